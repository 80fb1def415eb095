// What the timeline and the charts share: a period laid across an element, with the cursor and the marks on it.

import { clamp } from "../../clock.js";
import { h, show } from "../../dom.js";

const PIXELS_A_TICK = 95;

export class Scale {
  from = 0;
  to = 0;
  #bench;
  #cursor = h("div", { class: "cursor" });
  #marks = h("div");
  #axis = h("div", { class: "axis" });

  /** Dragging across it moves the cursor; `snap` may pull that to something near. */
  constructor(bench, snap = (at) => at) {
    this.#bench = bench;
    this.plot = h("div", { class: "plot" });
    this.element = h("div", { class: "scale" }, this.#axis, this.plot, this.#marks, this.#cursor);
    const seek = (event) => bench.player.seek(snap(this.#momentAt(event), event));
    this.element.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || event.target.closest("button")) return;
      this.element.setPointerCapture(event.pointerId);
      seek(event);
    });
    this.element.addEventListener(
      "pointermove",
      (event) => this.element.hasPointerCapture(event.pointerId) && seek(event),
    );
    bench.player.on("move", () => this.#placeCursor());
    bench.choices.on("marks", () => this.#placeMarks());
    new ResizeObserver(() => this.#drawAxis()).observe(this.element);
  }

  get span() {
    return this.to - this.from;
  }

  /** How long one pixel lasts. */
  get pixel() {
    return this.span / this.element.clientWidth;
  }

  holds(at) {
    return this.from <= at && at <= this.to;
  }

  cover(from, to) {
    [this.from, this.to] = [Math.round(from), Math.round(to)];
    this.#drawAxis();
    this.#placeCursor();
    this.#placeMarks();
  }

  percent(at) {
    return (100 * (at - this.from)) / this.span;
  }

  /** The style that lays an element at a moment, or over a period. */
  place(from, to) {
    const left = clamp(this.percent(from), 0, 100);
    return `left:${left}%` + (to === undefined ? "" : `;width:${clamp(this.percent(to), 0, 100) - left}%`);
  }

  #momentAt(event) {
    const { left, width } = this.element.getBoundingClientRect();
    return this.from + clamp((event.clientX - left) / width, 0, 1) * this.span;
  }

  #drawAxis() {
    if (!this.span || !this.element.clientWidth) return;
    const lastWithRoom = this.to - (PIXELS_A_TICK / 2) * this.pixel;
    const ticks = this.#bench.clock.ticks(this.from, lastWithRoom, this.element.clientWidth / PIXELS_A_TICK);
    show(
      this.#axis,
      ticks.map(({ at, label }) => h("span", { style: this.place(at) }, label)),
    );
  }

  #placeCursor() {
    if (this.span) this.#cursor.style.left = `${clamp(this.percent(this.#bench.player.at), 0, 100)}%`;
  }

  #placeMarks() {
    const marks = Object.entries(this.#bench.choices.marks).filter(([, at]) => at !== null && this.holds(at));
    show(
      this.#marks,
      marks.map(([name, at]) =>
        h("div", { class: "mark", style: this.place(at) }, h("b", {}, name.toUpperCase())),
      ),
    );
  }
}
