// Asks the server how things stand, over and over, and puts its answers into words.

import { DAY, HOUR, MINUTE, SECOND } from "../clock.js";
import { badge } from "../dom.js";
import { RequestFailed } from "../requests.js";

const PATIENCE = 10 * SECOND;
const LINKS = {
  wrong_clock: "Wrong clock",
  silent: "Silent",
  no_feed: "No feed",
  lagging: "Lagging",
  unchecked: "Not yet judged",
};

/** Runs `look` a second after it last ended. `lost` is told when it fails or hangs. Returns a function that stops it. */
export function keepLooking(look, lost) {
  let isStopped = false;
  async function again() {
    const alarm = setTimeout(() => lost("The railtwin server does not answer."), PATIENCE);
    try {
      await look();
    } catch (error) {
      lost(error.message);
      if (!(error instanceof RequestFailed)) throw error;
    } finally {
      clearTimeout(alarm);
      setTimeout(() => isStopped || again(), SECOND);
    }
  }
  again();
  return () => (isStopped = true);
}

export function isStale({ link }) {
  return link in LINKS;
}

/** `12 s ago`, `5 min ago`, `3 days ago` */
export function ago(at, now) {
  const age = Math.max(0, now - at);
  const [unit, name] = [
    [DAY, "days"],
    [HOUR, "h"],
    [MINUTE, "min"],
  ].find(([length]) => age >= 2 * length) ?? [SECOND, "s"];
  return `${Math.floor(age / unit).toLocaleString("en")} ${name} ago`;
}

export function lastEvent(station, now) {
  return station.lastEvent === null ? "No event to go by" : `Last event ${ago(station.lastEvent, now)}`;
}

export function healthBadges(station) {
  return [
    station.critical > 0 && badge(`${station.critical} critical`, "critical"),
    station.warning > 0 && badge(`${station.warning} warning`, "warning"),
    isStale(station) && badge(LINKS[station.link], "stale"),
    station.health === "healthy" && badge("Healthy", "good"),
    station.link === "not_fed" && badge("Not fed"),
  ];
}

/** Keeps one child for each item, and rebuilds only those that have changed, so that a click or a selection survives. */
export function keyedList(element, build) {
  let built = new Map();
  return (items) => {
    const keys = items.map((item) => JSON.stringify(item));
    built = new Map(keys.map((key, index) => [key, built.get(key) ?? build(items[index])]));
    const children = [...built.values()];
    const wanted = new Set(children);
    for (const child of [...element.children]) if (!wanted.has(child)) child.remove();
    let next = element.firstElementChild;
    for (const child of children) {
      if (child === next) next = next.nextElementSibling;
      else element.insertBefore(child, next);
    }
    return children;
  };
}
