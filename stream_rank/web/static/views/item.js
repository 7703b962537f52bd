// An item's page: its figures, its history and its record against each opponent.

import { drawScores, hasTruth } from "../charts/scores.js";
import { showAxisControls } from "../charts/timeline.js";
import { colourOf } from "../core/colours.js";
import { byId, h, show } from "../core/dom.js";
import { count, rankRange, rating, share, signed } from "../core/format.js";
import { cell, dot, figure, linkedName, movement, nothing, table, unseen } from "./parts.js";

const COLUMNS = { who: "Opponent", games: "Games", record: unseen("Chart"), seen: "p̂", model: "Model" };

/** `item` is null if there is none by that name, and lacks `history` if a report left it out. */
export function showItem(item) {
  byId("history-card").hidden = byId("opponents-card").hidden = !item?.history;
  if (!item) {
    show(byId("item-figures"), h("div", { class: "card" }, nothing("There is no item by this name here.")));
    return;
  }
  show(
    byId("item-figures"),
    h("div", { class: "card tiles" }, figures(item).map((parts) => h("div", { class: "figure" }, parts))),
    !item.history && h("p", { class: "aside" }, "This report leaves out this item's history and opponents."),
  );
  if (!item.history) return;

  const truth = hasTruth(item.history) ? " The dashed line is its true score." : "";
  show(byId("item-history-note"), `This item's score over time.${truth}`);
  showAxisControls(byId("item-axis"), item.history);
  drawScores(byId("item-history"), item.history);
  showOpponents(item);
}

function figures(item) {
  const standing = item.active ? `Plausibly ${rankRange(item)}.` : "Idle items have no rank.";
  return [
    figure("Rank", standing, [count(item.rank), movement(item.movement)]),
    figure("Score", `95% interval ${signed(item.low)} to ${signed(item.high)}.`, signed(item.score)),
    figure("Rating", "The score on the Elo scale.", rating(item.rating)),
    figure("Drift", "Recent results against its usual level.", signed(item.drift)),
    figure("Games", "Comparisons that it took part in.", count(item.comparisons)),
  ];
}

function showOpponents({ item, opponents, opponents_total: total }) {
  const rows = opponents.map(({ item: opponent, games, p_hat: seen, p_model: model }) =>
    h(
      "tr",
      { "data-key": opponent },
      cell("who", h("div", { class: "line" }, dot(opponent), linkedName(opponent))),
      cell("games", count(games)),
      cell("record", h("div", { style: `--seen: ${share(seen ?? 0)}; --model: ${share(model)}` })),
      cell("seen", share(seen)),
      cell("model", share(model)),
    ),
  );
  const container = byId("opponents");
  container.style.setProperty("--tint", colourOf(item));
  show(
    container,
    table("opponents", COLUMNS, rows),
    total > rows.length && nothing(`These are the ${count(rows.length)} most played of ${count(total)} opponents.`),
  );
}
