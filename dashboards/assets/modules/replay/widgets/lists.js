// The parts of the panel that no layout can foresee: whatever keys, timers or tracks the record turns out to hold.
//
// `data-list=KIND` gets a chip for each display key of that kind; `data-only=VALUE` keeps those with that value.

import { SECOND } from "../../clock.js";
import { h, setText, show } from "../../dom.js";
import { byName, split } from "../keys.js";

function listOf(element, player) {
  const { list: kind, only } = element.dataset;
  const chips = new Map();

  function chipFor(key) {
    if (!chips.has(key)) {
      const item = kind.startsWith("~") ? null : key;
      chips.set(key, h("span", { class: "chip", "data-item": item }, h("b", {}, split(key).name), h("span")));
    }
    return chips.get(key);
  }

  /** Says whether chips came or went. */
  return (keys) => {
    const before = [...chips.keys()].join();
    for (const key of keys) {
      if (!key.startsWith(`${kind}:`)) continue;
      const value = player.display.get(key);
      if (value === undefined || (only && value !== only)) {
        chips.delete(key);
        continue;
      }
      chipFor(key).dataset.state = value;
      setText(chipFor(key).lastChild, only ? "" : value);
    }
    if (kind === "~timer")
      chips.forEach((chip) =>
        setText(chip.lastChild, `${Math.ceil((chip.dataset.state - player.at) / SECOND)} s`),
      );
    if (before === [...chips.keys()].join()) return false;
    show(element, [...chips.keys()].sort(byName).map(chipFor));
    return true;
  };
}

export function fillLists(root, player) {
  const lists = [...root.querySelectorAll("[data-list]")].map((element) => listOf(element, player));
  return (keys) => lists.map((update) => update(keys)).includes(true);
}
