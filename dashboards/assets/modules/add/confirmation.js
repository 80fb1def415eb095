// The bar under a preview: what must be answered before the files are stored, and the button that stores them.

import { h } from "../dom.js";

/**
 * @typedef {object} Understood
 * @property {boolean} isFaulty
 * @property {boolean} isNew
 * @property {boolean} isEmpty
 * @property {number} broken How many rows cannot be read.
 * @property {string | null} doubt Set if the layout may be another station's.
 * @property {number[]} readOtherwise The ingests that read the same files in another way.
 */

/**
 * @param {string} words
 * @param {boolean} checked
 */
function question(words, checked = false) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", checked });
  return { box, label: h("label", { class: "question" }, box, words) };
}

/**
 * @param {Understood} understood
 * @param {number[]} replaces The ingests that the page was opened to replace.
 * @param {(answers: {skip_bad: boolean, replace: string}) => void} onConfirm
 */
export function confirmation({ isFaulty, isNew, isEmpty, broken, doubt, readOtherwise }, replaces, onConfirm) {
  if (isFaulty) return null;
  if (isEmpty) return h("p", { class: "notice warning", role: "status" }, "Empty: there is nothing to store.");

  const rows = broken === 1 ? "the broken row" : `the ${broken.toLocaleString("en")} broken rows`;
  const skip = broken ? question(`Skip ${rows}, to be kept for review, and store the rest`) : null;
  const sure = doubt ? question("The station is right: replace its layout") : null;
  const earlier = `Replace ingest ${readOtherwise.join(", ")}, which read the same file in another way`;
  const instead = readOtherwise.length ? question(earlier, true) : null;

  const go = Object.assign(document.createElement("button"), { className: "button primary" });
  const replaced = () => [...replaces, ...(instead?.box.checked ? readOtherwise : [])];
  const refresh = () => {
    go.disabled = [skip, sure].some((it) => it && !it.box.checked);
    go.textContent = replaced().length ? "Replace and replay" : isNew ? "Store and replay" : "Replay";
  };
  refresh();
  go.onclick = () => onConfirm({ skip_bad: Boolean(skip), replace: replaced().join() });

  const asked = [sure, instead, skip].flatMap((it) => (it ? [it.label] : []));
  const state = isNew ? "Nothing has been stored yet." : "All of this is on record already.";
  const words = h("div", { class: "stack", onchange: refresh }, asked.length ? asked : state);
  return h("div", { class: "card confirm" }, words, go);
}
