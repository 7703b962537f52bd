// The shape of one metric over time, without axes.

import { h } from "../core/dom.js";
import { settledRange, timeline } from "./timeline.js";

export function sparkline(history, metric) {
  const { x, cut } = timeline(history);
  const y = cut(history.metrics[metric.name]);
  const points = x.map((at, k) => [at, y[k]]).filter(([, value]) => value !== null);
  if (points.length < 2) return null;

  const [first, last] = [points[0][0], points.at(-1)[0]];
  const highest = Math.max(...points.map(([, value]) => value)) || 1;
  const [low, high] = metric.fromZero ? [0, highest] : settledRange([y], 0.005);
  const scaled = (value, from, to) => (100 * Math.min(Math.max((value - from) / (to - from || 1), 0), 1)).toFixed(1);
  const line = `M${points.map(([at, value]) => `${scaled(at, first, last)},${scaled(value, high, low)}`).join(" ")}`;
  return h(
    "svg",
    { class: "spark", viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    h("path", { d: `${line} V100 H0 Z` }),
    h("path", { d: line }),
  );
}
