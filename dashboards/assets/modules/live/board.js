// Every station's health, the worst first, beside the open alarms.

import { badge, h, setText, show } from "../dom.js";
import { endpoint, latestOnly, queryString } from "../requests.js";
import { alarmCard } from "./alarms.js";
import { healthBadges, isStale, keepLooking, keyedList, lastEvent } from "./outlook.js";

const WORST_FIRST = ["critical", "stale", "warning", "healthy", "not_fed"];
const TONES = { healthy: "good", not_fed: "plain" };
const FEED_TROUBLES = {
  none: "No feed has been stored here. `railtwin feed consume` starts one, and `railtwin demo --live` simulates one.",
  stopped: "A consumer has been stopped, so some or all of the feed is not being read.",
  stale: "A consumer has stopped reporting: it, or the broker, is down.",
  lagging: "The consumers are behind: messages are waiting on the broker.",
};

const count = (number) => Math.round(number).toLocaleString("en");

function tile(station) {
  return h(
    "a",
    {
      class: `tile ${TONES[station.health] ?? station.health}`,
      href: `/live?${queryString({ station: station.code })}`,
    },
    h(
      "span",
      { class: "name" },
      h("strong", {}, station.code),
      h("span", { class: "muted" }, station.name),
      station.simulated && badge("Simulated", "simulated"),
    ),
    h("span", { class: "row" }, healthBadges(station)),
    h("span", { class: "muted age" }),
    isStale(station) && h("span", { class: "why" }, station.why),
  );
}

function figures({ stations, feed }) {
  const figure = (number, label, tone) =>
    h(
      "div",
      { class: `figure ${number && tone ? tone : "plain"}` },
      h("strong", {}, count(number)),
      h("span", {}, label),
    );
  const total = (part) => stations.reduce((sum, station) => sum + part(station), 0);
  return [
    figure(
      total((station) => station.critical),
      "critical",
      "critical",
    ),
    figure(
      total((station) => station.warning),
      "warning",
      "warning",
    ),
    figure(total(isStale), "stations stale", "stale"),
    figure(
      total((station) => station.health === "healthy"),
      "healthy",
      "good",
    ),
    feed.state !== "none" && [
      figure(feed.rate, "events a second"),
      figure(feed.lag, "messages waiting"),
      figure(feed.rejected, "rejected", "warning"),
    ],
  ];
}

export function mount(root, settings) {
  document.title = "Live · railtwin";
  const server = endpoint("/live", {});
  let outlook = null;

  const look = latestOnly(async () => {
    outlook = await server.get("outlook");
    root.classList.remove("lost");
    notice.hidden = !(outlook.feed.state in FEED_TROUBLES);
    show(
      notice,
      FEED_TROUBLES[outlook.feed.state]
        ?.split("`")
        .map((part, index) => (index % 2 ? h("code", {}, part) : part)),
    );
    show(totals, figures(outlook));
    showAlarms(outlook);
    showStations();
  });

  function lost(why) {
    root.classList.add("lost");
    notice.hidden = false;
    setText(notice, `${why} What is shown here is out of date.`);
  }

  function showStations() {
    const wanted = search.value.trim().toLowerCase();
    const stations = outlook.stations
      .filter(({ code, name }) => `${code} ${name ?? ""}`.toLowerCase().includes(wanted))
      .sort((one, other) => WORST_FIRST.indexOf(one.health) - WORST_FIRST.indexOf(other.health));
    // An age changes every second, and is no reason to build a tile again.
    const shown = showTiles(stations.map((station) => ({ ...station, lastEvent: undefined })));
    shown.forEach((element, index) =>
      setText(element.querySelector(".age"), lastEvent(stations[index], outlook.now)),
    );
  }

  const search = h("input", {
    class: "input small",
    type: "search",
    placeholder: "Find a station",
    "aria-label": "Find a station",
    oninput: () => outlook && showStations(),
  });
  const notice = h("p", { class: "notice stale", role: "alert", hidden: true });
  const [totals, tiles] = [h("div", { class: "row" }), h("div", { class: "tiles" })];
  const showTiles = keyedList(tiles, tile);
  const [alarms, showAlarms] = alarmCard(server, settings, look);
  const title = h(
    "div",
    {},
    h("h1", {}, "Live"),
    h("p", { class: "muted" }, "Open a station to watch its yard."),
  );
  const stationCard = h(
    "section",
    { class: "card" },
    h("header", {}, h("h2", {}, "Stations"), search),
    tiles,
  );
  show(
    root,
    h(
      "div",
      { class: "page" },
      h("header", {}, title, totals),
      notice,
      h("div", { class: "live-board" }, stationCard, alarms),
    ),
  );
  return keepLooking(look, lost);
}
