"""The dashboard as one HTML file, with as much of the boards as keeps the file small."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import msgspec

from stream_rank.boards.rater import Rater
from stream_rank.boards.snapshot import write_file
from stream_rank.web.one_file import one_file

MOST_BOARDS = 20
MOST_ROWS = 5_000
MOST_OPPONENTS = 100
# The boards share each of these equally.
ROW_BYTES = 3_000_000
DETAIL_BYTES = 3_000_000

_LISTED = 10
# Names are trimmed and never empty, so no item has either of these.
_STRANGERS = "", " "


def write_report(path: Path, boards: dict[str, Rater]) -> None:
    """Keeps the boards with most events, and their best items. The page says what is left out."""
    kept = sorted(boards, key=lambda name: -boards[name].events)[:MOST_BOARDS]
    data = {
        "boards": [_board(name, boards[name], 1 / len(kept)) for name in kept],
        "boards_total": len(boards),
    }
    write_file(path, one_file("report.js", _encode(data).decode()).encode())


def _board(name: str, rater: Rater, share: float) -> dict[str, Any]:
    standings = rater.standings()
    document = standings.document(name, MOST_ROWS)
    # A forecast between two strangers has three equal terms of variance: see _strength.
    blank = _against_stranger(rater, _STRANGERS[1])[1] / 3
    rows = document.pop("items")
    kept = _within(share * ROW_BYTES, (row | _strength(rater, row["item"], blank) for row in rows))
    movers = standings.movers(_LISTED)
    details = (_detail(rater, row["item"]) for row in rows[: len(kept)])
    return {
        "document": document,
        "rows": kept,
        "details": _within(share * DETAIL_BYTES, details),
        "history": rater.history([]),
        "movers": movers,
        "pairs": rater.next_pairs(_LISTED),
        "blank": blank,
    }


def _detail(rater: Rater, name: str) -> dict[str, Any]:
    item = rater.item(name, MOST_OPPONENTS)
    return {
        "series": rater.history([name])["items"][0],
        "opponents": item["opponents"],
        "opponents_total": item["opponents_total"],
    }


def _strength(rater: Rater, name: str, blank: float) -> dict[str, float]:
    """The item's terms in any forecast, so that the page can make one for any pair.

    In log-odds a forecast is the difference of two leads. Its squared margin is the sum of two
    doubts, and of a stranger's doubt, `blank`, where no results link the items.
    """
    lead, squared_margin = _against_stranger(rater, name)
    return {"lead": lead, "doubt": max(squared_margin - 2 * blank, 0.0)}


def _against_stranger(rater: Rater, name: str) -> tuple[float, float]:
    forecast = rater.forecast(name, _STRANGERS[0])
    lead, low, high = (_logit(forecast[key]) for key in ("p_a", "low", "high"))
    return lead, max(lead - low, high - lead) ** 2  # a very long lead has one end clipped


def _logit(chance: float) -> float:
    return math.log(chance / (1 - chance))


def _within(budget: float, entries: Iterable[Any]) -> list[msgspec.Raw]:
    """As many of the first entries as fit in `budget` bytes."""
    kept = []
    for entry in entries:
        text = _encode(entry)
        budget -= len(text)
        if budget < 0:
            break
        kept.append(msgspec.Raw(text))
    return kept


def _encode(value: Any) -> bytes:
    """JSON that cannot end the script element that it stands in."""
    return msgspec.json.encode(_rounded(value)).replace(b"<", b"\\u003c")


def _rounded(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 5)
    if isinstance(value, dict):
        return {key: _rounded(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_rounded(member) for member in value]
    return value
