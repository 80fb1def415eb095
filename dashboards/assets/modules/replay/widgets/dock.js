// Under the panel: the findings, and beside them the tabs. Only the open tab does any work.

import { clamp } from "../../clock.js";
import { h } from "../../dom.js";
import { compare } from "../tabs/compare.js";
import { events } from "../tabs/events.js";
import { itemHistory } from "../tabs/history.js";
import { notes } from "../tabs/notes.js";
import { passingSheet } from "../tabs/passing.js";
import { relayChart } from "../tabs/relay-chart.js";
import { trainChart } from "../tabs/train-chart.js";
import { why } from "../tabs/why.js";
import { findingList } from "./findings.js";

const TABS = {
  events: ["Events", events],
  why: ["Why", why],
  passing: ["Passing", passingSheet],
  relays: ["Relay chart", relayChart],
  trains: ["Train chart", trainChart],
  history: ["History", itemHistory],
  compare: ["Compare", compare],
  notes: ["Notes", notes],
};

function splitter(root) {
  const element = h("div", { class: "splitter", title: "Drag to resize" });
  element.addEventListener("pointerdown", (event) => element.setPointerCapture(event.pointerId));
  element.addEventListener("pointermove", (event) => {
    if (!element.hasPointerCapture(event.pointerId)) return;
    root.style.setProperty("--dock", `${clamp(100 * (1 - event.clientY / innerHeight), 5, 65)}vh`);
  });
  return element;
}

export function dock(bench) {
  const { root, choices, player, settings } = bench;
  const opening = choices.finding ? "why" : settings.isDrawn ? "events" : "relays";
  const current = () => (Object.hasOwn(TABS, choices.tab) ? choices.tab : opening);
  // First of all, since a tab cannot measure or scroll itself while it is hidden.
  choices.on("tab", showCurrent);

  const tabs = Object.entries(TABS).map(([name, [label, build]]) => {
    /** Calls `update` when the tab opens, and on these topics of the player or the choices while it is open. */
    const whileOpen = (topics, update) => {
      for (const emitter of [player, choices])
        emitter.on(`${topics} tab overview`, () => player.reel && current() === name && update());
    };
    const { body, tools } = build(bench, whileOpen);
    return {
      name,
      handle: h(
        "button",
        { type: "button", role: "tab", onclick: () => choices.choose({ tab: name }) },
        label,
      ),
      tools: h("div", { class: "row tools" }, tools),
      body: h("div", { class: `tab-body ${name}`, role: "tabpanel", "aria-label": label }, body),
    };
  });

  function showCurrent() {
    for (const { name, handle, tools, body } of tabs) {
      handle.setAttribute("aria-selected", name === current());
      tools.hidden = body.hidden = name !== current();
    }
  }
  showCurrent();

  const header = h(
    "header",
    {},
    h(
      "div",
      { role: "tablist" },
      tabs.map((tab) => tab.handle),
    ),
    tabs.map((tab) => tab.tools),
  );
  return h(
    "section",
    { class: "dock" },
    splitter(root),
    findingList(bench),
    h(
      "div",
      { class: "tabs" },
      header,
      tabs.map((tab) => tab.body),
    ),
  );
}
