// A spell is the time for which a piece of equipment kept one value.

import { duration } from "../../clock.js";
import { h } from "../../dom.js";

export function stateChip(value) {
  return h("span", { class: "state", "data-state": value ?? "" }, value ?? "none");
}

/** How long the spell that begins with this change lasted, if both of its ends are in the trace. */
export function lasted(trace, number) {
  const [before, change, after] = [trace[number - 1], trace[number], trace[number + 1]];
  if (!before || !after) return "";
  const isCutShort = [null, "unknown"].includes(before.value) || after.value === "unknown";
  return `${isCutShort ? "at least " : ""}${duration(after.at - change.at)}`;
}
