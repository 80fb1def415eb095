// The last step in a sentence, and any finding that has just been passed.

import { SECOND, duration } from "../../clock.js";
import { badge, button, h, setText, show } from "../../dom.js";
import { openFinding } from "../commands.js";

const FINDING_SHOWN_FOR = 20 * SECOND;

export function narration(bench) {
  const { player, clock, choices } = bench;
  const [when, words, effects, alarm] = [
    h("time"),
    h("strong"),
    h("span", { class: "effects" }),
    h("span", { class: "just-found" }),
  ];
  const age = h("span", { class: "ago" });
  const sentence = h("p", {}, words, " ", effects);
  let shown;

  function recentFinding() {
    const recent = player.overview.findings.filter(
      ({ at, judged, verdict }) =>
        judged && verdict !== "dismissed" && at <= player.at && player.at < at + FINDING_SHOWN_FOR,
    );
    return (
      recent.find(({ id }) => id === choices.finding) ??
      recent.findLast(({ severity }) => severity === "critical") ??
      recent.at(-1)
    );
  }

  player.on("move overview", () => {
    const step = player.reel.last;
    const ago = step && Math.floor((player.at - step.at) / SECOND) * SECOND;
    setText(when, step ? clock.exact(step.at) : "");
    setText(
      age,
      ago ? `${duration(ago)} ago${player.at > player.overview.last ? "; the record has ended" : ""}` : "",
    );
    setText(words, step ? `${step.words}.` : "Nothing is on record just before this moment.");
    setText(effects, step?.effects ?? "");
    sentence.title = sentence.textContent;

    const finding = recentFinding();
    if (finding === shown) return;
    shown = finding;
    show(
      alarm,
      finding &&
        button(
          badge(`${finding.title}: ${finding.subject}`, finding.severity),
          () => openFinding(bench, finding),
          { class: "bare" },
        ),
    );
  });
  return h("div", { class: "narration" }, when, sentence, age, alarm);
}
