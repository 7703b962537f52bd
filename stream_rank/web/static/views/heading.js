// The page's title: the board with its totals, or one of its items.

import { colourOf } from "../core/colours.js";
import { byId, h, show } from "../core/dom.js";
import { count, signed } from "../core/format.js";
import { itemLink } from "../core/route.js";
import { dot, flags, hasAdvantage, name } from "./parts.js";

const fact = (value, noun) => h("span", {}, h("b", {}, value), ` ${noun} `);
const total = (number, noun) => fact(count(number), number === 1 ? noun : `${noun}s`);

export function showBoardHeading({ board, method, events, converged, metrics, items }) {
  const facts = [
    total(events, "event"),
    total(metrics.items, "item"),
    metrics.pairs > 0 && total(metrics.pairs, "pair"),
    fact(method, "method"),
    hasAdvantage(metrics) && fact(signed(metrics.advantage), "for home or first move"),
  ];
  const warnings = [
    items.some((row) => row.component > 1) &&
      `The items, idle ones too, form ${count(metrics.components)} groups that have never met. ` +
        "Those outside the largest are marked; between groups, the order rests on the prior alone.",
    converged === false && "The solver has not converged, so the scores may still move.",
  ];
  show(
    byId("heading"),
    h("h1", {}, name(board)),
    h("p", { class: "facts" }, facts),
    warnings.map((text) => text && h("p", { class: "aside" }, text)),
  );
}

/** `row` is null for an item that the board does not have. */
export function showItemHeading(board, item, row) {
  show(
    byId("heading"),
    h("a", { class: "back", href: itemLink(null) }, "← ", name(board)),
    h("h1", { class: "whole" }, dot(item, colourOf(item)), h("bdi", {}, item)),
    row && flags(row),
  );
}
