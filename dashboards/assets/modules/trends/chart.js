// Draws a Plotly figure in the design's colours. A click on a point follows the link in its `customdata`.

import { h } from "../dom.js";

const plotly = new Promise((resolve, reject) => {
  document.head.append(
    h("script", { src: "/trends/plotly.js", onload: () => resolve(window.Plotly), onerror: reject }),
  );
});

function withTokens(figure) {
  const style = getComputedStyle(document.documentElement);
  return JSON.parse(JSON.stringify(figure), (key, value) => {
    const token = /^var\((--[a-z-]+)\)$/.exec(typeof value === "string" ? value : "");
    return token ? style.getPropertyValue(token[1]).trim() : value;
  });
}

export async function mount(element, figure) {
  const [Plotly, { data, layout }] = [await plotly, withTokens(figure)];
  // Each chart is a task of its own, so that the page answers a click between them.
  await new Promise((resolve) => setTimeout(resolve));
  const plot = element.appendChild(h("div"));
  await Plotly.newPlot(plot, data, layout, { displayModeBar: false, responsive: true });
  plot.on("plotly_click", ({ points: [point] }) => point.customdata && location.assign(point.customdata));
  element.classList.add("drawn");
  return () => Plotly.purge(plot);
}
