// The bar under the panel: activity, findings, notes and the record's flaws. It zooms about the cursor.

import { SECOND, clamp } from "../../clock.js";
import { button, h, iconButton, show, svg } from "../../dom.js";
import { latestOnly } from "../../requests.js";
import { openFinding } from "../commands.js";
import { Scale } from "./scale.js";

const SHORTEST = 20 * SECOND;
const ZOOM = 4;
const PAINT_ORDER = ["info", "warning", "critical"];

function bars(counts) {
  const tallest = Math.sqrt(Math.max(1, ...counts));
  const path = counts.map((count, x) =>
    count ? `M${x} 1h.8v${-Math.max(0.15, Math.sqrt(count) / tallest)}h-.8z` : "",
  );
  return svg(
    "svg",
    { class: "activity", viewBox: `0 0 ${counts.length} 1`, preserveAspectRatio: "none" },
    svg("path", { d: path.join("") }),
  );
}

export function timeline(bench) {
  const { player, server, clock } = bench;
  const scale = new Scale(bench);
  let span = Infinity;

  const pin = (finding) =>
    button(h("i", { class: "shape" }), () => openFinding(bench, finding), {
      class: `pin ${finding.severity} ${finding.verdict ?? ""}`,
      style: scale.place(finding.at),
      title: `${clock.time(finding.at)} ${finding.title}: ${finding.subject}`,
      tabindex: -1,
    });
  const notePin = (note) => h("i", { class: "note-pin", style: scale.place(note.at), title: note.text });
  const flaw = ({ from, to, words, isOfOneInput }) =>
    h("div", {
      class: isOfOneInput ? "doubt" : "gap",
      style: scale.place(from, to),
      title: `${words}, ${clock.time(from)} to ${clock.time(to)}`,
    });

  const draw = latestOnly(async () => {
    const { from, to, findings, notes, flaws } = player.overview;
    const shown = Math.min(span, to - from);
    const start = Math.round(clamp(player.at - shown / 2, from, to - shown));
    const counts = await server.get("activity", { from: start, to: start + shown });
    scale.cover(start, start + shown);
    const pinned = findings.filter((finding) => finding.judged && scale.holds(finding.at));
    pinned.sort((one, other) => PAINT_ORDER.indexOf(one.severity) - PAINT_ORDER.indexOf(other.severity));
    show(
      scale.plot,
      bars(counts),
      flaws.filter((each) => each.to >= scale.from && each.from <= scale.to).map(flaw),
      notes.filter((note) => scale.holds(note.at)).map(notePin),
      pinned.map(pin),
    );
  });

  function zoom(factor) {
    const whole = player.overview.to - player.overview.from;
    span = Math.round(Math.max(SHORTEST, Math.min(span, whole) * factor));
    if (span >= whole) span = Infinity;
    draw();
  }

  player.on("overview", draw);
  player.on("move", () => {
    const { from, to } = player.overview;
    if (span < Infinity && !scale.holds(clamp(player.at, from, to))) draw();
  });
  return h(
    "div",
    { class: "timeline" },
    scale.element,
    h(
      "div",
      { class: "zoom" },
      iconButton("plus", "Zoom the timeline in", () => zoom(1 / ZOOM)),
      iconButton("minus", "Zoom the timeline out", () => zoom(ZOOM)),
    ),
  );
}
