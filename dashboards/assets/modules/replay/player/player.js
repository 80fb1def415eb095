// The cursor. It moves through a reel in the browser, and asks the server only for the next window.
//
// It emits `move` (the cursor moved; with the keys whose values changed), `reel` (other steps are in hand),
// `overview` (findings, notes or activity are new) and `mode` (playing, speed or skipping changed).

import { SECOND, clamp } from "../../clock.js";
import { latestOnly } from "../../requests.js";
import { Emitter } from "./emitter.js";
import { Reel } from "./reel.js";

export const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 30, 60];
const PREFETCH_STEPS = 150;
// These are as long as the viewer waits, whatever the speed.
const QUIET = 3 * SECOND;
const LEAD_IN = SECOND;
const LONGEST_FRAME = SECOND / 4;

export class Player extends Emitter {
  at = 0;
  /** 1 while playing forwards, -1 backwards, 0 when paused. */
  direction = 0;
  speed = 1;
  skipsQuiet = true;
  reel = null;
  overview = null;
  #server;
  #extending = null;
  #frame = null;

  constructor(server) {
    super();
    this.#server = server;
  }

  get display() {
    return this.reel.display;
  }

  /** The last step taken, if the cursor stands between it and another of the same moment. */
  get midMoment() {
    return this.reel.next?.at === this.at ? this.reel.last : undefined;
  }

  async open(at, id) {
    const [overview, window] = await Promise.all(
      ["overview", "steps"].map((route) => this.#server.get(route, { at })),
    );
    this.overview = overview;
    this.#load(window, at, id);
    this.emit("overview");
  }

  /** Takes in whatever has been stored since, and stays where it is. */
  refresh = latestOnly(async () => {
    await this.#fetchOverview();
    if (this.overview.version === this.reel.version) return;
    const window = await this.#server.get("steps", { at: this.at });
    // The cursor may have moved on meanwhile; if it has gone far, the next window will bring us back here.
    if (new Reel(window).holds(this.at)) this.#load(window, this.at, this.midMoment?.id);
  });

  seek(at, id) {
    return this.#jump(Math.round(at), id);
  }

  async step(direction) {
    this.pause();
    // Going back lands on the step before the last, so it needs two in hand.
    while (this.reel.runsShort(direction, direction > 0 ? 1 : 2)) await this.#extend(direction);
    const { reel } = this;
    const undone = reel.last;
    if (!(direction > 0 ? reel.next : undone)) return;
    if (direction > 0) reel.forward();
    else if (this.at === undone.at) reel.back();
    this.#arrive(reel.last?.at ?? undone.at - 1);
  }

  play(direction) {
    cancelAnimationFrame(this.#frame);
    this.direction = direction;
    this.emit("mode");
    let before = performance.now();
    const frame = (now) => {
      this.#frame = requestAnimationFrame(frame);
      // Rounding the ends, and not the difference, keeps the speed true.
      const passed = Math.round(now * this.speed) - Math.round(before * this.speed);
      this.#run(clamp(passed, 0, LONGEST_FRAME * this.speed));
      before = now;
    };
    if (direction) this.#frame = requestAnimationFrame(frame);
  }

  pause() {
    if (this.direction) this.play(0);
  }

  set(mode) {
    Object.assign(this, mode);
    this.emit("mode");
  }

  #jump = latestOnly(async (at, id) => {
    if (!this.reel.holds(at)) return this.#load(await this.#server.get("steps", { at }), at, id);
    this.reel.windTo(at, id);
    this.#arrive(at);
  });

  #load(window, at, id) {
    const shown = this.reel?.display.keys() ?? [];
    this.reel = new Reel(window);
    this.reel.touched = new Set([...shown, ...this.reel.display.keys()]);
    this.reel.windTo(at, id);
    this.#arrive(at);
    this.emit("reel");
  }

  #run(passed) {
    const { reel, direction, speed } = this;
    const coming = direction > 0 ? reel.next : reel.last;
    if (!coming && !reel.runsShort(direction, 1)) return this.pause();
    const comingAt = coming?.at ?? (direction > 0 ? reel.to : reel.from);
    const goneAt = (direction > 0 ? reel.last : reel.next)?.at ?? direction * -Infinity;
    const isQuiet =
      Math.abs(comingAt - this.at) > QUIET * speed && Math.abs(this.at - goneAt) > LEAD_IN * speed;
    const wanted =
      this.skipsQuiet && isQuiet ? comingAt - direction * LEAD_IN * speed : this.at + direction * passed;
    // At the edge of the reel it waits for the next window.
    const at = clamp(Math.round(wanted), reel.from, reel.to - 1);
    reel.windTo(at);
    const hasEnded = coming && !(direction > 0 ? reel.next : reel.last) && !reel.runsShort(direction, 1);
    this.#arrive(hasEnded ? (reel.last?.at ?? reel.next.at - 1) : at);
  }

  #arrive(at) {
    const { reel } = this;
    this.at = at;
    const { touched } = reel;
    reel.touched = new Set();
    this.emit("move", touched);
    this.#prefetch();
    this.#keepOverview();
  }

  #prefetch() {
    const ways = this.direction < 0 ? [-1, 1] : [1, -1];
    const way = ways.find((direction) => this.reel.runsShort(direction, PREFETCH_STEPS));
    if (way && !this.#extending) this.#extend(way).then(() => this.#prefetch());
  }

  #extend(direction) {
    this.#extending ??= this.#fetchWindow(direction).finally(() => (this.#extending = null));
    return this.#extending;
  }

  async #fetchWindow(direction) {
    const { reel } = this;
    const window = await this.#server.get("steps", direction > 0 ? { from: reel.to } : { before: reel.from });
    if (reel !== this.reel) return;
    if (!reel.fits(window, direction)) return this.refresh();
    if (direction > 0) reel.append(window);
    else reel.prepend(window);
    this.emit("reel");
  }

  #keepOverview = latestOnly(async () => {
    const { holdsFrom, holdsTo } = this.overview;
    if (this.at < (holdsFrom ?? -Infinity) || this.at > (holdsTo ?? Infinity)) await this.#fetchOverview();
  });

  async #fetchOverview() {
    this.overview = await this.#server.get("overview", { at: this.at });
    this.emit("overview");
  }
}
