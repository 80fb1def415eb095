// The form in which an officer writes a note, or the reason for a verdict.

import { button, h, hint } from "../../dom.js";

const NAME = "railtwin.officer";

export function whyReadOnly(settings) {
  if (!settings.mayWrite) return hint("Only an officer may add to the record.");
  return settings.knownAt ? hint("Go back to all evidence to add to the record.") : null;
}

export function authorField(settings) {
  const author = h("input", {
    class: "input small",
    required: true,
    maxlength: 200,
    placeholder: "Your name",
    "aria-label": "Your name",
  });
  author.value = settings.user ?? localStorage.getItem(NAME) ?? "";
  author.hidden = Boolean(settings.user);
  return author;
}

export const rememberAuthor = (author) => localStorage.setItem(NAME, author.value);

/** `actions` maps a button's label to a function of `{author, text}` that gives the route and the body to post. */
export function reviewForm({ settings, server, player, say }, placeholder, actions, about = settings.station) {
  const readOnly = whyReadOnly(settings);
  if (readOnly) return readOnly;
  const draft = `railtwin.draft.${settings.user}.${about}`;
  const text = h("textarea", {
    class: "input",
    rows: 2,
    required: true,
    maxlength: 10_000,
    placeholder,
    "aria-label": placeholder,
    oninput: () => sessionStorage.setItem(draft, text.value),
  });
  text.value = sessionStorage.getItem(draft) ?? "";
  const author = authorField(settings);
  const labels = Object.keys(actions);
  const buttons = labels.map((label) => button(label, () => text.form.reportValidity() && send(label)));
  const fields = h("fieldset", { class: "stack" }, text, author, h("div", { class: "row" }, buttons));

  function onsubmit(event) {
    event.preventDefault();
    return labels.length === 1 ? send(labels[0]) : say(`Nothing is recorded yet. Choose: ${labels.join(", ")}.`);
  }

  async function send(label) {
    fields.disabled = true;
    try {
      await server.post(...actions[label]({ author: author.value, text: text.value }));
    } finally {
      fields.disabled = false;
    }
    rememberAuthor(author);
    sessionStorage.removeItem(draft);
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
