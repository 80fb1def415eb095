// The form in which an officer records a failure's cause, the action taken, or a closing remark.

import { h, setText, show } from "../dom.js";
import { endpoint } from "../requests.js";

const NAME = "railtwin.officer";
const STEPS = { cause: "Cause", action: "Action", remark: "Closing remark" };

const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

export function mount(element, { failure, user, ended }) {
  const options = Object.entries(STEPS).map(([value, label]) => h("option", { value }, label));
  const step = h(
    "select",
    { class: "input", onchange: () => (when.hidden = step.value !== "action") },
    options,
  );
  const done = h("input", { class: "input", type: "datetime-local", value: ended });
  const author = h("input", {
    class: "input",
    required: true,
    maxlength: 200,
    value: user ?? localStorage.getItem(NAME),
  });
  const text = h("textarea", { class: "input", rows: 3, required: true, maxlength: 10_000 });
  const [when, who] = [field("Done at", done), field("Your name", author)];
  [when.hidden, who.hidden] = [true, Boolean(user)];
  const trouble = h("p", { class: "notice warning", role: "alert", hidden: true });
  const send = h("p", {}, h("button", { class: "button primary" }, "Put on record"));
  const fields = h(
    "fieldset",
    { class: "stack" },
    h("div", { class: "row" }, field("Entry", step), when, who),
    field("What to record", text),
    send,
  );

  async function onsubmit(event) {
    event.preventDefault();
    fields.disabled = true;
    // Left as it is, it is the failure's end to the millisecond.
    const written = {
      failure,
      step: step.value,
      text: text.value,
      author: author.value,
      done: (done.value !== ended && done.value) || null,
    };
    try {
      await endpoint("/trends", {}).post("follow-ups", written);
      localStorage.setItem(NAME, author.value);
      location.reload();
    } catch (error) {
      setText(trouble, error.message);
      trouble.hidden = fields.disabled = false;
    }
  }
  show(element, h("form", { class: "stack", onsubmit }, fields, trouble));
}
