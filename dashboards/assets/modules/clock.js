// Reads and writes moments, which are milliseconds since 1970, in a station's time zone.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const TICKS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400];
const TYPED =
  /^(?:(\d{4})-(\d\d?)-(\d\d?)[ T]+|(\d\d?)[/.-](\d\d?)[/.-](\d{4}) +)?(\d\d?):(\d\d)(?::(\d\d)(?:[.:,](\d{1,3}))?)?$/;
const DATE = new Intl.DateTimeFormat("en-GB", {
  timeZone: "UTC",
  weekday: "short",
  day: "numeric",
  month: "short",
  year: "numeric",
});

const pad = (number) => String(number).padStart(2, "0");

export class Clock {
  #offsets;
  #known = { minute: null, offset: 0 };

  constructor(zone) {
    this.zone = zone;
    this.#offsets = new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" });
  }

  /** Asking the browser is slow, and a step asks several times. Clocks change only on the minute. */
  offset(at) {
    const minute = Math.floor(at / MINUTE);
    if (minute !== this.#known.minute) this.#known = { minute, offset: this.#lookUp(at) };
    return this.#known.offset;
  }

  #lookUp(at) {
    const [, sign, hours, minutes] = this.#offsets.format(at).match(/GMT([+-])(\d\d):(\d\d)/) ?? [
      null,
      "+",
      0,
      0,
    ];
    return (sign === "-" ? -1 : 1) * (hours * HOUR + minutes * MINUTE);
  }

  #wall(at) {
    return new Date(at + this.offset(at));
  }

  /** `06:02:31.250` */
  exact(at) {
    return this.#wall(at).toISOString().slice(11, 23);
  }

  /** `06:02:31` */
  time(at) {
    return this.exact(at).slice(0, 8);
  }

  date(at) {
    return DATE.format(this.#wall(at)).replace(",", "");
  }

  full(at) {
    return `${this.date(at)}, ${this.exact(at)}`;
  }

  iso(at) {
    const offset = this.offset(at) / MINUTE;
    const size = Math.abs(offset);
    return `${this.#wall(at).toISOString().slice(0, 23)}${offset < 0 ? "-" : "+"}${pad(Math.floor(size / 60))}:${pad(size % 60)}`;
  }

  /** A time of day, on the day of `near` unless a date comes first. Null if it is no such thing. */
  parse(text, near) {
    const match = TYPED.exec(text.trim());
    if (!match) return null;
    const [hour, minute, second = "00", fraction = "0"] = match.slice(7);
    const [year, month, day] = match[1] ? match.slice(1, 4) : match.slice(4, 7).reverse();
    const date = year ? `${year}-${pad(month)}-${pad(day)}` : this.iso(near).slice(0, 10);
    const written = `${date}T${pad(hour)}:${minute}:${second}.${fraction.padEnd(3, "0")}Z`;
    const wall = Date.parse(written);
    if (Number.isNaN(wall) || new Date(wall).toISOString() !== written) return null;
    // Where the clocks go back and an hour comes twice, take the one that `near` is in.
    const offset = this.offset(wall - this.offset(near));
    return wall - offset;
  }

  /** Round moments for an axis, no more than `most` of them, each with its label. */
  ticks(from, to, most) {
    const step = (TICKS.find((seconds) => (to - from) / (seconds * SECOND) <= most) ?? TICKS.at(-1)) * SECOND;
    const offset = this.offset(from);
    const ticks = [];
    for (let at = Math.ceil((from + offset) / step) * step - offset; at <= to; at += step) {
      const time = this.time(at);
      const label = time === "00:00:00" ? this.date(at).slice(4, -5) : time.slice(0, step < MINUTE ? 8 : 5);
      ticks.push({ at, label });
    }
    return ticks;
  }
}

/** `0.25 s`, `47 s`, `12 min 5 s`, `2 h 10 min` */
export function duration(length) {
  if (length < 3 * MINUTE) return `${length / SECOND} s`;
  if (length < HOUR)
    return `${Math.floor(length / MINUTE)} min ${(length % MINUTE) / SECOND} s`.replace(/ 0 s$/, "");
  return `${Math.floor(length / HOUR)} h ${Math.floor((length % HOUR) / MINUTE)} min`.replace(/ 0 min$/, "");
}

export function clamp(value, lowest, highest) {
  return Math.min(Math.max(value, lowest), highest);
}
