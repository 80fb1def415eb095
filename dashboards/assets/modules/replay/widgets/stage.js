// The panel. The server draws it once for each layout; a step only sets attributes and text on it.
//
// `data-show=KEY` takes that key's value as its `data-state`, `data-text=KEY` takes it as its text,
// and `data-item=KEY` is a piece of equipment, which is highlighted when it changes and can be clicked.

import { h, setText } from "../../dom.js";
import { latestOnly } from "../../requests.js";
import { fillLists } from "./lists.js";
import { panAndZoom } from "./pan.js";

const LAYOUT = "~layout";

function index(root, attribute) {
  const found = new Map();
  for (const element of root.querySelectorAll(`[data-${attribute}]`)) {
    const key = element.dataset[attribute];
    found.set(key, [...(found.get(key) ?? []), element]);
  }
  return (key) => found.get(key) ?? [];
}

export function stage(bench) {
  const { player, server, choices } = bench;
  const element = h("div", { class: "panel" });
  let bound = null;

  function paint(keys) {
    for (const key of keys) {
      const value = player.display.get(key) ?? "";
      for (const shown of bound.shows(key)) shown.dataset.state = value;
      for (const text of bound.texts(key)) setText(text, value);
    }
    if (bound.lists(keys)) bound.items = index(element, "item");
    highlight("changed", Object.keys(player.reel.last?.changes ?? {}));
    highlightChosen();
    // While it plays, the viewer decides where to look.
    const changed = !player.direction && element.querySelector(".yard g.changed");
    if (changed) bound.reveal(changed);
  }

  function highlight(name, keys) {
    const wanted = new Set(keys.flatMap(bound.items));
    for (const item of element.querySelectorAll(`.${name}`))
      if (!wanted.has(item)) item.classList.remove(name);
    for (const item of wanted) item.classList.add(name);
  }

  function highlightChosen() {
    if (!bound) return;
    const finding = player.overview.findings.find(({ id }) => id === choices.finding);
    highlight("chosen", [choices.tab === "history" ? choices.item : finding?.item]);
  }

  const redraw = latestOnly(async () => {
    const layout = player.display.get(LAYOUT);
    if (bound?.layout === layout) return;
    // The server has escaped every name in it.
    element.innerHTML = (await server.get("panel", { layout })).html;
    const yard = element.querySelector("svg.yard");
    const [shows, texts, items] = ["show", "text", "item"].map((attribute) => index(element, attribute));
    bound = {
      layout,
      shows,
      texts,
      items,
      lists: fillLists(element, player),
      reveal: yard && panAndZoom(yard),
    };
    paint([...player.display.keys()]);
  });

  player.on("move", (touched) => {
    if (bound) paint([...touched]);
    if (bound?.layout !== player.display.get(LAYOUT)) redraw();
  });
  choices.on("finding item tab", highlightChosen);
  element.addEventListener("click", (event) => {
    const item = event.target.closest("[data-item]")?.dataset.item;
    if (item) choices.choose({ item, tab: "history" });
  });
  return element;
}
