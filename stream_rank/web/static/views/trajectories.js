// The chart of the leaders' scores, or of the items that the reader has ticked.

import { drawScores, hasTruth } from "../charts/scores.js";
import { showAxisControls } from "../charts/timeline.js";
import { MOST_CHARTED, chartedItems } from "../core/colours.js";
import { byId, h, show } from "../core/dom.js";
import { adjust, route } from "../core/route.js";
import { dot, name } from "./parts.js";

export const LEADERS = 5;

export function chosenItems() {
  return [...new Set(route().getAll("plot"))].filter(Boolean).slice(0, MOST_CHARTED);
}

/** Adds or removes an item. A full chart drops the one that was added first. */
export function toggleCharted(item) {
  const items = chosenItems().length ? chosenItems() : chartedItems();
  const others = items.filter((other) => other !== item);
  adjust({ plot: items.includes(item) ? others : [...items, item].slice(-MOST_CHARTED) });
}

export function showTrajectories(history) {
  const chosen = chosenItems().length > 0;
  const subject = chosen ? "The ticked items' scores" : "The leaders' scores";
  const truth = hasTruth(history) ? " Dashed lines are the true scores." : "";
  const legend = byId("legend");
  legend.classList.toggle("chosen", chosen);
  show(byId("trajectories-note"), `${subject} as events arrived.${truth}`);
  show(
    legend,
    chartedItems().map(chip),
    chosen && h("button", { class: "quiet", onclick: () => adjust({ plot: null }) }, "Follow the leaders"),
  );
  showAxisControls(byId("board-axis"), history);
  drawScores(byId("trajectories"), history);
}

function chip(item) {
  const attributes = {
    class: "chip",
    "data-key": item,
    "aria-label": `Take ${item} off the chart`,
    onclick: () => toggleCharted(item),
  };
  return h("button", attributes, dot(item), name(item), "×");
}
