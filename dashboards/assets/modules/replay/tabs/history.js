// Everything that one piece of equipment did, hours either side of the cursor.

import { HOUR } from "../../clock.js";
import { button, h, hint, row, show, table } from "../../dom.js";
import { latestOnly } from "../../requests.js";
import { title } from "../keys.js";
import { follow } from "./events.js";
import { lasted, stateChip } from "./spells.js";
import { whyNot } from "./why-not.js";

const EACH_SIDE = 3 * HOUR;

export function itemHistory({ player, server, clock, choices }, whileOpen) {
  const body = h("div");
  const name = h("strong");
  const chart = button("Add to the relay chart", () =>
    choices.choose({ charted: [...new Set([...choices.charted, choices.item])], tab: "relays" }),
  );
  let held = null;

  async function load(item) {
    const { version } = player.overview;
    const { from, to, traces } = await server.get("traces", {
      key: item,
      at: player.at,
      from: player.at - EACH_SIDE,
      to: player.at + EACH_SIDE,
    });
    const changes = traces[item].slice(1);
    const rows = changes.map(({ at, value, id, words }, number) =>
      row([clock.full(at), stateChip(value), lasted(traces[item], number + 1), words], () =>
        player.seek(at, id),
      ),
    );
    const period = `from ${clock.full(from)} to ${clock.full(to)}`;
    show(
      body,
      rows.length > 0 && table(["Time", "Became", "For", "Event"], rows),
      hint(`${rows.length ? "These are its changes" : "It does not change"} ${period}.`),
    );
    return { item, version, from, to, changes, rows };
  }

  const update = latestOnly(async () => {
    const { item } = choices;
    name.textContent = item ? title(item) : "";
    chart.hidden = !item;
    if (!item)
      return show(body, hint("Click a track, signal, point or lamp on the panel to see its history."));
    const isHeld =
      held?.item === item &&
      held.version === player.overview.version &&
      held.from <= player.at &&
      player.at <= held.to;
    if (!isHeld) held = await load(item);
    follow(
      held.rows,
      held.changes.findLastIndex(({ at }) => at <= player.at),
    );
  });
  whileOpen("item move", update);
  return { body: [whyNot({ player, server, clock, choices }, whileOpen), body], tools: [name, chart] };
}
