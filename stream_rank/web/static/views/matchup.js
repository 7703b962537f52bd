// The who-would-win box.

import { colourOf, isCharted } from "../core/colours.js";
import { byId, fill, h, show } from "../core/dom.js";
import { percent, share } from "../core/format.js";
import { adjust, onTyping, route } from "../core/route.js";
import { name, nothing } from "./parts.js";

const SUGGESTIONS = 8;

const inputs = { a: byId("side-a"), b: byId("side-b") };
const home = byId("home");

for (const [side, input] of Object.entries(inputs)) onTyping(input, (text) => ({ [side]: text }));
home.addEventListener("change", () => adjust({ home: home.checked && "1" }));

/** A side that the reader left empty is filled from `usual`, a list of names. */
export async function readMatchup(board, usual) {
  const view = route();
  const a = view.get("a") || usual.find((item) => item !== view.get("b"));
  const b = view.get("b") || usual.find((item) => item !== a);
  const forecast = a && b && a !== b ? await board.forecast(a, b, !view.has("home")) : null;
  const typed = Object.values(inputs).find((input) => input === document.activeElement)?.value;
  const found = typed && (await board.page({ limit: SUGGESTIONS, search: typed.trim(), inactive: true }));
  return { a, b, forecast, names: found ? found.items.map(({ item }) => item) : usual };
}

export function showMatchup(matchup) {
  for (const [side, input] of Object.entries(inputs)) {
    fill(input, route().get(side) ?? "");
    input.placeholder = matchup[side] ?? "";
  }
  home.checked = route().has("home");
  show(byId("names"), matchup.names.toSorted().map((item) => h("option", { value: item })));
  show(byId("forecast"), matchup.forecast ? odds(matchup.forecast) : nothing(excuse(matchup)));
}

function excuse({ a, b }) {
  return a && b && a !== b ? "One of these names is not on the leaderboard." : "Name two different items.";
}

function odds({ a, b, p_a: chance, low, high, prior_only: priorOnly }) {
  const tint = (item, otherwise) => (isCharted(item) || item === route().get("item") ? colourOf(item) : otherwise);
  const side = (item, value) => h("div", {}, h("strong", {}, percent(value)), name(item));
  const style = `--a: ${tint(a, "var(--muted)")}; --b: ${tint(b, "var(--faint)")}; --chance: ${percent(chance)}`;
  return [
    h("div", { class: "sides" }, side(a, chance), side(b, 1 - chance)),
    h("div", { class: "odds", style }),
    h("p", { class: "note" }, `The first item's chance is ${share(low)} to ${share(high)}, with 95% confidence.`),
    priorOnly && h("p", { class: "aside" }, "No chain of results links these two, so this rests on the prior alone."),
  ];
}
