// The sheet of one passing, with its speed against distance and time. The charts follow the cursor, and move it.

import { HOUR } from "../../clock.js";
import { h, hint, show } from "../../dom.js";
import { latestOnly } from "../../requests.js";
import { speedChart } from "./speed-chart.js";

/** @typedef {{at: number, signal: string, train: ?string, outcome: string, isAtOn: boolean, finding: ?string}} Passing */

/** A passing at ON that is this near to the cursor opens before any lawful one. */
const NEAR = HOUR / 4;

/**
 * @param {Passing[]} passings
 * @param {number} at
 * @param {?string} finding
 */
function likeliest(passings, at, finding) {
  const nearest = passings.toSorted((one, other) => Math.abs(one.at - at) - Math.abs(other.at - at));
  const near = nearest.filter((it) => it.isAtOn && Math.abs(it.at - at) <= NEAR);
  return near.find((it) => finding && it.finding === finding) ?? near[0] ?? nearest[0];
}

/**
 * @param {any} bench
 * @param {(topics: string, update: () => unknown) => void} whileOpen
 */
export function passingSheet({ player, server, clock, choices }, whileOpen) {
  const body = h("div", { class: "passing-view" });
  const list = h("select", { class: "input", "aria-label": "Passing" });
  /** @type {{passings: Passing[], at: number, version: number}} */
  let listed = { passings: [], at: -Infinity, version: -1 };
  /** @type {Passing | undefined} */
  let open;
  /** @type {ReturnType<typeof speedChart>[]} */
  let charts = [];

  /** @param {Passing | undefined} passing */
  async function load(passing) {
    open = passing;
    charts = [];
    list.hidden = !passing;
    if (!passing) return show(body, hint("No train passes a stop signal within an hour of the cursor."));
    list.selectedIndex = listed.passings.indexOf(passing);
    const answer = await server.get("passing", { signal: passing.signal, at: passing.at });
    const sheet = h("div");
    // The server has escaped every name in it.
    sheet.innerHTML = answer.html;
    charts = answer.charts.map((/** @type {any} */ chart) => speedChart(chart, (at) => player.seek(at)));
    const pictures = charts.map((chart) => chart.element);
    const none = hint("A speed chart needs the tracks' lengths, or the locomotive's speed record.");
    return show(body, sheet, h("div", {}, pictures.length ? pictures : none));
  }

  /** @param {Passing} it */
  function option(it) {
    const words = [clock.full(it.at), it.signal, it.train, it.outcome];
    return h("option", {}, words.filter(Boolean).join(" · "));
  }

  /** @type {Passing | undefined} */
  let picked;
  let finding = choices.finding;
  const update = latestOnly(async () => {
    const { at, overview } = player;
    if (listed.version !== overview.version || Math.abs(at - listed.at) > HOUR / 2) {
      listed = { passings: await server.get("passings", { at }), at, version: overview.version };
      show(list, listed.passings.map(option));
    }
    if (finding !== choices.finding || (picked && Math.abs(picked.at - at) > NEAR)) picked = undefined;
    finding = choices.finding;
    const isPicked = (/** @type {Passing} */ it) => it.at === picked?.at && it.signal === picked.signal;
    const wanted = listed.passings.find(isPicked) ?? likeliest(listed.passings, at, finding);
    if (wanted !== open || !body.hasChildNodes()) await load(wanted);
    for (const chart of charts) chart.follow(player.at);
  });

  list.addEventListener("change", async () => {
    const chosen = listed.passings[list.selectedIndex];
    await player.seek(chosen.at);
    picked = chosen;
    update();
  });
  // A click on a chart moves the cursor, which must not open another passing.
  body.addEventListener("pointerdown", () => (picked = open));
  whileOpen("move finding", update);
  return { body, tools: [list] };
}
