// The page for adding files. Every change of the files or the fields asks for a new preview.

import { h, setText, show } from "../dom.js";
import { choiceFields } from "./choices.js";
import { Tray } from "./tray.js";
import { upload } from "./upload.js";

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

function confirmation({ isFaulty, isNew, broken }, onConfirm) {
  if (isFaulty) return null;
  const label = isNew ? "Store and replay" : "Replay";
  const go = h(
    "button",
    { class: "button primary", disabled: broken > 0, onclick: () => onConfirm(skip.checked) },
    label,
  );
  const skip = h("input", { type: "checkbox", onchange: () => (go.disabled = !skip.checked) });
  const rows = broken === 1 ? "the broken row" : `the ${broken.toLocaleString("en")} broken rows`;
  const offer = h("label", { class: "row" }, skip, `Skip ${rows}, to be kept for review, and store the rest`);
  const state = isNew ? "Nothing has been stored yet." : "All of this is on record already.";
  return h("div", { class: "card confirm" }, broken ? offer : h("span", {}, state), go);
}

export function mount(element, settings) {
  const tray = new Tray(settings, preview);
  const fields = h("div", { class: "stack" }, tray.element, choiceFields(settings));
  const form = h("form", { class: "card", onsubmit: (event) => event.preventDefault() }, fields);
  const result = h("div", { class: "result" }, guide());
  const gone = new AbortController();
  let inHand = new AbortController();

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
    inHand.abort();
    inHand = new AbortController();
    if (!tray.files.length) return show(result, guide());
    if (tray.obstacle) return show(result, notice("critical", tray.obstacle));
    const understood = await send("preview");
    if (!understood) return;
    // The server's template has escaped all that came from the files.
    result.innerHTML = understood.html;
    result.append(confirmation(understood, store) ?? "");
  }

  async function store(skipBroken) {
    form.inert = true;
    const stored = await send("store", { skip_bad: skipBroken });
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

  form.addEventListener("change", ({ target }) => target.name && preview());
  for (const type of ["dragover", "dragleave", "drop"])
    addEventListener(type, onDrag, { signal: gone.signal });
  show(element, form, result);
  return () => gone.abort();
}
