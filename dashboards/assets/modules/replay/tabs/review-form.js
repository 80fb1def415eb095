// The form in which an officer writes a note, or the reason for a verdict.

import { h, hint } from "../../dom.js";

const NAME = "railtwin.officer";

/** `actions` maps a button's label to a function of `{author, text}` that gives the route and the body to post. */
export function reviewForm({ settings, server, player, say }, placeholder, actions) {
  if (!settings.mayWrite) return hint("Only an officer may add to the record.");
  if (settings.knownAt) return hint("Go back to all evidence to add to the record.");
  const text = h("textarea", {
    class: "input",
    rows: 2,
    required: true,
    maxlength: 10_000,
    placeholder,
    "aria-label": placeholder,
  });
  const author = h("input", {
    class: "input small",
    required: true,
    maxlength: 200,
    placeholder: "Your name",
    "aria-label": "Your name",
  });
  author.value = settings.user ?? localStorage.getItem(NAME) ?? "";
  author.hidden = Boolean(settings.user);
  const buttons = Object.keys(actions).map((label) =>
    h("button", { class: "button small", value: label }, label),
  );
  const fields = h("fieldset", { class: "stack" }, text, author, h("div", { class: "row" }, buttons));

  async function onsubmit(event) {
    event.preventDefault();
    fields.disabled = true;
    try {
      await server.post(...actions[event.submitter.value]({ author: author.value, text: text.value }));
    } finally {
      fields.disabled = false;
    }
    localStorage.setItem(NAME, author.value);
    text.value = "";
    say("Put on record.");
    await player.refresh();
  }
  return h("form", { class: "review-form", onsubmit }, fields);
}

export function remark(clock, { author, written, text }, heading) {
  const signed = h(
    "p",
    { class: "muted" },
    heading,
    ` ${author}, ${clock.date(written)} ${clock.time(written)}`,
  );
  return h("div", { class: "remark" }, signed, h("p", {}, text));
}
