// Above a signal's history: what held it at ON at the cursor, route by route.

import { h, show } from "../../dom.js";
import { latestOnly } from "../../requests.js";

/** @typedef {{subject: string, kind: string, needed: string, was: string, since: ?string, first_seen: boolean}} Condition */
/** @typedef {{route: ?string, unmet: Condition[], unknown: Condition[]}} Route */

const SIGNAL = "signal:";
const AT_ON = ["R", "dark", "unknown"];

/** @param {string} value */
const spaced = (value) => value.replaceAll("_", " ");

/**
 * @param {any} bench
 * @param {(topics: string, update: () => unknown) => void} whileOpen
 */
export function whyNot({ player, server, clock, choices }, whileOpen) {
  const element = h("section", { class: "why-not", "aria-label": "Why not", hidden: true });

  /** @param {Condition} it */
  function inWords({ kind, subject, was, needed, since, first_seen: firstSeen }) {
    const when = since ? ` since ${clock.full(Date.parse(since))}${firstSeen ? " or before" : ""}` : "";
    return `${subject} (${spaced(kind)}) must be ${spaced(needed)}, and was ${spaced(was)}${when}.`;
  }

  /** @param {Route} it */
  function item({ route, unmet, unknown }) {
    const unseen = [...new Set(unknown.map((it) => it.subject))].join(", ");
    const held = unseen ? "No condition is known to be unmet." : "Every condition holds.";
    const sentences = [...(unmet.length ? unmet.map(inWords) : [held]), unseen && `Not known: ${unseen}.`];
    return h("li", {}, route && h("strong", {}, `${route}: `), sentences.join(" "));
  }

  const update = latestOnly(async () => {
    const signal = choices.item?.startsWith(SIGNAL) && choices.item.slice(SIGNAL.length);
    // Each answer takes a seek on the server, which playing needs for itself.
    const answer = signal && !player.direction && (await server.get("why-not", { signal, at: player.at }));
    element.hidden = !answer?.routes;
    if (element.hidden) return;
    const isAtOn = AT_ON.includes(answer.aspect);
    const asked = answer.asked ? ` It was asked for at ${clock.full(Date.parse(answer.asked.at))}.` : "";
    const outside = answer.on_record ? "" : " This moment lies outside the station's record.";
    show(
      element,
      h("strong", {}, isAtOn ? `Why is ${signal} not off?` : `${signal} is off.`),
      asked + outside,
      isAtOn && h("ul", {}, answer.routes.map(item)),
    );
  });
  whileOpen("item move mode", update);
  return element;
}
