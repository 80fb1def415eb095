// Notes, each pinned to a moment.

import { button, h, hint, show } from "../../dom.js";
import { remark, reviewForm } from "./review-form.js";

export function notes(bench, whileOpen) {
  const { player, clock } = bench;
  const list = h("div", { class: "stack" });
  const form = reviewForm(bench, "A note on the moment at the cursor", {
    "Add note": (written) => ["notes", { ...written, at: player.at }],
  });
  const entry = (note) =>
    remark(
      clock,
      note,
      button(clock.exact(note.at), () => player.seek(note.at), { class: "bare link" }),
    );
  whileOpen("overview", () =>
    show(
      list,
      player.overview.notes.length
        ? player.overview.notes.map(entry)
        : hint("There is no note on this period yet."),
    ),
  );
  return { body: [list, form] };
}
