// A chart of rows against time. It turns the page when the cursor leaves it, and otherwise stays still.

import { duration } from "../../clock.js";
import { h } from "../../dom.js";
import { latestOnly } from "../../requests.js";
import { Scale } from "../widgets/scale.js";

/** `load(from, to)` resolves to a function, which draws once the scale covers that period. */
export function timeChart(bench, whileOpen, { spans, span, topics, load, snap }) {
  const { player } = bench;
  const scale = new Scale(bench, snap);
  const names = h("div", { class: "names" });
  const length = h(
    "select",
    { class: "input small", "aria-label": "Period shown" },
    spans.map((each) => h("option", { value: each, selected: each === span }, duration(each))),
  );
  let isStale = true;

  const update = latestOnly(async () => {
    const wanted = Number(length.value);
    const staysPut = scale.holds(player.at) && scale.span === wanted;
    if (staysPut && !isStale) return;
    isStale = false;
    const from = staysPut ? scale.from : Math.round(player.at - wanted * (0.5 - 0.4 * player.direction));
    const draw = await load(from, from + wanted);
    scale.cover(from, from + wanted);
    draw();
  });
  length.addEventListener("change", () => {
    length.blur();
    update();
  });
  whileOpen(topics, () => {
    isStale = true;
    update();
  });
  whileOpen("move", update);
  return { scale, names, length, body: h("div", { class: "chart" }, names, scale.element) };
}
