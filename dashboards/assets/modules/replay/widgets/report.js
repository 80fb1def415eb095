// Saves the inquiry report: for the time between marks A and B, or else around the cursor.

import { MINUTE, SECOND } from "../../clock.js";
import { button, h } from "../../dom.js";
import { RequestFailed } from "../../requests.js";

const BEFORE = 15 * MINUTE;
const AFTER = 10 * MINUTE;

function suggestedPeriod({ player, choices }) {
  const { a, b } = choices.marks;
  const [from, to] =
    a !== null && b !== null ? [Math.min(a, b), Math.max(a, b)] : [player.at - BEFORE, player.at + AFTER];
  return [Math.floor(from / SECOND) * SECOND, Math.ceil(to / SECOND) * SECOND];
}

export function reportButton(bench) {
  const { server, clock, player } = bench;
  const [from, to] = [h("input", { class: "input" }), h("input", { class: "input" })];
  const field = (label, input) => h("label", { class: "field" }, h("span", {}, label), input);
  const status = h("p", { class: "muted", role: "status" });

  async function save(format, pressed) {
    const [first, last] = [from, to].map((input) => clock.parse(input.value, player.at));
    if (first === null || last === null) {
      status.textContent = "Type each as a date and a time, such as 2026-03-10 06:15.";
      return;
    }
    pressed.disabled = true;
    status.textContent = "Writing the report…";
    try {
      status.textContent = `Saved as ${await server.save("report", { from: first, to: last, format })}.`;
    } catch (error) {
      if (!(error instanceof RequestFailed)) throw error;
      status.textContent = error.message;
    } finally {
      pressed.disabled = false;
    }
  }

  const saving = (label, format, tone = "") =>
    button(label, (event) => save(format, event.currentTarget), { class: `button ${tone}` });
  const dialog = h(
    "dialog",
    {},
    h(
      "div",
      { class: "stack" },
      h("h2", {}, "Inquiry report"),
      h("div", { class: "row" }, field("From", from), field("To", to)),
      status,
      h(
        "div",
        { class: "row" },
        saving("Save the report", "html", "primary"),
        saving("Tables as XLSX", "xlsx"),
        saving("Tables as CSV", "csv"),
        button("Close", () => dialog.close(), { class: "button" }),
      ),
    ),
  );

  function open() {
    player.pause();
    [from.value, to.value] = suggestedPeriod(bench).map((at) => clock.iso(at).slice(0, 19).replace("T", " "));
    status.textContent = "One file, which opens in any browser and prints on A4.";
    dialog.showModal();
  }
  return [button("Report", open), dialog];
}
