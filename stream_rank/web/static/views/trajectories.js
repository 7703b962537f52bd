// The chart of the leaders' scores, or of the items that the reader has ticked.

import { drawScores, hasTruth } from "../charts/scores.js";
import { showAxisControls } from "../charts/timeline.js";
import { MOST_CHARTED, chartedItems } from "../core/colours.js";
import { byId, h, show } from "../core/dom.js";
import { adjust, route } from "../core/route.js";
import { dot, name } from "./parts.js";

const LEADERS = 5;
const FLAGGED = 2;

/** What the reader has ticked; or else the best of these rows, and a few that are flagged. */
export function itemsToChart(rows) {
  if (chosenItems().length) return chosenItems();
  const flagged = rows.slice(LEADERS).filter((row) => row.trend);
  flagged.sort((one, other) => Math.abs(other.drift) - Math.abs(one.drift));
  return [...rows.slice(0, LEADERS), ...flagged.slice(0, FLAGGED)].map((row) => row.item);
}

function chosenItems() {
  return [...new Set(route().getAll("plot"))].filter(Boolean).slice(0, MOST_CHARTED);
}

/** Adds or removes an item. A full chart drops the one that was added first. */
export function toggleCharted(item) {
  const items = chosenItems().length ? chosenItems() : chartedItems();
  const others = items.filter((other) => other !== item);
  adjust({ plot: items.includes(item) ? others : [...items, item].slice(-MOST_CHARTED) });
}

export function showTrajectories(history, rows) {
  const chosen = chosenItems().length > 0;
  const followed = chartedItems().length > LEADERS ? "leaders and flagged items" : "leaders";
  const truth = hasTruth(history) ? " Dashed lines are the truth." : "";
  const legend = byId("legend");
  legend.classList.toggle("chosen", chosen);
  show(byId("trajectories-note"), `Scores of the ${chosen ? "ticked items" : followed} over time.${truth}`);
  show(
    legend,
    chartedItems().map(chip),
    chosen && h("button", { class: "quiet", onclick: () => adjust({ plot: null }) }, "Follow the leaders"),
  );
  showAxisControls(byId("board-axis"), history);
  drawScores(byId("trajectories"), history, new Map(rows.map((row) => [row.item, row.trend])));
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
