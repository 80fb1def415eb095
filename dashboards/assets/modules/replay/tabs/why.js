// Why a finding was raised: the clause, what was observed, and each piece of evidence down to its raw row.

import { duration } from "../../clock.js";
import { badge, button, h, hint, show } from "../../dom.js";
import { latestOnly } from "../../requests.js";
import { capitalised } from "../keys.js";
import { disagreement } from "../widgets/clocks.js";
import { standing } from "../widgets/findings.js";
import { remark, reviewForm } from "./review-form.js";

function exhibit({ player, clock }, item) {
  const correction = item.at - item.sourceTime;
  const facts = {
    Source: [item.source, " ", item.simulated && badge("Simulated", "simulated")],
    "By its own clock": clock.full(item.sourceTime),
    Corrected:
      correction !== 0 &&
      `${clock.full(item.at)} (${duration(Math.abs(correction))} ${correction < 0 ? "earlier" : "later"})`,
    Doubt: item.doubt,
    Received: clock.full(item.received),
    From: item.place,
    "Raw row": item.raw && h("pre", {}, item.raw),
    "Event id": h("code", {}, item.id),
  };
  const go = (event) => {
    event.preventDefault();
    player.pause();
    player.seek(item.at, item.id);
  };
  return h(
    "details",
    { class: "exhibit", ontoggle: ({ target }) => target.scrollIntoView({ block: "nearest" }) },
    h(
      "summary",
      {},
      button(clock.exact(item.at), go, { class: "bare link", title: "Go to this event" }),
      h("span", {}, item.words),
      h("span", { class: "muted" }, item.source),
    ),
    h(
      "dl",
      {},
      Object.entries(facts).map(([name, value]) => value && [h("dt", {}, name), h("dd", {}, value)]),
    ),
  );
}

const review = ({ clock }, written) => remark(clock, written, h("strong", {}, `${written.heading} by`));

function whyNot(bench) {
  const { player, choices } = bench;
  if (!choices.finding) return hint("Choose a finding to see why it was raised.");
  const withdrawn = player.overview.withdrawn.find(({ id }) => id === choices.finding);
  if (!withdrawn) return hint("That finding is not in this period, or the evidence no longer supports it.");
  return h(
    "div",
    { class: "stack" },
    h("div", { class: "row" }, badge("Withdrawn"), h("h2", {}, withdrawn.title)),
    h("p", { class: "observed" }, withdrawn.reason),
    withdrawn.message && h("p", { class: "muted" }, `It had said: ${withdrawn.message}`),
    withdrawn.reviews.map((each) => review(bench, each)),
  );
}

function reasons(bench, finding, form) {
  const part = (title, ...content) => h("div", { class: "stack" }, h("h3", {}, title), content);
  const isSimulated = finding.evidence.some((item) => item.simulated);
  return [
    h(
      "div",
      { class: "stack" },
      h(
        "div",
        { class: "row" },
        finding.judged && badge(capitalised(finding.severity), finding.severity),
        h("h2", {}, `${finding.title}: ${finding.subject}`),
        standing(finding),
      ),
      finding.clocks.map((each) =>
        h(
          "p",
          { class: "notice warning" },
          disagreement(each),
          " If this finding compares their times, it may be false.",
        ),
      ),
      h("p", { class: "observed" }, finding.message),
      part(
        finding.clause_in_force ? "The rule requires" : "For comparison",
        h("p", {}, finding.requires),
        h("p", { class: "muted" }, finding.clause),
      ),
    ),
    part(
      ["Evidence ", isSimulated && badge("Simulated", "simulated")],
      h(
        "div",
        {},
        finding.evidence.map((item) => exhibit(bench, item)),
      ),
      isSimulated && h("p", { class: "muted" }, "An illustration, and not the record of any real incident."),
    ),
    part(
      "Review",
      finding.reviews.map((each) => review(bench, each)),
      form,
    ),
  ];
}

export function why(bench, whileOpen) {
  const { server, choices, player } = bench;
  const body = h("div", { class: "reasons" });
  let shown = null;
  let drawn = null;
  let form = null;

  const verdict =
    (given) =>
    ({ author, text }) => [
      "verdicts",
      { finding: shown.id, at: shown.at, verdict: given, author, reason: text },
    ];
  const verdicts = {
    Confirm: verdict("confirmed"),
    Dismiss: verdict("dismissed"),
  };
  const note = { "Add note": (written) => ["notes", { ...written, finding: shown.id, at: shown.at }] };

  const update = latestOnly(async () => {
    const listed = player.overview.findings.find(({ id }) => id === choices.finding);
    if (!listed) {
      shown = null;
      return show(body, whyNot(bench));
    }
    if (listed === shown) return;
    const finding = await server.get("finding", { id: listed.id, at: listed.at });
    // A reason written for one finding must not be sent for another.
    if (shown?.id !== listed.id)
      form = reviewForm(bench, "Your reason, or a note", { ...(listed.judged && verdicts), ...note }, listed.id);
    // Drawing the same again would fold up the evidence that the officer has opened.
    if (!shown || JSON.stringify(finding) !== drawn) show(body, reasons(bench, finding, form));
    [shown, drawn] = [listed, JSON.stringify(finding)];
  });
  whileOpen("finding", update);
  return { body };
}
