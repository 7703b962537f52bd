// One metric over time.

import { resolved } from "../core/theme.js";
import { draw } from "./plot.js";
import { settledRange, timeline } from "./timeline.js";

export function drawMetric(element, history, metric) {
  const { x, xaxis, cut } = timeline(history);
  const y = cut(history.metrics[metric.name]);
  const known = y.filter((value) => value != null);
  const highest = Math.max(0, ...known) || 1;
  const range = metric.fromZero ? [-0.02 * highest, 1.08 * highest] : settledRange([y], 0.005);
  const steps = metric.whole && highest < 4 ? { dtick: 1 } : { nticks: 5 };

  draw(element, () => ({
    traces: [
      {
        x,
        y,
        text: y.map(metric.format),
        mode: known.length > 1 ? "lines" : "markers",
        line: { color: resolved("var(--accent)"), width: 1.6, shape: metric.whole ? "hv" : "linear" },
        fill: metric.fromZero ? "tozeroy" : "none",
        fillcolor: resolved("var(--wash)"),
        hovertemplate: `${metric.title} %{text}<extra></extra>`,
      },
    ],
    layout: {
      margin: { l: 36, r: 8, t: 8, b: 26 },
      xaxis: { ...xaxis, nticks: 6, visible: known.length > 0 },
      yaxis: { ...steps, range, tickformat: metric.ticks ?? "", visible: known.length > 0 },
      annotations: known.length ? [] : [NOTHING],
    },
  }));
}

const NOTHING = { text: "No values yet", xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
