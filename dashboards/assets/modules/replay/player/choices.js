// What the viewer has picked out: a tab, a finding, equipment, two marks. With the cursor, it is the URL.

import { queryString } from "../../requests.js";
import { Emitter } from "./emitter.js";

// Browsers refuse a page that rewrites its URL many times a second.
const URL_INTERVAL = 350;

function moment(text) {
  const at = Date.parse(text);
  return Number.isNaN(at) ? null : at;
}

export class Choices extends Emitter {
  #player;
  #clock;
  #fixed;
  #timer = null;

  /** `fixed` is the part of the URL that never changes on this page. */
  constructor(player, clock, fixed) {
    super();
    [this.#player, this.#clock, this.#fixed] = [player, clock, fixed];
    const query = new URLSearchParams(location.search);
    this.tab = query.get("tab");
    this.finding = query.get("finding");
    this.item = query.get("item");
    this.charted = query.getAll("chart");
    this.marks = { a: moment(query.get("a")), b: moment(query.get("b")) };
    player.on("move", () => this.#rewriteSoon());
  }

  /** Emits the name of each thing chosen. */
  choose(chosen) {
    Object.assign(this, chosen);
    for (const name of Object.keys(chosen)) this.emit(name);
    this.#rewriteSoon();
  }

  mark(name) {
    const { at } = this.#player;
    this.choose({ marks: { ...this.marks, [name]: this.marks[name] === at ? null : at } });
  }

  url(instead = {}) {
    const iso = (at) => (at === null ? null : this.#clock.iso(at));
    const parameters = {
      ...this.#fixed,
      at: iso(this.#player.at),
      event: this.#player.midMoment?.id,
      tab: this.tab,
      finding: this.finding,
      item: this.item,
      chart: this.charted,
      a: iso(this.marks.a),
      b: iso(this.marks.b),
      ...instead,
    };
    return `${location.origin}${location.pathname}?${queryString(parameters)}`;
  }

  #rewriteSoon() {
    this.#timer ??= setTimeout(() => {
      this.#timer = null;
      history.replaceState(null, "", this.url());
    }, URL_INTERVAL);
  }
}
