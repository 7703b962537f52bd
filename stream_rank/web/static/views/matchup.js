// The who-would-win box.

import { colourOf, isCharted } from "../core/colours.js";
import { byId, fill, h, show } from "../core/dom.js";
import { percent, share } from "../core/format.js";
import { adjust, onTyping, route } from "../core/route.js";
import { hasAdvantage, name, nothing } from "./parts.js";

const SUGGESTIONS = 8;

const inputs = { a: byId("side-a"), b: byId("side-b") };
const home = byId("home");

for (const [side, input] of Object.entries(inputs)) onTyping(input, (text) => ({ [side]: text }));
home.addEventListener("change", () => adjust({ home: home.checked && "1" }));

/** A side that the reader left empty is filled from `usual`, a list of names. */
export async function readMatchup(board, usual) {
  const view = route();
  const [first, second] = await Promise.all(["a", "b"].map((side) => lookUp(board, view.get(side))));
  const a = first ? first.item : usual.find((item) => item !== second?.item);
  const b = second ? second.item : usual.find((item) => item !== a);
  const forecast = a && b && a !== b ? await board.forecast(a, b, !view.has("home")) : null;
  const typing = document.activeElement === inputs.b ? second : first;
  const unknown = [first, second].find((side) => side && !side.item)?.text;
  return { a, b, forecast, unknown, names: typing?.matches ?? usual };
}

/** The item with this very name, or else the best-ranked one whose name contains the text. */
async function lookUp(board, text) {
  if (!text) return null;
  const [known, page] = await Promise.all([
    board.has(text),
    board.page({ limit: SUGGESTIONS, search: text, inactive: true }),
  ]);
  const matches = page.items.map(({ item }) => item);
  const alike = matches.find((item) => item.toLowerCase() === text.toLowerCase());
  return { text, matches, item: known ? text : (alike ?? matches[0]) };
}

export function showMatchup(matchup, metrics) {
  for (const [side, input] of Object.entries(inputs)) {
    fill(input, route().get(side) ?? "");
    input.placeholder = matchup[side] ?? "";
  }
  home.checked = route().has("home");
  byId("home-choice").hidden = !hasAdvantage(metrics);
  show(byId("names"), matchup.names.toSorted().map((item) => h("option", { value: item })));
  show(byId("forecast"), matchup.forecast ? odds(matchup.forecast) : nothing(excuse(matchup)));
}

function excuse({ unknown }) {
  return unknown ? ["No item matches “", h("bdi", {}, unknown), "”."] : "Name two different items.";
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
