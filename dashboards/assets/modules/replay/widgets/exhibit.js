// Takes what is on view to an inquiry, as an exhibit: the relay chart if its tab is open, or else the yard.

import { button } from "../../dom.js";
import { queryString } from "../../requests.js";

/**
 * @typedef {{keys: string[], from: number, to: number}} Charted
 * @param {import("./corrections.js").Bench & {relaysCharted?: () => Charted}} bench
 */
export function exhibitButton(bench) {
  const { root, settings, clock, player } = bench;
  if (!settings.mayWrite || settings.knownAt) return null;

  function onView() {
    const chart = root.querySelector(".tab-body.relays:not([hidden])") && bench.relaysCharted?.();
    if (!chart?.keys.length) return { exhibit: "yard", at: clock.iso(player.at) };
    return { exhibit: "relays", at: clock.iso(chart.from), until: clock.iso(chart.to), item: chart.keys.join(",") };
  }

  const open = () => location.assign(`/inquiries?${queryString({ station: settings.station, ...onView() })}`);
  return button("Exhibit", open, { title: "Save the yard, or the open relay chart, in an inquiry" });
}
