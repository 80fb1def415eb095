// The station's name, whether its evidence is simulated, the known-at switch, and the tools.

import { badge, button, h, icon, iconButton } from "../../dom.js";
import { keyName } from "../commands.js";
import { clockWarning } from "./clocks.js";
import { exhibitButton } from "./exhibit.js";
import { reportButton } from "./report.js";

export function commandButton(name, command) {
  const element = iconButton(name, command.label, command.run);
  element.title = `${command.label} (${keyName(command.key)})`;
  return element;
}

function knownAtSwitch({ settings, server, clock, choices, say }) {
  const reopen = (knownAt) => location.assign(choices.url({ known_at: knownAt, finding: null }));
  const typed = h("input", { class: "input", placeholder: "2026-03-10 18:00", "aria-label": "Known at" });
  const onsubmit = (event) => {
    event.preventDefault();
    const at = clock.parse(typed.value, Date.now());
    if (at === null) say("Type a date and a time, such as 2026-03-10 18:00.");
    else reopen(clock.iso(at));
  };
  const arrivals = h("div", { class: "arrivals" });
  const dialog = h(
    "dialog",
    {},
    h(
      "div",
      { class: "stack" },
      h("h2", {}, "What was known, and when"),
      h("p", { class: "muted" }, "Show the twin as it stood before later evidence or corrections came in."),
      arrivals,
      h(
        "form",
        { class: "row", onsubmit },
        typed,
        h("button", { class: "button" }, "Use this time"),
        button("Use everything", () => reopen(null), { class: "button primary" }),
        button("Close", () => dialog.close(), { class: "button" }),
      ),
    ),
  );
  async function open() {
    const choice = ({ at, what }) =>
      button(
        [h("strong", {}, what), h("span", { class: "muted" }, `as known on ${clock.full(Date.parse(at))}`)],
        () => reopen(at),
        { class: "arrival" },
      );
    arrivals.replaceChildren(...(await server.get("arrivals")).map(choice));
    dialog.showModal();
  }
  const label = settings.knownAt ? `As known on ${clock.full(Date.parse(settings.knownAt))}` : "All evidence";
  return [
    button([icon("hindsight"), label], open, {
      class: `button small known-at ${settings.knownAt ? "caution" : ""}`,
    }),
    dialog,
  ];
}

export function heading(bench) {
  const { settings, commands, choices } = bench;
  const visit = (code) => (event) =>
    (event.currentTarget.href = choices.url({
      station: code,
      event: null,
      finding: null,
      item: null,
      chart: null,
    }));
  const neighbours = settings.neighbours.map((code) =>
    h(
      "a",
      {
        class: "button small",
        href: `?station=${encodeURIComponent(code)}`,
        onclick: visit(code),
        title: `The same moment at ${code}`,
      },
      code,
    ),
  );
  return h(
    "header",
    {},
    h(
      "div",
      { class: "row title" },
      h("h1", {}, settings.name || settings.station),
      settings.name && h("span", { class: "muted" }, settings.station),
      settings.simulated && badge("Simulated", "simulated"),
      settings.example && badge("Example layout"),
    ),
    h(
      "div",
      { class: "row tools" },
      clockWarning(bench),
      neighbours,
      knownAtSwitch(bench),
      reportButton(bench),
      exhibitButton(bench),
      commandButton("link", commands.copyLink),
      commandButton("daylight", commands.daylight),
      commandButton("present", commands.present),
      commandButton("keys", commands.keys),
    ),
  );
}
