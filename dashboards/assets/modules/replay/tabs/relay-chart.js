// Chosen equipment against time. A click lands on the nearest change of its row, so marks measure exactly.

import { HOUR, MINUTE, SECOND } from "../../clock.js";
import { button, h, hint, show } from "../../dom.js";
import { byName, isListed, split, title } from "../keys.js";
import { timeChart } from "./chart.js";
import { markTools } from "./marks.js";
import { lasted } from "./spells.js";

const SPANS = [10 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR];
const SUGGESTED = 8;
const TELLING_KINDS = ["track", "signal", "point", "route", "section", "gate", "key", "indication"];
const MOST = 40;
const SNAP_PIXELS = 8;

/** Until the viewer chooses: the finding's equipment, then what changes nearest the cursor, in the order that it does. */
function suggest({ player, choices }) {
  const finding = player.overview.findings.find(({ id }) => id === choices.finding);
  const nearest = player.reel.steps.toSorted(
    (one, other) => Math.abs(one.at - player.at) - Math.abs(other.at - player.at),
  );
  const changes = nearest.flatMap(({ at, changes }) =>
    Object.entries(changes).map(([key, [before]]) => ({ key, at, before })),
  );
  const unread = nearest
    .filter((step) => step.relay && Object.keys(step.changes).length === 0)
    .map(({ relay, at }) => ({ key: relay, at }));
  const telling = changes.filter(({ key }) => TELLING_KINDS.includes(split(key).kind));
  const moments = new Map();
  const moved = telling.filter(({ before }) => before && before !== "unknown");
  for (const { key, at } of [...moved, ...telling, ...unread]) {
    if (moments.size < SUGGESTED && !moments.has(key)) moments.set(key, at);
  }
  const inOrder = [...moments.keys()].sort((one, other) => moments.get(one) - moments.get(other));
  return [...new Set([finding?.item ?? [], inOrder].flat())];
}

function picker({ player, say }, add) {
  const options = h("datalist", { id: "chartable" });
  const relays = () => new Set(player.reel.steps.flatMap(({ relay }) => relay ?? []));
  const listed = () => [...[...player.display.keys()].filter(isListed), ...relays()].sort(byName);
  const input = h("input", {
    class: "input small",
    list: options.id,
    placeholder: "Add equipment",
    "aria-label": "Add equipment",
  });
  input.addEventListener("focus", () =>
    show(
      options,
      listed().map((key) => h("option", { value: title(key) })),
    ),
  );
  input.addEventListener("change", () => {
    const typed = input.value.trim().toLowerCase();
    const relay = input.value.trim().match(/^relay +(.+)/i)?.[1];
    const key =
      listed().find(
        (each) => title(each).toLowerCase() === typed || each.toLowerCase().endsWith(`:${typed}`),
      ) ??
      (relay && `relay:${relay}`);
    if (!key)
      return typed && say(`Nothing here is called ${input.value}. For a raw relay, type Relay and its name.`);
    input.value = "";
    input.blur();
    add(key);
  });
  return [input, options];
}

export function relayChart(bench, whileOpen) {
  const { server, choices, clock } = bench;
  let [keys, edges] = [[], []];
  const chart = (charted) => choices.choose({ charted: [...new Set(charted)].slice(-MOST) });

  function lane(key, changes, end) {
    const spells = changes.map(({ at, value }, number) => {
      const until = changes[number + 1]?.at ?? Math.max(at, end);
      const words = [value, lasted(changes, number)].filter(Boolean).join(" · ");
      const tip = number > 0 ? `${words}, from ${clock.exact(at)}` : words;
      return h(
        "span",
        { class: "spell", "data-state": value ?? "", style: scale.place(at, until), title: tip },
        h("span", {}, value && words),
      );
    });
    return h("div", { class: "lane", "data-lane": key }, spells);
  }

  const name = (key) =>
    h(
      "div",
      {},
      button(title(key), () => choices.choose({ item: key, tab: "history" }), {
        class: "bare",
        title: title(key),
      }),
      button("×", () => chart(keys.filter((other) => other !== key)), {
        class: "bare remove",
        "aria-label": `Remove ${title(key)}`,
      }),
    );

  async function load(from, to) {
    keys = choices.charted.length ? choices.charted : suggest(bench);
    const loaded = await server.get("traces", { key: keys, at: bench.player.at, from, to });
    return () => {
      const end = Math.min(loaded.to, bench.player.overview.last);
      edges = keys.map((key) => loaded.traces[key].slice(1).map(({ at }) => at));
      show(names, keys.map(name));
      show(
        scale.plot,
        keys.length
          ? keys.map((key) => lane(key, loaded.traces[key], end))
          : hint("Nothing changes near this moment."),
      );
    };
  }

  function snap(at, { clientY }) {
    const row = [...scale.plot.children].findIndex((lane) => {
      const { top, bottom } = lane.getBoundingClientRect();
      return top <= clientY && clientY < bottom;
    });
    const [nearest] = (edges[row] ?? []).toSorted((one, other) => Math.abs(one - at) - Math.abs(other - at));
    return Math.abs(nearest - at) < SNAP_PIXELS * scale.pixel ? nearest : at;
  }

  const { scale, names, length, body } = timeChart(bench, whileOpen, {
    spans: SPANS,
    span: 5 * MINUTE,
    topics: "charted finding",
    load,
    snap,
  });
  bench.relaysCharted = () => ({ keys, from: scale.from, to: scale.to });
  return { body, tools: [markTools(bench), picker(bench, (key) => chart([...keys, key])), length] };
}
