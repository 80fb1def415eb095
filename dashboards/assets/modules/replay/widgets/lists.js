// The parts of the panel that no layout can foresee: whatever keys, timers or tracks the record turns out to hold.
//
// `data-list=KIND` gets a chip for each display key of that kind; `data-only=VALUE` keeps those with that value.
// With `data-fold=VALUE`, many chips that have that value, or are unknown, give way to one that counts them.

import { SECOND } from "../../clock.js";
import { button, h, setText, show } from "../../dom.js";
import { byName, split } from "../keys.js";

const FEWEST_FOLDED = 4;

function foldsOf(element, chips) {
  const values = element.dataset.fold ? [element.dataset.fold, "unknown"] : [];
  return values.flatMap((value) => {
    const alike = chips.filter((chip) => chip.dataset.state === value);
    if (alike.length < FEWEST_FOLDED) return [];
    for (const chip of alike) chip.classList.add("folded");
    const title = alike.map((chip) => chip.firstChild.textContent).join(", ");
    const unfold = () => element.classList.toggle("unfolded");
    return button(`${alike.length} ${value}`, unfold, { class: "chip fold", title });
  });
}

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

  function take(key) {
    const value = player.display.get(key);
    if (value === undefined || (only && value !== only)) return chips.delete(key);
    const chip = chipFor(key);
    chip.dataset.state = value;
    setText(chip.lastChild, only ? "" : value);
  }

  /** Says whether chips came or went. */
  return (keys) => {
    const own = keys.filter((key) => key.startsWith(`${kind}:`));
    const before = own.filter((key) => chips.has(key)).join();
    own.forEach(take);
    if (kind === "~timer")
      chips.forEach((chip) =>
        setText(chip.lastChild, `${Math.ceil((chip.dataset.state - player.at) / SECOND)} s`),
      );
    const haveChanged = before !== own.filter((key) => chips.has(key)).join();
    if (haveChanged || (own.length && element.dataset.fold)) {
      const listed = [...chips.keys()].sort(byName).map(chipFor);
      for (const chip of listed) chip.classList.remove("folded");
      show(element, foldsOf(element, listed), listed);
    }
    return haveChanged;
  };
}

export function fillLists(root, player) {
  const lists = [...root.querySelectorAll("[data-list]")].map((element) => listOf(element, player));
  return (keys) => lists.map((update) => update(keys)).includes(true);
}
