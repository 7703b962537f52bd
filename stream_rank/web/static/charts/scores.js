// Scores over time: a line for each item, with its true score dashed where that is known.

import { colourOf } from "../core/colours.js";
import { resolved } from "../core/theme.js";
import { draw, label } from "./plot.js";
import { settledRange, timeline } from "./timeline.js";

const MARGIN = { l: 36, r: 8, t: 8, b: 26 };
const LABEL = { letter: 6.6, height: 15, letters: 20, narrowest: 460 };
const ARROWS = { rising: " ▲", falling: " ▼" };

export const hasTruth = (history) => history.items.some(({ truth }) => truth?.some(isNumber));

/** `trends` maps a flagged item to "rising" or "falling". Such items stand out. */
export function drawScores(element, history, trends = new Map()) {
  const { x, xaxis, cut } = timeline(history);
  const lines = history.items
    .map(({ item, score, truth }) => ({ item, trend: trends.get(item), score: cut(score), truth: cut(truth) }))
    .filter(({ score }) => isNumber(score.at(-1)))
    .sort((one, other) => other.score.at(-1) - one.score.at(-1));
  const range = settledRange(x, lines.flatMap(({ score, truth }) => [score, truth]), 0.05);
  const letters = Math.min(Math.max(0, ...lines.map(({ item }) => item.length)), LABEL.letters);

  draw(element, ({ width, height }) => {
    const labelled = lines.length > 1 && width >= LABEL.narrowest;
    return {
      traces: [...lines.map((line) => truthTrace(x, line)), ...lines.map((line) => scoreTrace(x, line))],
      layout: {
        margin: { ...MARGIN, r: labelled ? 26 + letters * LABEL.letter : MARGIN.r },
        xaxis: { ...xaxis, nticks: Math.ceil(width / 90) },
        yaxis: { range, nticks: 7 },
        annotations: labelled ? endLabels(lines, range, height - MARGIN.t - MARGIN.b) : [],
      },
    };
  });
}

function isNumber(value) {
  return value != null;
}

function scoreTrace(x, { item, trend, score }) {
  return {
    x,
    y: score,
    name: label(item),
    mode: score.filter(isNumber).length > 1 ? "lines" : "markers",
    line: { color: resolved(colourOf(item)), width: trend ? 2.8 : 1.6 },
    hovertemplate: "%{y:+.2f}",
  };
}

function truthTrace(x, { item, truth }) {
  return {
    x,
    y: truth,
    mode: "lines",
    line: { color: resolved(colourOf(item)), width: 1.1, dash: "4px,3px" },
    opacity: 0.75,
    hoverinfo: "skip",
  };
}

/** Each name beside the end of its line, pushed apart where they would overlap. */
function endLabels(lines, [low, high], height) {
  const gap = LABEL.height / height;
  const levels = lines.map(({ score }) => (score.at(-1) - low) / (high - low));
  for (let k = 1; k < levels.length; k++) levels[k] = Math.min(levels[k], levels[k - 1] - gap);
  return lines.map(({ item, trend }, k) => ({
    text: label(item, LABEL.letters) + (ARROWS[trend] ?? ""),
    font: { color: resolved(colourOf(item)), size: 11.5, weight: 500 },
    xref: "paper",
    yref: "paper",
    x: 1,
    y: Math.max(levels[k], (lines.length - 1 - k) * gap),
    xanchor: "left",
    yanchor: "middle",
    xshift: 4,
    showarrow: false,
  }));
}
