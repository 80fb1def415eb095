// What the files may leave unsaid. The fields' names are those of `Choices` on the server.

import { h } from "../dom.js";

const DATE_ORDERS = {
  "": "As the file shows",
  "day-first": "Day first",
  "month-first": "Month first",
  "year-first": "Year first",
};
const HOURS = [
  ["", "As the file shows"],
  ["24", "24-hour clock"],
  ["am", "12-hour clock, starting in the morning"],
  ["pm", "12-hour clock, starting after noon"],
];

const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);
const option = ([value, label]) => h("option", { value }, label);

function text(label, name, attributes = {}) {
  return field(
    label,
    h("input", { class: "input", name, maxlength: 200, autocomplete: "off", ...attributes }),
  );
}

function suggested(label, name, placeholder, values) {
  const list = `add-${name}`;
  const options = values.map((value) => option([value]));
  return [text(label, name, { placeholder, list }), h("datalist", { id: list }, options)];
}

export function choiceFields({ stations, zones, asksName }) {
  return [
    suggested("Station code", "station", "If the files do not say", stations),
    text("Station name", "name", { placeholder: "For a layout: as its logger writes it" }),
    text("Train", "train", { placeholder: "For a locomotive's speed record" }),
    suggested("Time zone", "zone", "The station's own, or Asia/Kolkata", zones),
    asksName ? text("Your name", "by", { placeholder: "It goes on record with the files" }) : [],
    h(
      "details",
      {},
      h("summary", {}, "More options"),
      h(
        "div",
        { class: "stack" },
        text("Layout in force from", "start", { type: "datetime-local" }),
        field(
          "Dates",
          h("select", { class: "input", name: "date_order" }, Object.entries(DATE_ORDERS).map(option)),
        ),
        field("Hours", h("select", { class: "input", name: "hours" }, HOURS.map(option))),
        text("Source", "source", { placeholder: "To name the logger or register yourself" }),
        text("Encoding", "encoding", { placeholder: "As the file shows; or as in cp1251" }),
        h("p", { class: "muted" }, "For an export whose format is not known:"),
        text("Heading of the time", "time_column"),
        text("Heading of the relay", "relay_column"),
        text("Heading of its status", "status_column"),
      ),
    ),
  ];
}
