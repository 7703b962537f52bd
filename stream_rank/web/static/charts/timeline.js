// The horizontal axis that all charts share: events or dates, all of the history or its end.

import { h, show } from "../core/dom.js";
import { adjust, route } from "../core/route.js";

const DAY = 86400;
const RECENT_POINTS = 60;

/** `x` and `xaxis` for plotly, and `cut`, which trims any series of this history to match. */
export function timeline(history) {
  const recent = route().get("span") === "recent";
  const cut = (values) => (recent ? values.slice(-RECENT_POINTS) : values);
  const dated = byDate(history);
  const x = cut(dated ? history.time.map((time) => time && time * 1000) : history.events);
  const xaxis = dated ? { type: "date" } : { type: "linear", tickformat: "~s", hoverformat: ",d" };
  const known = x.filter((value) => value != null);
  if (known[0] < known.at(-1)) xaxis.range = [known[0], known.at(-1)];
  return { x, xaxis, cut };
}

export function showAxisControls(container, history) {
  const axis = byDate(history) ? "date" : "events";
  const span = route().get("span") === "recent" ? "recent" : "all";
  show(
    container,
    hasDates(history) && choice("axis", axis, { events: "Events", date: "Date" }),
    choice("span", span, { all: "All", recent: "Recent" }),
  );
}

function choice(key, chosen, options) {
  const buttons = Object.entries(options).map(([value, text]) =>
    h("button", { "aria-pressed": String(value === chosen), onclick: () => adjust({ [key]: value }) }, text),
  );
  return h("div", { class: "segments", role: "group", "aria-label": key, "data-key": key }, buttons);
}

const times = (history) => history.time.filter((time) => time != null);

function hasDates(history) {
  const known = times(history);
  return known[0] < known.at(-1);
}

/** Dates suit a record of months or years. One stray date in the future would flatten it. */
function byDate(history) {
  if (!hasDates(history)) return false;
  if (route().has("axis")) return route().get("axis") === "date";
  const known = times(history);
  return known.at(-1) - known[0] > 30 * DAY && known.at(-1) < Date.now() / 1000 + DAY;
}
