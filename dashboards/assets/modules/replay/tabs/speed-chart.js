// A speed chart that the server drew, with a mark for the cursor.

import { h, svg } from "../../dom.js";

/** @typedef {[at: number, x: number, y: number]} Point */

/**
 * The point of a line at which one of its rising coordinates has this value; null beyond its ends.
 * @param {Point[]} line
 * @param {0 | 1} coordinate
 * @param {number} value
 */
function pointAt(line, coordinate, value) {
  const next = line.findIndex((point) => point[coordinate] >= value);
  if (next < 0 || value < line[0][coordinate]) return null;
  const [from, to] = [line[Math.max(0, next - 1)], line[next]];
  const share = (value - from[coordinate]) / (to[coordinate] - from[coordinate] || 1);
  return from.map((start, index) => start + share * (to[index] - start));
}

/**
 * @param {{svg: string, line: Point[], top: number, bottom: number}} chart
 * @param {(at: number) => unknown} seek
 */
export function speedChart({ svg: markup, line, top, bottom }, seek) {
  const element = h("div");
  // The server has escaped every name in it.
  element.innerHTML = markup;
  /** @type {SVGSVGElement} */
  const drawing = element.firstElementChild;
  const dot = svg("circle", { r: 4 });
  const rule = svg("line", { y1: top, y2: bottom, stroke: "currentColor" });
  const cursor = svg("g", { class: "speed-cursor" }, rule, dot);
  drawing.append(cursor);
  drawing.addEventListener("click", ({ clientX, clientY }) => {
    const { x } = new DOMPoint(clientX, clientY).matrixTransform(drawing.getScreenCTM()?.inverse());
    const point = pointAt(line, 1, x);
    if (point) seek(Math.round(point[0]));
  });

  /** @param {number} at */
  function follow(at) {
    const point = pointAt(line, 0, at);
    cursor.style.display = point ? "" : "none";
    if (!point) return;
    cursor.setAttribute("transform", `translate(${point[1]})`);
    dot.setAttribute("cy", point[2]);
  }
  return { element, follow };
}
