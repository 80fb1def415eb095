// Warns of clocks that disagree near the cursor, and opens the dialog in which they are corrected.

import { HOUR, SECOND, duration } from "../../clock.js";
import { button, h, show } from "../../dom.js";
import { latestOnly } from "../../requests.js";
import { showCorrections } from "./corrections.js";

export function disagreement({ source, reference, ahead, drift }) {
  const by = duration(Math.round(Math.abs(ahead) * SECOND));
  const drifting = drift ? `, and drifts by ${drift} s a day` : "";
  return `The clock of ${source} is ${by} ${ahead < 0 ? "behind" : "ahead of"} that of ${reference}${drifting}.`;
}

const explained = (each) => [
  h("p", { class: "notice warning" }, disagreement(each)),
  h(
    "p",
    { class: "muted" },
    `To within ${each.uncertainty} s, from ${each.matches} happenings that both saw. `,
    each.remark,
  ),
];

export function clockWarning(bench) {
  const { player, server } = bench;
  const found = h("div", { class: "stack" });
  const corrections = h("div", { class: "stack" });
  const dialog = h(
    "dialog",
    { class: "clocks-dialog" },
    h(
      "div",
      { class: "stack" },
      h("h2", {}, "Clocks near this moment"),
      found,
      corrections,
      h(
        "p",
        {},
        button("Close", () => dialog.close(), { class: "button" }),
      ),
    ),
  );
  const warning = button("Clocks", () => {
    player.pause();
    dialog.showModal();
    return showCorrections(bench, corrections);
  });
  let askedFor = null;

  const update = latestOnly(async () => {
    const hour = `${Math.floor(player.at / HOUR)} ${player.overview.version}`;
    if (hour === askedFor) return;
    const disagreements = await server.get("clocks", { at: player.at });
    askedFor = hour;
    const disagree = warning.classList.toggle("caution", disagreements.length > 0);
    warning.textContent = disagree ? "Clocks disagree" : "Clocks";
    const upshot = disagree
      ? "Events may be out of order here, and a finding that compares their times may be false. The record cannot show which clock was wrong."
      : "The record shows no disagreement here.";
    show(found, disagreements.map(explained), h("p", {}, upshot));
  });
  player.on("move overview", update);
  return [warning, dialog];
}
