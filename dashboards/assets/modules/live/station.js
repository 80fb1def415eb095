// One station's workbench, with its cursor kept at the present until the viewer moves it.

import { button, h, setText, show } from "../dom.js";
import { openWorkbench } from "../replay/workbench.js";
import { endpoint, latestOnly } from "../requests.js";
import { healthBadges, isStale, keepLooking, lastEvent } from "./outlook.js";

export async function mount(root, settings) {
  document.title = `${settings.name || settings.station}, live · railtwin`;
  const server = endpoint("/live", { station: settings.station });
  const [mode, health, words] = [
    h("strong", { class: "mode" }),
    h("span", { class: "row" }),
    h("span", { role: "status" }),
  ];
  const toggle = button("", () => (isFollowing ? follow(false) : returnToNow()));
  const workbench = h("div", { class: "workbench" });
  show(
    root,
    h("div", { class: "live-bar" }, h("a", { href: "/live" }, "All stations"), mode, toggle, health, words),
    workbench,
  );

  const { player, choices } = await openWorkbench(workbench, settings);
  let isFollowing = false;
  let followedTo = player.at;

  function follow(isOn) {
    isFollowing = isOn;
    root.classList.toggle("following", isOn);
    setText(mode, isOn ? "Following" : "Looking back");
    setText(toggle, isOn ? "Pause" : "Return to now");
    toggle.classList.toggle("primary", !isOn);
    choices.choose({});
  }

  function returnToNow() {
    if (settings.knownAt) return location.assign(choices.url({ at: null, event: null, known_at: null }));
    player.pause();
    follow(true);
    return look();
  }

  const look = latestOnly(async () => {
    const {
      now,
      stations: [station],
    } = await server.get("outlook");
    root.classList.toggle("lost", !station || station.link !== "live");
    show(health, station && healthBadges(station));
    setText(
      words,
      station
        ? `${lastEvent(station, now)}. ${isStale(station) ? station.why : ""}`
        : "It has no evidence of its own.",
    );
    if (isFollowing) await player.refresh();
    if (!isFollowing) return;
    // The clock runs on only while the record does: a stale yard stands at the time that it was last known.
    followedTo = station?.link === "live" ? now : Math.min(now, station?.lastEvent ?? player.overview.last);
    await player.seek(followedTo);
  });

  function lost(why) {
    root.classList.add("lost");
    show(health);
    setText(words, `${why} What is shown here is out of date.`);
  }

  player.on(
    "move mode",
    () => isFollowing && (player.direction || player.at !== followedTo) && follow(false),
  );
  // While it follows, the address names no moment, so that a reload still shows the present.
  const url = choices.url.bind(choices);
  choices.url = (instead) => url(isFollowing ? { at: null, event: null, ...instead } : instead);
  follow(settings.isFollowing);
  return keepLooking(look, lost);
}
