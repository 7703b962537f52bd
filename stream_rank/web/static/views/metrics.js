// The error and drift metrics: a card for each group, with a chart of the one chosen.

import { drawMetric } from "../charts/metric.js";
import { byId, h, show } from "../core/dom.js";
import { adjust, route } from "../core/route.js";
import { GROUPS } from "./metric-groups.js";
import { figure } from "./parts.js";

const cards = GROUPS.map((group) => {
  const chart = h("div", { class: "chart", id: `${group.key}-chart`, role: "img" });
  const list = h("div", { class: "figures", id: `${group.key}-figures`, tabindex: -1 });
  const heading = [h("h2", {}, group.title), h("p", { class: "note" }, group.explanation)];
  byId("metrics").append(h("section", { class: "card", "aria-label": group.title }, heading, chart, list));
  return { group, chart, list };
});

export function showMetrics(values, history) {
  for (const { group, chart, list } of cards) {
    const defined = ({ name }) => values[name] != null;
    const metrics = group.metrics.filter((metric) => defined(metric) || !metric.needsTruth);
    const asked = metrics.find(({ name }) => name === route().get(group.key));
    const chosen = asked ?? metrics.find(defined) ?? metrics[0];
    const button = (metric) => {
      const attributes = {
        class: "figure",
        "data-key": metric.name,
        "aria-pressed": String(metric === chosen),
        onclick: () => adjust({ [group.key]: metric.name }),
      };
      return h("button", attributes, figure(metric.title, metric.explanation, metric.format(values[metric.name])));
    };
    show(list, metrics.map(button));
    chart.setAttribute("aria-label", `${chosen.title} over time`);
    drawMetric(chart, history, chosen);
  }
}
