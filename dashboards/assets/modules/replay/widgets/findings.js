// The findings of the period on the timeline. What could not be judged is listed apart, and never counted.

import { badge, button, h, hint, show } from "../../dom.js";
import { openFinding } from "../commands.js";
import { capitalised } from "../keys.js";

export function standing(finding) {
  return [
    !finding.judged && badge("Not judged"),
    finding.provisional && badge("Provisional"),
    finding.verdict && badge(capitalised(finding.verdict)),
  ];
}

export function findingList(bench) {
  const { player, choices, clock, settings } = bench;
  const count = h("span", { class: "muted" });
  const list = h("div", { class: "finding-list" });

  const entry = (finding) =>
    button(
      [
        h("i", { class: "shape", title: finding.severity }),
        h("strong", {}, finding.title),
        h(
          "span",
          { class: "row muted" },
          `${clock.time(finding.at)} · `,
          finding.subject,
          finding.station !== settings.station && ` at ${finding.station}`,
          finding.train && ` · train ${finding.train}`,
          standing(finding),
        ),
      ],
      () => openFinding(bench, finding),
      {
        class: `finding ${finding.judged ? finding.severity : "plain"} ${finding.verdict ?? ""}`,
        "data-finding": finding.id,
      },
    );

  const withdrawnEntry = (finding) =>
    button(
      [
        h("i", { class: "shape" }),
        h("strong", {}, finding.title),
        h("span", { class: "row muted" }, `${clock.date(finding.at)}, ${clock.time(finding.at)}`, badge("Withdrawn")),
        h("span", { class: "row muted" }, finding.reason),
      ],
      () => openFinding(bench, finding),
      { class: "finding plain withdrawn", "data-finding": finding.id },
    );

  function showChosen() {
    for (const element of list.querySelectorAll("[data-finding]")) {
      const isChosen = element.dataset.finding === choices.finding;
      element.setAttribute("aria-current", isChosen);
      if (isChosen) element.scrollIntoView({ block: "nearest" });
    }
  }

  player.on("overview", () => {
    const { findings, leftOut, withdrawn, hasMoreWithdrawn } = player.overview;
    const [judged, unjudged] = [true, false].map((wanted) =>
      findings.filter((finding) => finding.judged === wanted),
    );
    count.textContent = judged.length;
    show(
      list,
      judged.length ? judged.map(entry) : hint("No rule was found broken in this period."),
      leftOut > 0 && hint(`${leftOut} more, further from the cursor, are not listed.`),
      withdrawn.map(withdrawnEntry),
      hasMoreWithdrawn && hint("Looking for withdrawn findings…"),
      unjudged.length > 0 &&
        h("details", {}, h("summary", {}, `${unjudged.length} could not be judged`), unjudged.map(entry)),
    );
    showChosen();
  });
  choices.on("finding", showChosen);
  return h("aside", {}, h("header", {}, h("h2", {}, "Findings"), count), list);
}
