// Reads what the address asks for from a source, the service or a report, and shows it.

import { setCharted } from "./core/colours.js";
import { byId } from "./core/dom.js";
import { route, settle } from "./core/route.js";
import { showEmpty } from "./views/empty.js";
import { showBoardHeading, showItemHeading } from "./views/heading.js";
import { showItem } from "./views/item.js";
import { readPage, showLeaderboard } from "./views/leaderboard.js";
import { readMatchup, showMatchup } from "./views/matchup.js";
import { showMetrics } from "./views/metrics.js";
import { MOVERS, showMovers } from "./views/movers.js";
import { PAIRS, showPairs } from "./views/pairs.js";
import { showPicker } from "./views/picker.js";
import { LEADERS, chosenItems, showTrajectories } from "./views/trajectories.js";

let shown = { place: null, version: null };

/** Resolves to whether there was anything new to show. */
export async function showPage(source, status) {
  const { boards, complete } = await source.boards();
  if (!route().get("board") && boards.length) settle({ board: busiest(boards) });
  const name = route().get("board") || "default";
  showPicker(boards, name);
  if (!boards.some(({ board, events }) => board === name && events > 0)) {
    // The board may be on a worker that is away, and then it is not empty.
    if (!complete) return false;
    enter("empty", [name]);
    showEmpty(name, status);
    shown.version = null;
    return false;
  }

  const { hash } = location;
  const item = route().get("item");
  const board = source.board(name);
  const top = await board.page({ limit: LEADERS, inactive: false });
  const version = JSON.stringify([hash, top]);
  if (version === shown.version) return false;

  const leaders = top.items.map((row) => row.item);
  const charted = chosenItems().length ? chosenItems() : leaders;
  const present = await (item ? readItem(board, name, item, leaders) : readBoard(board, charted, leaders));
  // If the reader has gone elsewhere meanwhile, that view is already on its way.
  if (hash !== location.hash) return true;
  setCharted(charted);
  present();
  shown.version = version;
  return true;
}

function busiest(boards) {
  return boards.reduce((best, board) => (board.events > best.events ? board : best)).board;
}

async function readBoard(board, charted, leaders) {
  const [page, history, movers, pairs, matchup] = await all([
    readPage(board),
    board.history(charted),
    board.movers(MOVERS),
    board.nextPairs(PAIRS),
    readMatchup(board, leaders),
  ]);
  return () => {
    enter("board", [page.board]);
    showBoardHeading(page);
    showLeaderboard(page);
    showMovers(movers);
    showPairs(pairs);
    showMatchup(matchup);
    showTrajectories(history);
    showMetrics(page.metrics, history);
  };
}

async function readItem(board, boardName, name, leaders) {
  const usual = [...new Set([name, ...leaders])];
  const [item, matchup] = await all([board.item(name), readMatchup(board, usual)]);
  return () => {
    enter("item", [name, boardName]);
    showItemHeading(boardName, name, item);
    showItem(item);
    showMatchup(matchup);
  };
}

/** As Promise.all, but a failure waits for the rest, so that no request outlives its round. */
async function all(promises) {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}

function enter(view, names) {
  const place = JSON.stringify([view, names]);
  if (place === shown.place) return;
  const cameByLink = shown.place !== null && document.activeElement !== byId("board");
  shown.place = place;
  byId("main").dataset.view = view;
  document.title = [...names, "stream-rank"].join(" · ");
  scrollTo(0, 0);
  if (cameByLink) byId("heading").focus({ preventScroll: true });
}
