// The items whose scores have moved most.

import { byId, h, show } from "../core/dom.js";
import { signed } from "../core/format.js";
import { dot, flags, linkedName, nothing } from "./parts.js";

export const MOVERS = 3;
const LEAST_SHOWN = 0.005; // Anything less would read as 0.00.

export function showMovers({ rising, falling }) {
  show(byId("movers"), side(rising, "up", "Nothing has risen."), side(falling, "down", "Nothing has fallen."));
}

function side(rows, direction, otherwise) {
  const moved = rows.filter((row) => Math.abs(row.drift) >= LEAST_SHOWN);
  const entries = moved.map((row) =>
    h(
      "li",
      { class: "line", "data-key": row.item },
      dot(row.item),
      linkedName(row.item),
      flags({ ...row, provisional: false, component: 1 }),
      h("span", { class: `end ${direction}` }, signed(row.drift)),
    ),
  );
  return entries.length ? h("ul", { class: "list" }, entries) : nothing(otherwise);
}
