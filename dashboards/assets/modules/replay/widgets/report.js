// Saves the inquiry report: for the incident at the cursor, or else the time around the cursor.

import { MINUTE, SECOND } from "../../clock.js";
import { button, h } from "../../dom.js";
import { RequestFailed } from "../../requests.js";

const BEFORE = 15 * MINUTE;
const AFTER = 10 * MINUTE;

function incidentAtCursor({ player: { at, overview }, choices }) {
  const distance = ({ from, to }) => Math.max(0, from - at, at - to);
  const near = overview.incidents.filter(({ from, to }) => from - BEFORE <= at && at <= to + AFTER);
  const chosen = near.find(({ findings }) => findings.includes(choices.finding));
  return chosen ?? near.toSorted((one, other) => distance(one) - distance(other))[0];
}

export function reportButton(bench) {
  const { server, clock, player, choices } = bench;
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
  function fill(first, last) {
    const period = [Math.floor(first / SECOND) * SECOND, Math.ceil(last / SECOND) * SECOND];
    [from.value, to.value] = period.map((at) => clock.iso(at).slice(0, 19).replace("T", " "));
  }
  const marks = () => Object.values(choices.marks);
  const useMarks = button("Use marks A and B", () => fill(Math.min(...marks()), Math.max(...marks())));
  const dialog = h(
    "dialog",
    {},
    h(
      "div",
      { class: "stack" },
      h("h2", {}, "Inquiry report"),
      h("div", { class: "row" }, field("From", from), field("To", to)),
      h("p", {}, useMarks),
      status,
      h(
        "div",
        { class: "row" },
        saving("Save the report", "html", "primary"),
        saving("For Word", "docx"),
        saving("Tables as XLSX", "xlsx"),
        saving("Tables as CSV", "csv"),
        button("Close", () => dialog.close(), { class: "button" }),
      ),
    ),
  );

  function open() {
    player.pause();
    const incident = incidentAtCursor(bench);
    fill((incident?.from ?? player.at) - BEFORE, (incident?.to ?? player.at) + AFTER);
    useMarks.hidden = marks().includes(null);
    status.textContent = "One file, which opens in any browser and prints on A4.";
    dialog.showModal();
  }
  return [button("Report", open), dialog];
}
