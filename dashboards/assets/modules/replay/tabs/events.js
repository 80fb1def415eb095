// The events around the cursor, or those that match a search.

import { button, h, hint, row, show, table } from "../../dom.js";
import { latestOnly } from "../../requests.js";

const HEADINGS = ["Time", "What happened", "Source"];
const ROWS_EACH_SIDE = 60;

/** Marks the row of the last step taken, and keeps it in sight. */
export function follow(rows, current) {
  if (rows[current]?.getAttribute("aria-current")) return;
  rows.forEach((each, number) => {
    each.classList.toggle("to-come", number > current);
    each.removeAttribute("aria-current");
  });
  const shown = rows[current];
  if (!shown) return;
  shown.setAttribute("aria-current", true);
  const pane = shown.closest(".tab-body");
  // Rows that stand still are easier to read, and need not be painted again.
  const room = 1.5 * shown.offsetHeight;
  const down = shown.offsetTop - pane.scrollTop;
  if (down < room || down > pane.clientHeight - room)
    pane.scrollTop = shown.offsetTop - pane.clientHeight / 2;
}

export function events({ player, server, clock }, whileOpen) {
  const body = h("div");
  const search = h("input", {
    type: "search",
    class: "input small",
    placeholder: "Search the events",
    maxlength: 200,
    oninput: () => find(),
  });
  let [listed, rows] = [[], []];

  const rowFor = (step, time = clock.exact(step.at)) =>
    row([time, [step.words, ". ", h("span", { class: "muted" }, step.effects)], step.source], () => {
      player.pause();
      player.seek(step.at, step.id);
    });

  function listAroundCursor() {
    const { steps, applied, last } = player.reel;
    const margin = ROWS_EACH_SIDE / 4;
    const edges = [steps[Math.max(0, applied - margin)], steps[Math.min(steps.length - 1, applied + margin)]];
    if (!edges.every((step) => listed.includes(step))) {
      listed = steps.slice(Math.max(0, applied - ROWS_EACH_SIDE), applied + ROWS_EACH_SIDE);
      rows = listed.map((step) => rowFor(step));
      show(body, rows.length ? table(HEADINGS, rows) : hint("Nothing is on record near this moment."));
    }
    follow(rows, listed.indexOf(last));
  }

  const find = latestOnly(async (from = player.overview.from, earlier = []) => {
    const text = search.value.trim();
    listed = [];
    if (!text) return listAroundCursor();
    const { matches, resume } = await server.get("search", { text, from });
    const found = [...earlier, ...matches];
    show(
      body,
      found.length
        ? table(
            HEADINGS,
            found.map((step) => rowFor(step, clock.full(step.at))),
          )
        : hint(`No event from ${clock.full(player.overview.from)} on matches.`),
      resume !== null &&
        h(
          "p",
          { class: "hint" },
          `Searched up to ${clock.full(resume)}. `,
          button("Search further", () => find(resume, found)),
        ),
    );
  });

  whileOpen("move reel", () => search.value.trim() || listAroundCursor());
  return { body, tools: search };
}
