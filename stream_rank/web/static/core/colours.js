// An item keeps its colour for as long as it is on the chart.

export const MOST_CHARTED = 8;

let charted = new Map();

/** Gives these items distinct colours. Those that were on the chart before keep theirs. */
export function setCharted(items) {
  charted = new Map([...charted].filter(([item]) => items.includes(item)));
  for (const item of items) if (!charted.has(item)) charted.set(item, freeSlot());
}

export const chartedItems = () => [...charted.keys()];

export const isCharted = (item) => charted.has(item);

/** There is one colour more than a chart can use, so an item that is not on it gets a spare. */
export const colourOf = (item) => `var(--series-${charted.get(item) ?? freeSlot()})`;

/** The item's colour if it is on the chart, and grey otherwise. */
export const tintOf = (item) => (isCharted(item) ? colourOf(item) : "var(--faint)");

function freeSlot() {
  const taken = new Set(charted.values());
  let slot = 0;
  while (taken.has(slot)) slot++;
  return slot;
}
