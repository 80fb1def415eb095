// Trains against time, from station to station. A flat line is a train in a station.

import { HOUR, MINUTE } from "../../clock.js";
import { h, hint, show, svg } from "../../dom.js";
import { timeChart } from "./chart.js";

const SPANS = [15 * MINUTE, HOUR, 3 * HOUR, 12 * HOUR, 24 * HOUR];

export function trainChart(bench, whileOpen) {
  const { server, clock } = bench;

  async function load(from, to) {
    const { places, trains } = await server.get("trains", { from, to });
    const y = (place) => `${places.length > 1 ? (100 * places.indexOf(place)) / (places.length - 1) : 50}%`;
    const x = (at) => `${scale.percent(at)}%`;

    function graph({ number, calls }) {
      const legs = calls.slice(1).map((call, index) => {
        const before = calls[index];
        const tip = svg(
          "title",
          {},
          `${number}: ${before.place} ${clock.time(before.at)} to ${call.place} ${clock.time(call.at)}`,
        );
        return svg(
          "line",
          { class: "run", x1: x(before.at), y1: y(before.place), x2: x(call.at), y2: y(call.place) },
          tip,
        );
      });
      const shown = calls.filter((call) => scale.holds(call.at));
      const stops = shown.map((call) => svg("circle", { cx: x(call.at), cy: y(call.place), r: 3 }));
      return [
        legs,
        stops,
        shown.length > 0 && svg("text", { x: x(shown[0].at), y: y(shown[0].place), dx: 6, dy: -6 }, number),
      ];
    }

    return () => {
      show(
        names,
        h(
          "div",
          { class: "places" },
          places.map((place) => h("span", { style: `top:${y(place)}` }, place)),
        ),
      );
      const levels = places.map((place) =>
        svg("line", { class: "place", x1: 0, x2: "100%", y1: y(place), y2: y(place) }),
      );
      show(
        scale.plot,
        svg("svg", {}, levels, trains.map(graph)),
        trains.length === 0 && hint("No train was followed in this period."),
      );
    };
  }

  const { scale, names, length, body } = timeChart(bench, whileOpen, {
    spans: SPANS,
    span: HOUR,
    topics: "overview",
    load,
  });
  return { body, tools: length };
}
