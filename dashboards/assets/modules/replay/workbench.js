// The replay page: a player, and the widgets that follow its cursor.

import { Clock } from "../clock.js";
import { h, show } from "../dom.js";
import { RequestFailed, endpoint } from "../requests.js";
import { commandsFor } from "./commands.js";
import { Choices } from "./player/choices.js";
import { Player } from "./player/player.js";
import { fetchWithdrawn } from "./player/withdrawn.js";
import { dock } from "./widgets/dock.js";
import { heading } from "./widgets/heading.js";
import { narration } from "./widgets/narration.js";
import { stage } from "./widgets/stage.js";
import { timeline } from "./widgets/timeline.js";
import { transport } from "./widgets/transport.js";

const TOAST_MILLIS = 4000;

function toaster(element) {
  let timer;
  return (text) => {
    element.textContent = text;
    element.hidden = false;
    clearTimeout(timer);
    timer = setTimeout(() => (element.hidden = true), TOAST_MILLIS);
  };
}

/**
 * Builds the workbench in `root`, and resolves to what its widgets share.
 * A page that follows a live feed calls `player.refresh()` and then `commands.end.run()` as often as it likes.
 */
export async function openWorkbench(root, settings) {
  const fixed = { station: settings.station, known_at: settings.knownAt };
  const server = endpoint("/replay", fixed);
  const clock = new Clock(settings.zone);
  const player = new Player(server);
  const toast = h("div", { class: "toast", role: "alert", hidden: true });
  const loading = h("p", { class: "loading", role: "status" }, "Loading the replay…");
  const bench = {
    root,
    settings,
    server,
    clock,
    player,
    choices: new Choices(player, clock, fixed),
    say: toaster(toast),
  };
  bench.choices.finding = settings.finding ?? bench.choices.finding;
  bench.commands = commandsFor(bench);
  fetchWithdrawn(player, server);

  addEventListener("unhandledrejection", (event) => {
    if (!(event.reason instanceof RequestFailed)) return;
    event.preventDefault();
    player.pause();
    loading.textContent = event.reason.message;
    bench.say(event.reason.message);
  });

  const controls = h("div", { class: "controls" }, transport(bench), timeline(bench));
  show(
    root,
    h("section", { class: "stage" }, heading(bench), stage(bench), narration(bench), controls),
    dock(bench),
    toast,
    loading,
  );
  await player.open(settings.at, settings.event);
  root.dataset.ready = "";
  return bench;
}

export async function mount(root, settings) {
  document.title = `${settings.name || settings.station} · railtwin`;
  const { player } = await openWorkbench(root, settings);
  return () => player.pause();
}
