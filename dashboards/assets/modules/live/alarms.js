// The open alarms, and acknowledging them.

import { badge, button, h, hint, setText } from "../dom.js";
import { RequestFailed, queryString } from "../requests.js";
import { keyedList } from "./outlook.js";

const NAME = "railtwin.officer";
const DOUBLE_CLICK_MS = 600;

function standing(alarm) {
  return [
    alarm.provisional &&
      h(
        "span",
        { class: "badge plain", title: "Evidence that is still to come may disprove it." },
        "Provisional",
      ),
    alarm.isFailure && badge(alarm.isRestored ? "Restored" : "Not restored"),
    alarm.simulated && badge("Simulated", "simulated"),
  ];
}

/** `refresh` is called after an acknowledgement. Returns the card, and a function that shows an outlook in it. */
export function alarmCard(server, { user, mayWrite }, refresh) {
  const author = h("input", {
    class: "input small",
    required: true,
    maxlength: 200,
    placeholder: "Your name",
    "aria-label": "Your name",
  });
  author.value = user ?? localStorage.getItem(NAME) ?? "";
  const problem = h("p", { class: "notice warning", role: "alert", hidden: true });

  async function acknowledge(alarm) {
    if (!user && !author.reportValidity()) return;
    // The next alarm's button moves under the pointer, and must not take a second click.
    list.inert = true;
    try {
      await server.post("acknowledgements", { author: author.value, alarms: [alarm.id] });
      if (!user) localStorage.setItem(NAME, author.value);
      problem.hidden = true;
      await refresh();
    } catch (error) {
      if (!(error instanceof RequestFailed)) throw error;
      Object.assign(problem, { hidden: false, textContent: error.message });
    } finally {
      setTimeout(() => (list.inert = false), DOUBLE_CLICK_MS);
    }
  }

  function entry(alarm) {
    const replay = `/live?${queryString({ station: alarm.station, at: alarm.at, finding: alarm.id, tab: "why" })}`;
    const seen =
      alarm.acknowledgedBy && h("span", { class: "muted" }, `Acknowledged by ${alarm.acknowledgedBy}`);
    return h(
      "li",
      { class: `alarm ${alarm.severity} ${seen ? "seen" : ""}` },
      h(
        "div",
        { class: "row" },
        badge(alarm.severity, alarm.severity),
        h("a", { href: replay }, `${alarm.title}: ${alarm.subject}`),
      ),
      h("p", {}, alarm.message),
      h(
        "div",
        { class: "row" },
        h("strong", {}, alarm.station),
        h("span", { class: "muted" }, alarm.at.slice(0, 19).replace("T", " ")),
        standing(alarm),
        h("span", { class: "action" }, seen || (mayWrite && button("Acknowledge", () => acknowledge(alarm)))),
      ),
    );
  }

  const [list, footnote] = [h("ul", { class: "flush" }), hint()];
  const showEntries = keyedList(list, entry);
  const heading = h("header", {}, h("h2", {}, "Open alarms"), mayWrite && !user && author);
  return [
    h("section", { class: "card alarms" }, heading, problem, list, footnote),
    ({ alarms, leftOut }) => {
      showEntries(alarms);
      footnote.hidden = alarms.length > 0 && !leftOut;
      setText(footnote, leftOut ? `${leftOut} more, less urgent, are not listed.` : "No alarm is open.");
    },
  ];
}
