// The files that have been dropped or chosen.

import { button, h, show } from "../dom.js";

const MEGABYTE = 2 ** 20;

const inWords = (bytes) =>
  bytes < MEGABYTE ? `${Math.ceil(bytes / 1024)} KB` : `${(bytes / MEGABYTE).toFixed(1)} MB`;

export class Tray {
  #files = new Set();
  #folders = new Set();
  #list = h("ul", { class: "files" });

  constructor({ largest, mostFiles }, onChange) {
    Object.assign(this, { largest, mostFiles, onChange });
    const chooser = h("input", { type: "file", multiple: true, "aria-label": "Files" });
    chooser.addEventListener("change", () => {
      this.#add(chooser.files);
      chooser.value = "";
    });
    this.element = h(
      "div",
      { class: "stack" },
      h(
        "label",
        { class: "drop" },
        chooser,
        h("strong", {}, "Drop files here, or choose them"),
        h("span", {}, "Logger exports, registers, recordings; a control table, a layout, input maps"),
        h("span", {}, `CSV, XLSX, XLS, JSON, TOML or zip. Up to ${largest / MEGABYTE} MB at a time.`),
      ),
      this.#list,
    );
  }

  get files() {
    return [...this.#files.values()];
  }

  /** Why they cannot be sent, if so. */
  get obstacle() {
    const size = this.files.reduce((sum, file) => sum + file.size, 0);
    const folder = this.files.find((file) => this.#folders.has(file.name));
    if (folder) return `${folder.name} is a folder. Drop the files in it, or a zip archive of it.`;
    if (this.#files.size > this.mostFiles) return `Put more than ${this.mostFiles} files in a zip archive.`;
    if (size <= this.largest) return null;
    return `These come to ${inWords(size)}, past the limit of ${this.largest / MEGABYTE} MB. Zip them, or use railtwin ingest.`;
  }

  drop({ items, files }) {
    for (const entry of [...items].map((item) => item.webkitGetAsEntry())) {
      if (entry?.isDirectory) this.#folders.add(entry.name);
    }
    this.#add(files);
  }

  clear() {
    this.#files.clear();
    this.#draw();
  }

  async #add([...files]) {
    const names = new Set(files.map((file) => file.name));
    const namesakes = this.files.filter((file) => names.has(file.name));
    for (const file of files) this.#files.add(file);
    // A file that was mended since it was chosen can no longer be read, and gives way.
    for (const file of namesakes) await file.slice(0, 1).arrayBuffer().catch(() => this.#files.delete(file));
    this.#draw();
    this.onChange();
  }

  #remove(file) {
    this.#files.delete(file);
    this.#draw();
    this.onChange();
  }

  #draw() {
    const item = (file) =>
      h(
        "li",
        {},
        h("span", {}, file.name),
        h("span", { class: "muted nowrap" }, inWords(file.size)),
        button("Remove", () => this.#remove(file), { "aria-label": `Remove ${file.name}` }),
      );
    show(this.#list, this.files.map(item));
  }
}
