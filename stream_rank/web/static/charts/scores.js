// Scores over time: a line for each item, with its true score dashed where that is known.

import { colourOf } from "../core/colours.js";
import { resolved } from "../core/theme.js";
import { draw, label } from "./plot.js";
import { timeline } from "./timeline.js";

const MARGIN = { l: 36, r: 8, t: 8, b: 26 };
const LABEL = { width: 112, height: 15, letters: 17, narrowest: 460 };

export const hasTruth = (history) => history.items.some(({ truth }) => truth?.some(isNumber));

export function drawScores(element, history) {
  const { x, xaxis, cut } = timeline(history);
  const lines = history.items
    .map(({ item, score, truth }) => ({ item, score: cut(score), truth: cut(truth ?? []) }))
    .filter(({ score }) => isNumber(score.at(-1)))
    .sort((one, other) => other.score.at(-1) - one.score.at(-1));
  const range = paddedRange(lines.flatMap(({ score, truth }) => [...score, ...truth]));

  draw(element, ({ width, height }) => {
    const labelled = lines.length > 1 && width >= LABEL.narrowest;
    return {
      traces: [...lines.map((line) => truthTrace(x, line)), ...lines.map((line) => scoreTrace(x, line))],
      layout: {
        margin: { ...MARGIN, r: labelled ? LABEL.width : MARGIN.r },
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

function paddedRange(values) {
  const known = values.filter(isNumber);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const padding = Math.max(0.06 * (high - low), 0.05);
  return [low - padding, high + padding];
}

function scoreTrace(x, { item, score }) {
  return {
    x,
    y: score,
    name: label(item),
    mode: score.filter(isNumber).length > 1 ? "lines" : "markers",
    line: { color: resolved(colourOf(item)), width: 1.8 },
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
  return lines.map(({ item }, k) => ({
    text: label(item, LABEL.letters),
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
