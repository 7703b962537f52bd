// Draws with plotly once it has loaded, and again when a chart's size or the theme changes.

import { resolved } from "../core/theme.js";

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };

const figures = new Map();
const resizes = new ResizeObserver((entries) => {
  requestAnimationFrame(() => entries.forEach(({ target }) => paint(target)));
});

/** `figure({width, height})` returns `{traces, layout}`. Names in it go through labels.js. */
export function draw(element, figure) {
  if (!figures.has(element)) resizes.observe(element);
  figures.set(element, figure);
  paint(element);
}

export function repaint() {
  for (const element of figures.keys()) paint(element);
}

function paint(element) {
  const size = { width: element.clientWidth, height: element.clientHeight };
  if (!window.Plotly || !size.width) return;
  const { traces, layout } = figures.get(element)(size);
  window.Plotly.react(element, traces, { ...styled(layout), ...size }, CONFIG);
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
