// Warns of clocks that disagree near the cursor, and says how to correct them. It corrects none.

import { HOUR, SECOND, duration } from "../../clock.js";
import { button, h, show } from "../../dom.js";
import { latestOnly } from "../../requests.js";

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
    `To within ${each.uncertainty} s, from ${each.matches} happenings that both saw.`,
  ),
];

export function clockWarning({ player, server }) {
  const found = h("div", { class: "stack" });
  const dialog = h(
    "dialog",
    {},
    h(
      "div",
      { class: "stack" },
      h("h2", {}, "Clocks disagree near this moment"),
      found,
      h("p", {}, "Events may be out of order here, and a finding that compares their times may be false."),
      h("p", {}, "Find out which clock was wrong, and for how long. Then correct it:"),
      h("pre", { class: "command" }, "railtwin clock set SOURCE --fast SECONDS --from TIME --reason TEXT"),
      h(
        "p",
        {},
        button("Close", () => dialog.close(), { class: "button" }),
      ),
    ),
  );
  const warning = button("Clocks disagree", () => dialog.showModal(), {
    class: "button small caution",
    hidden: true,
  });
  let askedFor = null;

  const update = latestOnly(async () => {
    const hour = Math.floor(player.at / HOUR);
    if (hour === askedFor) return;
    const disagreements = await server.get("clocks", { at: player.at });
    askedFor = hour;
    warning.hidden = disagreements.length === 0;
    show(found, disagreements.map(explained));
  });
  player.on("move", update);
  return [warning, dialog];
}
