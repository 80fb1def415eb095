// What differs between two moments: marks A and B, or one of them and the cursor.

import { h, hint, row, show, table } from "../../dom.js";
import { latestOnly } from "../../requests.js";
import { title } from "../keys.js";
import { markTools } from "./marks.js";
import { stateChip } from "./spells.js";

export function compare(bench, whileOpen) {
  const { player, server, clock, choices } = bench;
  const body = h("div");
  let compared = null;

  const update = latestOnly(async () => {
    const { marks } = choices;
    if (marks.a === null && marks.b === null)
      return show(body, hint("Set mark A at one moment, then move the cursor or set mark B at another."));
    const [a, b] = [marks.a ?? player.at, marks.b ?? player.at];
    const wanted = [a, b, player.overview.version].join();
    if (wanted === compared || player.direction) return;
    const differences = await server.get("differences", { a, b });
    compared = wanted;
    const heading = (name, at) =>
      `${marks[name] === null ? "Cursor" : name.toUpperCase()}: ${clock.full(at)}`;
    const rows = differences.map(([key, ...values]) =>
      row([title(key), ...values.map(stateChip)], () => choices.choose({ item: key, tab: "history" })),
    );
    show(
      body,
      rows.length
        ? table(["Equipment", heading("a", a), heading("b", b)], rows)
        : hint("Nothing differs between the two moments."),
    );
  });
  choices.on("marks", () => (compared = null));
  whileOpen("marks move mode", update);
  return { body, tools: markTools(bench) };
}
