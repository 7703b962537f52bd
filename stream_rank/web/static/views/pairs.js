// The comparisons to run next.

import { byId, h, show } from "../core/dom.js";
import { share } from "../core/format.js";
import { linkedName, nothing } from "./parts.js";

export const PAIRS = 6;

export function showPairs(pairs) {
  const entries = pairs.map(({ a, b, p_a: chance, joins_components: joins }) =>
    h(
      "li",
      { class: "line", "data-key": JSON.stringify([a, b]) },
      linkedName(a),
      h("span", { class: "between" }, "vs"),
      linkedName(b),
      joins && h("span", { class: "flag" }, "joins groups"),
      h("span", { class: "end", "data-key": "chance" }, share(chance)),
    ),
  );
  show(byId("pairs"), entries.length ? h("ul", { class: "list" }, entries) : nothing("Nothing to suggest yet."));
}
