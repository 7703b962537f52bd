// The board at a glance: who leads, how good the scores and forecasts are, and what is changing.

import { sparkline } from "../charts/sparkline.js";
import { byId, h, show } from "../core/dom.js";
import { count, signed } from "../core/format.js";
import { GROUPS } from "./metric-groups.js";
import { dot, figure, linkedName } from "./parts.js";

const METRICS = new Map(GROUPS.flatMap((group) => group.metrics).map((metric) => [metric.name, metric]));

export function showHeadlines({ items, metrics }, movers, history) {
  const tile = (name, { note, alert } = {}) => {
    const metric = METRICS.get(name);
    const [title, value, explanation] = figure(metric.title, note ?? metric.explanation, metric.format(metrics[name]));
    return card(name, [title, value, sparkline(history, metric), explanation], alert);
  };
  const note = flagged(movers, metrics.drifting_items);
  show(
    byId("headlines"),
    card("leader", leader(items)),
    tile(metrics.weight_error == null ? "standard_error" : "weight_error"),
    tile("log_loss"),
    tile("drifting_items", { note, alert: Boolean(note) }),
  );
}

function card(key, children, alert) {
  return h("div", { class: `card figure${alert ? " alert" : ""}`, "data-key": key }, children);
}

function leader([first, second]) {
  if (!first) return figure("Leader", "Every item is idle.", "–");
  const lead = second && `Ahead by ${signed(first.score - second.score).replace("+", "")}`;
  const apart = first.provisional ? "on thin evidence" : "a clear lead";
  const verdict = first.worst_rank === 1 ? apart : "within the error";
  const value = h("span", { class: "line" }, dot(first.item), linkedName(first.item));
  return figure("Leader", lead ? `${lead}, ${verdict}.` : "The only active item.", value);
}

/** Names the flagged item that drifts most, if there is one. */
function flagged({ rising, falling }, total) {
  const rows = [...rising, ...falling].filter((row) => row.trend);
  const [row] = rows.sort((one, other) => Math.abs(other.drift) - Math.abs(one.drift));
  const others = total > 1 ? `, +${count(total - 1)} more` : "";
  return row && [linkedName(row.item), ` is ${row.trend}${others}.`];
}
