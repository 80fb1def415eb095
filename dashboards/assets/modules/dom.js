// Builds elements. Text only ever goes in as text, so nothing that a user wrote can become markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined && value !== false) element.setAttribute(name, value);
  }
  return show(element, children);
}

/** Replaces an element's children. Nested lists are flattened, and null or false leaves nothing. */
export function show(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Writing the same text again would still cost a layout. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function badge(text, tone = "plain") {
  return h("span", { class: `badge ${tone}` }, text);
}

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", class: "button small", onclick, ...attributes }, label);
}

export function hint(text) {
  return h("p", { class: "hint" }, text);
}

export function table(headings, rows) {
  const head = h(
    "thead",
    {},
    h(
      "tr",
      {},
      headings.map((heading) => h("th", {}, heading)),
    ),
  );
  return h("table", { class: "table dense" }, head, h("tbody", {}, rows));
}

/** A table row. With `choose` it can be clicked, or reached and pressed from the keyboard. */
export function row(cells, choose) {
  const onkeydown = (event) => event.key === "Enter" && choose();
  const attributes = choose ? { tabindex: 0, onclick: choose, onkeydown } : {};
  return h(
    "tr",
    attributes,
    cells.map((cell) => h("td", {}, cell)),
  );
}

const ICONS = {
  play: "M7 4.5v15l12-7.5z",
  reverse: "M17 4.5v15L5 12z",
  pause: "M8 5v14M16 5v14",
  next: "M6 6v12l9-6zM18 6v12",
  previous: "M18 6v12l-9-6zM6 6v12",
  nextFinding: "M4 20V4h9l-2 4 2 4H4M16 12l4 4-4 4",
  previousFinding: "M12 20V4h9l-2 4 2 4h-9M7 12l-4 4 4 4",
  link: "M10 14a4 4 0 0 0 6 0l3-3a4 4 0 0 0-6-6l-1 1M14 10a4 4 0 0 0-6 0l-3 3a4 4 0 0 0 6 6l1-1",
  daylight:
    "M12 8a4 4 0 1 0 0 8 4 4 0 0 0 0-8M12 2v2M12 20v2M2 12h2M20 12h2M5 5l1 1M18 18l1 1M5 19l1-1M18 6l1-1",
  present: "M4 9V4h5M20 9V4h-5M4 15v5h5M20 15v5h-5",
  keys: "M3 6h18v12H3zM7 10h.01M12 10h.01M17 10h.01M8 14h8",
  hindsight: "M4 12a8 8 0 1 0 3-6L4 9M4 4v5h5M12 8v4l3 2",
  plus: "M12 6v12M6 12h12",
  minus: "M6 12h12",
};

export function icon(name) {
  return svg(
    "svg",
    { class: "icon", viewBox: "0 0 24 24", "aria-hidden": true },
    svg("path", { d: ICONS[name] }),
  );
}

export function iconButton(name, label, onclick) {
  return button(icon(name), onclick, { class: "button square", title: label, "aria-label": label });
}
