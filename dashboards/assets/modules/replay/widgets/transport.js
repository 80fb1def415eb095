// The player's buttons and its clock.

import { button, h, icon, setText } from "../../dom.js";
import { SPEEDS } from "../player/player.js";
import { commandButton } from "./heading.js";

function clockFace({ player, clock, say }) {
  const date = h("span");
  const time = h("input", {
    "aria-label": "Time",
    title: "Type a time, or a date and a time (T)",
    spellcheck: "false",
  });
  const showTime = () => {
    if (document.activeElement !== time) time.value = clock.exact(player.at);
    setText(date, `${clock.date(player.at)} · ${clock.zone}`);
  };
  const onsubmit = (event) => {
    event.preventDefault();
    const at = clock.parse(time.value, player.at);
    if (at === null) return say("Type a time such as 06:02:30, or 2026-03-10 06:02:30.");
    time.blur();
    return player.seek(at);
  };
  time.addEventListener("focus", () => {
    player.pause();
    time.select();
  });
  time.addEventListener("blur", showTime);
  time.addEventListener("keydown", (event) => event.key === "Escape" && time.blur());
  player.on("move", showTime);
  return h("form", { class: "clock", onsubmit }, time, date);
}

export function transport(bench) {
  const { player, commands } = bench;
  const reverse = commandButton("reverse", commands.reverse);
  const play = commandButton("play", commands.play);
  play.classList.add("primary");
  const onchange = () => {
    player.set({ speed: Number(speed.value) });
    speed.blur();
  };
  const speed = h(
    "select",
    { class: "input small", "aria-label": "Speed", title: "Speed ([ and ])", onchange },
    SPEEDS.map((times) => h("option", { value: times }, `${times}×`)),
  );
  const skip = button("Skip quiet", commands.skipQuiet.run, { title: "Skip quiet time while playing (Q)" });

  function showMode() {
    play.replaceChildren(icon(player.direction ? "pause" : "play"));
    reverse.setAttribute("aria-pressed", player.direction < 0);
    skip.setAttribute("aria-pressed", player.skipsQuiet);
    speed.value = player.speed;
  }
  player.on("mode", showMode);
  showMode();

  return h(
    "div",
    { class: "transport" },
    clockFace(bench),
    commandButton("previousFinding", commands.previousFinding),
    commandButton("previous", commands.previous),
    reverse,
    play,
    commandButton("next", commands.next),
    commandButton("nextFinding", commands.nextFinding),
    speed,
    skip,
  );
}
