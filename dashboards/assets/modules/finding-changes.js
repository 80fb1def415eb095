// Which findings would change, if something were put on record. The server's side is finding_changes.py.

import { h } from "./dom.js";

/**
 * @typedef {{title: string, severity: string, where: string, message: string}} Finding
 * @typedef {{count: number, findings: Finding[]}} Listed
 * @typedef {{withdrawn: Listed, raised: Listed, altered: Listed}} Changes
 */

/** @param {Finding} finding */
const entry = ({ title, severity, where, message }) =>
  h(
    "li",
    { class: severity },
    h("i", { class: "shape", title: severity }),
    " ",
    h("strong", {}, title),
    h("span", { class: "muted" }, ` ${where}`),
    h("p", {}, message),
  );

/**
 * @param {Listed} listed
 * @param {string} fate
 * @param {boolean} open
 */
function group({ count, findings }, fate, open) {
  if (count === 0) return null;
  return h(
    "details",
    { open },
    h("summary", {}, `${count} ${count === 1 ? "finding" : "findings"} would ${fate}`),
    h("ul", { class: "stack" }, findings.map(entry)),
    count > findings.length && h("p", { class: "muted" }, `The worst ${findings.length} are listed.`),
  );
}

/** @param {Changes} changes */
export function findingChanges({ withdrawn, raised, altered }) {
  return h(
    "div",
    { class: "stack finding-changes" },
    withdrawn.count + raised.count === 0 && h("p", {}, "No finding would be raised or withdrawn."),
    group(withdrawn, "be withdrawn", true),
    group(raised, "be raised", true),
    group(altered, "stand, at another time or in other words", false),
  );
}
