// The page's title: the board with its totals, or one of its items.

import { colourOf } from "../core/colours.js";
import { byId, h, show } from "../core/dom.js";
import { count, plural, signed } from "../core/format.js";
import { itemLink } from "../core/route.js";
import { dot, flags, name } from "./parts.js";

export function showBoardHeading({ board, method, events, converged, metrics }) {
  const facts = [
    plural(events, "event"),
    plural(metrics.items, "item"),
    plural(metrics.pairs, "pair"),
    `${method} method`,
    Math.abs(metrics.advantage) >= 0.005 && `first side's advantage ${signed(metrics.advantage)}`,
  ];
  const warnings = [
    metrics.components > 1 &&
      `The items form ${count(metrics.components)} groups that have never met. ` +
        "Between groups, the order rests on the prior alone.",
    converged === false && "The solver has not converged, so the scores may still move.",
  ];
  show(
    byId("heading"),
    h("h1", {}, name(board)),
    h("p", { class: "facts" }, facts.filter(Boolean).join("  ·  ")),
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
