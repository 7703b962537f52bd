// One metric over time.

import { resolved } from "../core/theme.js";
import { draw } from "./plot.js";
import { timeline } from "./timeline.js";

export function drawMetric(element, history, metric) {
  const { x, xaxis, cut } = timeline(history);
  const y = cut(history.metrics[metric.name] ?? []);
  const known = y.filter((value) => value != null);

  draw(element, () => ({
    traces: [
      {
        x,
        y,
        text: y.map(metric.format),
        mode: known.length > 1 ? "lines" : "markers",
        line: { color: resolved("var(--accent)"), width: 1.6 },
        fill: metric.fromZero ? "tozeroy" : "none",
        fillcolor: resolved("var(--wash)"),
        hovertemplate: `${metric.title} %{text}<extra></extra>`,
      },
    ],
    layout: {
      margin: { l: 36, r: 8, t: 8, b: 26 },
      xaxis: { ...xaxis, nticks: 5, visible: known.length > 0 },
      yaxis: { nticks: 4, tickformat: metric.ticks ?? "", visible: known.length > 0 },
      annotations: known.length ? [] : [NOTHING],
    },
  }));
}

const NOTHING = { text: "No values yet", xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
