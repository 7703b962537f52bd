// Draws with plotly once it has loaded, and again when a chart's size or the theme changes.

import { resolved } from "../core/theme.js";

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };

const figures = new Map();
const painted = new Map();
const resizes = new ResizeObserver((entries) => entries.forEach(({ target }) => paintSoon(target)));

/** `figure({width, height})` returns `{traces, layout}`. Names in it go through labels.js. */
export function draw(element, figure) {
  if (!figures.has(element)) resizes.observe(element);
  figures.set(element, figure);
  paintSoon(element);
}

export function repaint() {
  for (const element of figures.keys()) paintSoon(element);
}

/** Charts are slow to draw, so each waits until the tables are on the screen. */
function paintSoon(element) {
  requestAnimationFrame(() => setTimeout(paint, 0, element));
}

function paint(element) {
  const size = { width: element.clientWidth, height: element.clientHeight };
  if (!window.Plotly || !size.width) return;
  const { traces, layout } = figures.get(element)(size);
  const plot = [traces, { ...styled(layout), ...size }];
  const text = JSON.stringify(plot);
  if (text === painted.get(element)) return;
  painted.set(element, text);
  window.Plotly.react(element, ...plot, CONFIG);
}

function styled(layout) {
  const family = getComputedStyle(document.body).fontFamily;
  const [ink, muted, line, card] = ["ink", "muted", "line", "card"].map((name) =>
    resolved(`var(--${name})`),
  );
  const axis = { fixedrange: true, zeroline: false, gridcolor: line, ticklabelstandoff: 6 };
  return {
    ...layout,
    font: { family, size: 11, color: muted },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    dragmode: false,
    hovermode: "x unified",
    hoverlabel: { bgcolor: card, bordercolor: line, namelength: -1, font: { family, color: ink } },
    xaxis: {
      ...axis,
      showgrid: false,
      tickangle: 0,
      spikecolor: muted,
      spikethickness: -1,
      spikedash: "solid",
      ...layout.xaxis,
    },
    yaxis: { ...axis, automargin: true, ...layout.yaxis },
  };
}
