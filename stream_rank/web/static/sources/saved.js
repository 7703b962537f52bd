// The dashboard's data, read from what a report holds. It answers as the service does.

import { count, plural } from "../core/format.js";

export function saved({ boards, boards_total: total }) {
  const byName = new Map(boards.map((board) => [board.document.board, savedBoard(board)]));
  return {
    boards: () => ({ boards: boards.map(({ document }) => document), complete: true }),
    board: (name) => byName.get(name),
    omissions: (name) => [
      ...(total > boards.length ? [`${plural(total - boards.length, "board")} with the fewest events`] : []),
      ...(byName.get(name)?.omissions ?? []),
    ],
  };
}

function savedBoard({ document, rows, mentioned, details, history, movers, pairs, blank }) {
  const byItem = (entries, item) => new Map(entries.map((entry) => [item(entry), entry]));
  const ranked = byItem([...rows, ...mentioned], (row) => row.item);
  const detailed = byItem(details, (detail) => detail.series.item);
  const historyOf = (items) => ({ ...history, items: items.flatMap((item) => detailed.get(item)?.series ?? []) });

  return {
    omissions: [
      rows.length < document.total && `the items below the top ${count(rows.length)}`,
      details.length < ranked.size && `the history and opponents of ${plural(document.total - details.length, "item")}`,
    ].filter(Boolean),
    page({ limit, offset = 0, search = "", inactive }) {
      const text = search.toLowerCase();
      const found = rows.filter((row) => (inactive || row.active) && row.item.toLowerCase().includes(text));
      return { ...document, total: found.length, items: found.slice(offset, offset + limit) };
    },
    has: (name) => ranked.has(name),
    item(name) {
      const [row, detail] = [ranked.get(name) ?? null, detailed.get(name)];
      if (!detail) return row;
      const opponents = detail.opponents.map(([item, games, p_hat, p_model]) => ({ item, games, p_hat, p_model }));
      return { ...row, ...detail, opponents, history: historyOf([name]) };
    },
    history: historyOf,
    movers: (limit) => ({ rising: movers.rising.slice(0, limit), falling: movers.falling.slice(0, limit) }),
    nextPairs: (k) => pairs.slice(0, k),
    forecast(a, b, neutral) {
      const advantage = neutral ? 0 : document.metrics.advantage;
      return forecast(ranked.get(a), ranked.get(b), advantage, blank);
    },
  };
}

/** The terms are those that `_strength` in report.py explains. */
function forecast(a, b, advantage, blank) {
  const chance = (odds) => 1 / (1 + Math.exp(-odds));
  const apart = a.component !== b.component;
  const lead = a.lead - b.lead + advantage;
  const margin = Math.sqrt(a.doubt + b.doubt + (apart ? blank : 0));
  return {
    a: a.item,
    b: b.item,
    p_a: chance(lead),
    low: chance(lead - margin),
    high: chance(lead + margin),
    prior_only: apart,
  };
}
