// Everything that a key or a button can do. The list of keys is drawn from this, too.

import { DAY, SECOND, clamp } from "../clock.js";
import { button, h } from "../dom.js";
import { SPEEDS } from "./player/player.js";

const HOP = 10 * SECOND;
const DAYLIGHT = "railtwin.daylight";
const KEY_NAMES = { " ": "Space", ArrowLeft: "←", ArrowRight: "→" };

export function keyName(key) {
  return key
    .replace(/Arrow\w+|^ $/, (name) => KEY_NAMES[name])
    .replace(/^[a-z]$/, (letter) => letter.toUpperCase());
}

export function openFinding({ player, choices }, finding) {
  player.pause();
  choices.choose({ finding: finding.id, tab: "why" });
  return player.seek(finding.at);
}

function toFinding(bench, direction) {
  const { player, choices, say } = bench;
  const { findings, earlier, later } = player.overview;
  const ordered = [earlier, ...findings.filter((finding) => finding.judged), later].filter(Boolean);
  if (direction < 0) ordered.reverse();
  // Several findings may share a moment.
  const here = ordered.findIndex((finding) => finding.id === choices.finding && finding.at === player.at);
  const found =
    here >= 0 ? ordered[here + 1] : ordered.find((finding) => direction * (finding.at - player.at) > 0);
  return found
    ? openFinding(bench, found)
    : say(`There is no ${direction > 0 ? "later" : "earlier"} finding.`);
}

async function copyLink({ choices, say }) {
  try {
    await navigator.clipboard.writeText(choices.url());
    say("The link to this moment is copied.");
  } catch {
    say("The browser would not copy. The address bar holds the same link.");
  }
}

function showKeys(root, commands) {
  const keys = Object.values(commands).map(({ key, label }) =>
    h("div", {}, h("kbd", {}, keyName(key)), label),
  );
  const close = button("Close", () => dialog.close());
  const dialog = h(
    "dialog",
    { class: "stack", onclose: () => dialog.remove() },
    h("h2", {}, "Keys"),
    h("div", { class: "keys" }, keys),
    h("p", {}, close),
  );
  root.append(dialog);
  dialog.showModal();
}

function listenForKeys(commands) {
  const byKey = new Map(Object.values(commands).map((command) => [command.key, command]));
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      target.closest("input:not([type=checkbox]), textarea, select, dialog")
    )
      return;
    if (key === " " && target.matches(":is(button, summary, input):focus-visible")) return;
    const command = byKey.get(
      key.length === 1 ? key.toLowerCase() : `${event.shiftKey ? "Shift " : ""}${key}`,
    );
    if (!command) return;
    event.preventDefault();
    command.run();
  });
  // A clicked button gives the keyboard back, so that Space plays and does not press it again.
  addEventListener(
    "click",
    (event) => event.detail && event.target.closest("button, summary, [type=checkbox]")?.blur(),
  );
}

export function commandsFor(bench) {
  const { root, player, choices } = bench;
  const faster = (by) =>
    player.set({ speed: SPEEDS[clamp(SPEEDS.indexOf(player.speed) + by, 0, SPEEDS.length - 1)] });
  const focus = (selector) => root.querySelector(selector).focus();
  const command = (key, label, run) => ({ key, label, run: () => player.reel && run() });
  root.classList.toggle("daylight", localStorage.getItem(DAYLIGHT) === "true");

  const commands = {
    play: command(" ", "Play or pause", () => player.play(player.direction ? 0 : 1)),
    reverse: command("r", "Play backwards", () => player.play(player.direction < 0 ? 0 : -1)),
    previous: command("ArrowLeft", "Previous event", () => player.step(-1)),
    next: command("ArrowRight", "Next event", () => player.step(1)),
    hopBack: command("Shift ArrowLeft", "Back 10 s", () => player.seek(player.at - HOP)),
    hopOn: command("Shift ArrowRight", "Forward 10 s", () => player.seek(player.at + HOP)),
    dayBack: command("PageUp", "Back a day", () => player.seek(player.at - DAY)),
    dayOn: command("PageDown", "Forward a day", () => player.seek(player.at + DAY)),
    previousFinding: command("p", "Previous finding", () => toFinding(bench, -1)),
    nextFinding: command("n", "Next finding", () => toFinding(bench, 1)),
    start: command("Home", "Start of the record", () => player.seek(player.overview.first)),
    end: command("End", "End of the record", () => player.seek(player.overview.last)),
    slower: command("[", "Slower", () => faster(-1)),
    faster: command("]", "Faster", () => faster(1)),
    skipQuiet: command("q", "Skip quiet time", () => player.set({ skipsQuiet: !player.skipsQuiet })),
    typeTime: command("t", "Type a time", () => focus(".clock input")),
    markA: command("a", "Set mark A", () => choices.mark("a")),
    markB: command("b", "Set mark B", () => choices.mark("b")),
    search: command("/", "Search the events", () => {
      choices.choose({ tab: "events" });
      focus("input[type=search]");
    }),
    copyLink: command("l", "Copy a link to this moment", () => copyLink(bench)),
    daylight: command("d", "Light or dark panel", () =>
      localStorage.setItem(DAYLIGHT, root.classList.toggle("daylight")),
    ),
    present: command("f", "Fill the screen with the panel", () =>
      document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen(),
    ),
    keys: command("?", "Keys", () => showKeys(root, commands)),
  };
  listenForKeys(commands);
  return commands;
}
