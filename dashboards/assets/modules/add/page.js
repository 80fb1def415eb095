// The page for adding files. Every change of the files or the fields asks for a new preview.

import { h, setText, show } from "../dom.js";
import { choiceFields } from "./choices.js";
import { confirmation } from "./confirmation.js";
import { Tray } from "./tray.js";
import { upload } from "./upload.js";

const TYPING_PAUSE_MS = 400;

const notice = (tone, text) =>
  h("p", { class: `notice ${tone}`, role: tone === "critical" ? "alert" : "status" }, text);

function guide() {
  const step = (title, text) => h("li", {}, h("strong", {}, title), h("span", { class: "muted" }, text));
  return h(
    "ol",
    { class: "card guide" },
    step("Drop the files", "A new station's control table can come together with its logs and registers."),
    step(
      "Check what was understood",
      "The yard is drawn, and each file's rows, period and gaps are counted.",
    ),
    step("Store, and replay", "The replay opens just before the worst that the files show."),
  );
}

export function mount(element, settings) {
  const tray = new Tray(settings, preview);
  const fields = h("div", { class: "stack" }, tray.element, choiceFields(settings));
  const form = h("form", { class: "card", onsubmit: (event) => event.preventDefault() }, fields);
  const result = h("div", { class: "result" }, guide());
  const gone = new AbortController();
  let inHand = new AbortController();
  let pause;

  /** Shows the progress in place of the result. If it fails, shows why and resolves to nothing. */
  async function send(route, more = {}) {
    const body = new FormData(form);
    for (const pair of [...Object.entries(more), ...tray.files.map((file) => ["files", file])])
      body.append(...pair);
    const [words, bar] = [h("strong", { role: "status" }, "Sending"), h("progress", { max: 100 })];
    show(result, h("div", { class: "card" }, h("div", { class: "stack" }, words, bar)));
    const onProgress = (stage, percent) => {
      setText(words, `${stage}: ${percent}%`);
      bar.value = percent;
    };
    const answer = upload(`/add/${route}`, body, onProgress, inHand.signal);
    return answer.catch((error) => void show(result, notice("critical", error.message)));
  }

  async function preview() {
    clearTimeout(pause);
    inHand.abort();
    inHand = new AbortController();
    if (!tray.files.length) return show(result, guide());
    if (tray.obstacle) return show(result, notice("critical", tray.obstacle));
    const understood = await send("preview", { replace: settings.replaces });
    if (!understood) return;
    // The server's template has escaped all that came from the files.
    result.innerHTML = understood.html;
    result.append(confirmation(understood, settings.replaces, store) ?? "");
  }

  async function store(answers) {
    form.inert = true;
    const stored = await send("store", answers);
    form.inert = false;
    if (!stored) return;
    if (stored.replay) return location.assign(stored.replay);
    tray.clear();
    show(
      result,
      notice("good", "Stored. Now drop the station's logs and registers, to have something to replay."),
    );
  }

  function onDrag(event) {
    if (!event.dataTransfer.types.includes("Files")) return;
    // Otherwise a file that misses the mark would be opened in place of the page.
    event.preventDefault();
    element.classList.toggle("dragging", event.type === "dragover");
    if (event.type === "drop" && !form.inert) tray.drop(event.dataTransfer);
  }

  // Not on "change": that comes as a click leaves the field, and would take the button from under it.
  form.addEventListener("input", ({ target }) => {
    if (!target.name || !tray.files.length) return;
    inHand.abort();
    show(result, notice("plain", "The files will be read again."));
    clearTimeout(pause);
    pause = setTimeout(preview, TYPING_PAUSE_MS);
  });
  for (const type of ["dragover", "dragleave", "drop"])
    addEventListener(type, onDrag, { signal: gone.signal });
  show(element, form, result);
  return () => gone.abort();
}
