"""The routes under /api/boards/{board}."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import replace

from aiohttp import web

from stream_rank.boards.board import Board
from stream_rank.boards.formats import archive, log
from stream_rank.boards.live import LiveBoards, UnknownBoard, on_thread
from stream_rank.boards.ratings import Ratings
from stream_rank.errors import StreamRankError
from stream_rank.events.names import clean_board, shown
from stream_rank.web import peers, queries
from stream_rank.web.backend import BACKEND, OUTCOME_SECONDS, Configured, Unavailable
from stream_rank.web.exchange import OPTIONS, RequestError, answer, body, flag, number, text

MOST_ROWS = 10_000
MOST_PAIRS = 1_000
MOST_RESULTS = 1_000
MOST_TRAJECTORIES = 50

routes = web.RouteTableDef()

BoardHandler = Callable[[web.Request, LiveBoards, str], Awaitable[web.Response]]


def _route(method: str, path: str) -> Callable[[BoardHandler], BoardHandler]:
    """Register a handler that runs on the worker that has the board."""

    def register(handler: BoardHandler) -> BoardHandler:
        async def locate(request: web.Request) -> web.Response:
            name = queries.name(request.match_info["board"])
            place = request.app[BACKEND].locate(name)
            if isinstance(place, str):
                upload = await _upload(request) if method == "PUT" else None
                return await peers.forward(request, place, upload)
            try:
                return await handler(request, place, name)
            except UnknownBoard:
                raise RequestError(404, f"there is no board named {name!r}") from None

        # aiohttp's default pattern for a path segment would refuse names with braces.
        routes.route(method, "/api/boards/{board:[^/]+}" + path)(locate)
        return handler

    return register


async def _upload(request: web.Request) -> bytes:
    return await body(request, request.app[OPTIONS].max_import_bytes, "--max-import-bytes")


@_route("GET", "")
async def leaderboard(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    limit = number(request, "limit", 1_000, MOST_ROWS)
    offset = number(request, "offset", 0, 10**12)
    search, inactive = request.query.get("search") or None, flag(request, "inactive", True)
    standings = await live.standings(name)
    document = await asyncio.to_thread(standings.document, name, limit, offset, search, inactive)
    return answer(document | {"stale": request.app[BACKEND].pipeline.stale_since is not None})


@_route("GET", "/items")
@_route("GET", "/items/{item:[^/]+}")
async def item(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    wanted = queries.name(request.match_info.get("item") or text(request, "item"))
    limit = number(request, "limit", 200, MOST_ROWS)
    view = await live.view(name)
    ratings = view.ratings
    if wanted not in ratings.index and (into := view.ledger.amendments.item(wanted)) != wanted:
        raise RequestError(404, f"on board {name!r}, {wanted!r} was merged into {into!r}")
    _require(ratings, name, [wanted])
    standings = await live.standings_of(ratings)
    document = await on_thread(
        lambda: (
            ratings.item(wanted, limit, standings)
            | {"history": ratings.history([wanted], standings)}
        )
    )
    latest = await asyncio.to_thread(view.results, item=wanted)
    return answer(document | {"results": latest["results"]})


@_route("GET", "/predict")
async def predict(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    sides, features = queries.two_sides(request), queries.features(request)
    neutral, view = flag(request, "neutral", True), await live.view(name)
    a, b = map(view.ledger.amendments.side, sides)
    standings = await live.standings_of(view.ratings)
    return answer(
        await on_thread(lambda: view.ratings.forecast(a, b, neutral, standings, features))
    )


@_route("GET", "/predict-ranking")
async def predict_ranking(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    asked, view = queries.race(request), await live.view(name)
    sides = list(map(view.ledger.amendments.side, asked))
    standings = await live.standings_of(view.ratings)
    return answer(
        {"sides": await on_thread(lambda: view.ratings.forecast_ranking(sides, standings))}
    )


@_route("GET", "/next-pairs")
async def next_pairs(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    k, ratings = number(request, "k", 10, MOST_PAIRS), await live.ratings(name)
    standings = await live.standings_of(ratings)
    return answer({"pairs": await on_thread(lambda: ratings.next_pairs(k, standings))})


@_route("GET", "/movers")
async def movers(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    limit = number(request, "limit", 5, MOST_ROWS)
    return answer(await asyncio.to_thread((await live.standings(name)).movers, limit))


@_route("GET", "/history")
async def history(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    items = queries.names(request, "item")
    if len(items) > MOST_TRAJECTORIES:
        raise StreamRankError(f"at most {MOST_TRAJECTORIES} items can be asked for at once")
    ratings = await live.ratings(name)
    _require(ratings, name, items)
    standings = await live.standings_of(ratings)
    if not items:
        top = number(request, "top", 8, MOST_TRAJECTORIES)
        items = [row["item"] for row in standings.page(top)[0]]
    return answer(await on_thread(lambda: ratings.history(items, standings)))


def _require(ratings: Ratings, name: str, items: list[str]) -> None:
    for wanted in items:
        if wanted not in ratings.index:
            raise RequestError(404, f"board {name!r} has no item named {wanted!r}")


@_route("GET", "/results")
async def results(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    limit = number(request, "limit", 20, MOST_RESULTS)
    before = number(request, "before", 10**18, 10**18)
    item, opponent, voter, event_id = (
        next(iter(queries.names(request, key)), None)
        for key in ("item", "opponent", "voter", "event_id")
    )
    view = await live.view(name)
    return answer(
        await asyncio.to_thread(view.results, limit, item, opponent, voter, event_id, before)
    )


@_route("GET", "/corrections")
async def corrections(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    view = await on_thread(live.board(name).view)  # This list does not wait for a replay.
    return answer(await asyncio.to_thread(view.corrections))


@_route("GET", "/voters")
async def voters(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    limit, sort = number(request, "limit", 100, MOST_ROWS), request.query.get("sort") or "votes"
    if sort not in ("votes", "z"):
        raise StreamRankError(f"sort must be votes or z, not {shown(sort)}")
    view = await live.view(name)
    return answer(await asyncio.to_thread(view.voters, limit, "z" if sort == "z" else "votes"))


@_route("POST", "/outcomes/{ticket}")
async def outcome(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    """Between workers only: the one that took a request asks what to put in its receipt."""
    found = await live.outcome(request.match_info["ticket"], OUTCOME_SECONDS)
    if found is None:
        raise Unavailable("the record has not been applied yet")
    return answer(replace(found, rejections=[replace(one, raw=b"") for one in found.rejections]))


@_route("GET", "/snapshot")
async def export(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    data = await asyncio.to_thread(archive.pack_states, {name: await live.export(name)})
    return web.Response(body=data, content_type="application/octet-stream")


@_route("PUT", "/snapshot")
async def import_(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    backend = request.app[BACKEND]
    if not flag(request, "replace", False) and name in live.each():
        raise RequestError(409, f"board {name!r} exists; replace=true (--replace) overwrites it")
    data = await _upload(request)
    board = await asyncio.to_thread(_importable, data, name, live, backend.config)
    await backend.change(name, log.uploads(name, data, secrets.token_hex(8)))
    # Check again: a board that was created meanwhile may have reached --max-boards.
    live.boards.check_import(name, board, backend.config.rules)
    return answer({"board": name, "events": board.events})


def _importable(data: bytes, name: str, live: LiveBoards, config: Configured) -> Board:
    board, longest = archive.unpack_board(data, "the body"), config.limits.max_name_length
    live.boards.check_import(name, board, config.rules)
    clean_board(name, longest)
    if len(item := max(board.ratings.index, key=len, default="")) > longest:
        cause = f"{shown(item)} is longer than {longest} characters (--max-name-length)"
        raise StreamRankError(f"board {name!r}: {cause}")
    return board


@_route("DELETE", "")
async def delete(request: web.Request, live: LiveBoards, name: str) -> web.Response:
    events = (await live.ratings(name)).events
    await request.app[BACKEND].change(name, [log.Removal(name)])
    return answer({"board": name, "events": events})
