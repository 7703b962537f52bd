// An item's colour follows from its name, and changes only if a chart already uses that colour.

export const MOST_CHARTED = 8;

const COLOURS = 9;
let charted = new Map();

/** Gives these items distinct colours. Those that were on the chart before keep theirs. */
export function setCharted(items) {
  const slots = new Map([...charted].filter(([item]) => items.includes(item)));
  for (const item of items.filter((name) => !slots.has(name))) {
    const taken = new Set(slots.values());
    let slot = favourite(item);
    while (taken.has(slot)) slot = (slot + 1) % COLOURS;
    slots.set(item, slot);
  }
  charted = slots;
}

export const chartedItems = () => [...charted.keys()];

export const isCharted = (item) => charted.has(item);

export const colourOf = (item) => `var(--series-${charted.get(item) ?? favourite(item)})`;

/** The item's colour if it is on the chart, and grey otherwise. */
export const tintOf = (item) => (isCharted(item) ? colourOf(item) : "var(--faint)");

function favourite(item) {
  let hash = 0;
  for (const letter of item) hash = (hash * 31 + letter.codePointAt(0)) % 1000003;
  return hash % COLOURS;
}
