// Corrects a clock, or withdraws a correction. Nothing is stored until its effect on the findings has been shown.

import { button, h, show } from "../../dom.js";
import { findingChanges } from "../../finding-changes.js";
import { RequestFailed } from "../../requests.js";
import { authorField, rememberAuthor, whyReadOnly } from "../tabs/review-form.js";

/**
 * @typedef {Awaited<ReturnType<typeof import("../workbench.js").openWorkbench>>} Bench
 * @typedef {object} Terms
 * @property {string} source
 * @property {number} fast Seconds; negative if it ran slow.
 * @property {number} drift
 * @property {number} uncertainty
 * @property {string | null} measured_at
 * @typedef {Terms & {reference: string}} Remedy
 * @typedef {Terms & {number: number, start: string | null, end: string | null, reason: string, by: string | null}} Standing
 */

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

/**
 * @param {string} name
 * @param {object} attributes
 */
const input = (name, attributes) => h("input", { class: "input", name, ...attributes });

/** @param {Terms} terms */
const error = ({ fast, drift }) =>
  `${Math.abs(fast)} s ${fast < 0 ? "slow" : "fast"}${drift ? `, gaining ${drift} s a day` : ""}`;

/**
 * Its button to store appears under the preview, and goes when anything is changed.
 * @param {Bench} bench
 * @param {{route: string, title: string, act: string, fields: HTMLElement[], done: () => unknown}} kind
 */
function previewedForm({ server, settings, player, say }, { route, title, act, fields, done }) {
  const outcome = h("div", { class: "stack", role: "status" });
  const author = authorField(settings);
  const reason = input("reason", { required: true, maxlength: 1000, placeholder: "How it is known" });
  const controls = h(
    "fieldset",
    { class: "stack" },
    h("h3", {}, title),
    fields,
    field("Reason", reason),
    h("div", { class: "row" }, author, h("button", { class: "button" }, "Preview")),
  );

  /**
   * @param {string} meanwhile
   * @param {() => Promise<unknown>} request
   */
  async function busy(meanwhile, request) {
    controls.disabled = true;
    show(outcome, h("p", { class: "muted" }, meanwhile));
    try {
      await request();
    } catch (failure) {
      if (!(failure instanceof RequestFailed)) throw failure;
      show(outcome, h("p", { class: "notice critical" }, failure.message));
    } finally {
      controls.disabled = false;
      outcome.scrollIntoView({ block: "nearest" });
    }
  }

  /** @param {object} body */
  const store = (body) =>
    busy("Storing it, and judging the record again…", async () => {
      await server.post(route, body);
      rememberAuthor(author);
      say("Put on record.");
      await player.refresh();
      await done();
    });

  /** @param {SubmitEvent} event */
  function onsubmit(event) {
    event.preventDefault();
    const typed = [...new FormData(form)].filter(([, value]) => value !== "");
    const body = { ...Object.fromEntries(typed), author: author.value };
    return busy("Working out which findings would change…", async () => {
      const changes = await server.post(`${route}/preview`, body);
      const confirm = button(act, () => store(body), { class: "button primary" });
      show(outcome, findingChanges(changes), h("p", {}, confirm));
    });
  }

  const form = h("form", { class: "stack", onsubmit, oninput: () => show(outcome) }, controls, outcome);
  return form;
}

/**
 * @param {string[]} sources
 * @param {Partial<Terms>} terms
 */
function correctionFields(sources, { source, fast, drift, uncertainty, measured_at: measuredAt }) {
  const options = sources.map((name) => h("option", { selected: name === source }, name));
  const seconds = { type: "number", step: "any" };
  const fields = [
    field("Clock of", h("select", { class: "input", name: "source" }, options)),
    field("Seconds fast (minus if slow)", input("fast", { ...seconds, required: true, value: fast })),
    field("Give or take, seconds", input("uncertainty", { ...seconds, min: 0, value: uncertainty })),
    field("From, by that clock", input("start", { placeholder: "The start of its record" })),
    field("To", input("end", { placeholder: "No end" })),
    field("Seconds gained a day", input("drift", { ...seconds, value: drift || null })),
    field("Measured at", input("measured_at", { value: drift ? measuredAt : null, placeholder: "If it gains" })),
  ];
  return [h("div", { class: "fields" }, fields)];
}

/**
 * @param {Bench} bench
 * @param {Standing} correction
 */
function inWords({ clock }, correction) {
  const { source, start, end, reason, by } = correction;
  const from = start ? ` from ${clock.full(Date.parse(start))}` : "";
  const to = end ? ` to ${clock.full(Date.parse(end))}` : "";
  return `${source} ran ${error(correction)}${from}${to}: ${reason}${by ? ` (${by})` : ""}`;
}

/**
 * Fills `element` with the corrections that are suggested near the cursor, and those that stand.
 * @param {Bench} bench
 * @param {HTMLElement} element
 */
export async function showCorrections(bench, element) {
  show(element, h("p", { class: "muted", role: "status" }, "Comparing the clocks…"));
  /** @type {{sources: string[], standing: Standing[], remedies: Remedy[]}} */
  const { sources, standing, remedies } = await bench.server.get("corrections", { at: bench.player.at });
  const readOnly = whyReadOnly(bench.settings);
  const desk = h("div");
  const done = () => showCorrections(bench, element);

  /** @param {Partial<Terms>} terms */
  function correct(terms) {
    const [title, act, fields] = ["Correct a clock", "Apply the correction", correctionFields(sources, terms)];
    show(desk, previewedForm(bench, { route: "corrections", title, act, fields, done }));
  }

  /** @param {Standing} correction */
  function withdraw({ source, number }) {
    const [title, act] = [`Withdraw the correction to ${source}`, "Withdraw the correction"];
    const fields = [input("number", { type: "hidden", value: number })];
    show(desk, previewedForm(bench, { route: "correction-withdrawals", title, act, fields, done }));
  }

  /**
   * @param {string} words
   * @param {string} label
   * @param {() => void} act
   */
  const offer = (words, label, act) =>
    h("div", { class: "offer" }, h("p", {}, words), !readOnly && button(label, act));

  show(
    element,
    remedies.length > 0 && h("h3", {}, "Suggested"),
    remedies.map((it) =>
      offer(`If ${it.reference} was right, ${it.source} ran ${error(it)}.`, `Correct ${it.source}`, () => correct(it)),
    ),
    standing.length > 0 && h("h3", {}, "Corrections that stand"),
    standing.map((it) => offer(inWords(bench, it), "Withdraw", () => withdraw(it))),
    readOnly ?? h("p", {}, button("Enter a correction", () => correct({}))),
    desk,
  );
}
