// An unbroken run of the server's windows of steps, and the display at one place in it.
// A step holds each changed key's value before and after, so it can be undone as cheaply as done.

const MOST_WINDOWS = 12;

export class Reel {
  #windows;
  /** How many of `steps` the display has taken in. */
  applied = 0;
  /** The keys that have changed since whoever draws them last cleared this. */
  touched = new Set();

  constructor(window) {
    this.#windows = [window];
    this.version = window.version;
    this.steps = [...window.steps];
    this.display = new Map(Object.entries(window.opening));
  }

  get from() {
    return this.#windows[0].from ?? -Infinity;
  }

  /** The first moment that it does not hold. */
  get to() {
    return this.#windows.at(-1).to ?? Infinity;
  }

  get last() {
    return this.steps[this.applied - 1];
  }

  get next() {
    return this.steps[this.applied];
  }

  holds(at) {
    return this.from <= at && at < this.to;
  }

  /** Whether there is more of the record that way, with fewer than `steps` in hand before it. */
  runsShort(direction, steps) {
    return direction > 0
      ? this.to < Infinity && this.steps.length - this.applied < steps
      : this.from > -Infinity && this.applied < steps;
  }

  forward() {
    this.#take(this.steps[this.applied++], 1);
  }

  back() {
    this.#take(this.steps[--this.applied], 0);
  }

  /** To just after every step up to `at`; or after the step `id`, where several share that moment. */
  windTo(at, id) {
    while (this.next?.at <= at) this.forward();
    while (this.last?.at > at) this.back();
    const wanted = id ? this.steps.findIndex((step) => step.id === id && step.at === at) : -1;
    while (wanted >= 0 && this.applied > wanted + 1) this.back();
  }

  /** A window of a newer journal still fits, if what came in since leaves the join as it was. */
  fits(window, direction) {
    const [earlier, later] = direction > 0 ? [this.#windows.at(-1), window] : [window, this.#windows[0]];
    return earlier.version === later.version || earlier.seams[1] === later.seams[0];
  }

  append(window) {
    this.#windows.push(window);
    this.steps = this.steps.concat(window.steps);
    const spare = this.#windows[0].steps.length;
    if (this.#windows.length <= MOST_WINDOWS || this.applied <= spare) return;
    this.#windows.shift();
    this.steps.splice(0, spare);
    this.applied -= spare;
  }

  prepend(window) {
    this.#windows.unshift(window);
    this.steps = window.steps.concat(this.steps);
    this.applied += window.steps.length;
    const kept = this.steps.length - this.#windows.at(-1).steps.length;
    if (this.#windows.length <= MOST_WINDOWS || this.applied >= kept) return;
    this.#windows.pop();
    this.steps.length = kept;
  }

  #take(step, side) {
    for (const [key, values] of Object.entries(step.changes)) {
      if (values[side] === null) this.display.delete(key);
      else this.display.set(key, values[side]);
      this.touched.add(key);
    }
  }
}
