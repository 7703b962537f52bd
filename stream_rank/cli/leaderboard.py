"""Shows the boards that `rank` made."""

import shutil
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from stream_rank.cli import output
from stream_rank.cli.output import Format, Row, styled
from stream_rank.errors import printable
from stream_rank.events.files.tally import counted

Document = dict[str, Any]

_COLOURS = {"rising": "green", "falling": "red"}
_NOTABLE_DRAW = 0.005
_FIRST_TO_GO = "last seen", "W-D-L", "W-L"
"""The columns that a narrow terminal does without."""
_NARROWEST_PLOT, _WIDEST_PLOT = 12, 32


def show(format: Format, boards: list[Document], rejected: int, ordered: bool) -> None:
    """Unless events are `ordered` in time, a table leaves out what depends on their order."""
    if format == "json":
        output.write_json({"boards": boards, "rejected": rejected})
    elif format == "csv":
        output.write_csv([{"board": one["board"]} | row for one in boards for row in one["items"]])
    else:
        output.write_text(_board(board, len(boards) == 1, ordered) for board in boards)


def _board(board: Document, alone: bool, ordered: bool) -> Iterator[str]:
    metrics, rows = board["metrics"], board["items"]
    yield output.heading(board["board"], alone, _facts(board, ordered))
    if rows:
        yield ""
        yield from output.table(_columns(rows, ordered), left=("item", "", "notes"))
    if more := board["total"] - len(rows):
        yield styled(f"and {more:,} more (--limit 0 shows all)", dim=True)
    if idle := metrics["items"] - board["total"]:
        yield styled(f"and {counted(idle, 'inactive item')} (--inactive shows them)", dim=True)
    if board["coefficients"]:
        yield ""
        yield from _coefficients(board["coefficients"])
    if forecast := board.get("prediction"):
        yield ""
        yield _prediction(forecast, neutral=bool(metrics["advantage"]))
    if pairs := board.get("next_pairs"):
        yield ""
        yield from _next_pairs(pairs)


def _facts(board: Document, ordered: bool) -> Iterator[str]:
    metrics = board["metrics"]
    yield counted(metrics["items"], "item")
    yield counted(board["events"], "event")
    yield f"method {board['method']}"
    if metrics["advantage"]:
        yield f"first side's advantage {metrics['advantage']:+z.2f}"
    if ordered and metrics["log_loss"] is not None:
        yield f"recent log-loss {metrics['log_loss']:.3f}"
    if metrics["rank_error"] is not None:
        yield f"rank error {metrics['rank_error']:.3f}"


def _columns(rows: list[Row], ordered: bool) -> dict[str, list[str]]:
    highs = [f"{row['high']:z.2f}" for row in rows]
    digits = max(map(len, highs))
    scores = {
        "rank": [str(row["rank"] or "-") for row in rows],
        "item": [printable(row["item"]) for row in rows],
        "rating": [f"{row['rating']:z.0f}" for row in rows],
        "score": [f"{row['score']:z.2f}" for row in rows],
        "95% interval": [
            f"{row['low']:z.2f} to {high:>{digits}}" for row, high in zip(rows, highs, strict=True)
        ],
    }
    others = {
        "ranks": list(map(_rank_range, rows)),
        "comparisons": [f"{row['comparisons']:,}" for row in rows],
    }
    others |= _records(rows)
    if any(row["component"] != 1 for row in rows):
        others["component"] = [str(row["component"]) for row in rows]
    if ordered:
        others["drift"] = [f"{row['drift']:+z.2f}" for row in rows]
    if any(notes := [_notes(row, ordered) for row in rows]):
        others["notes"] = notes
    if sys.stdout.isatty():
        width = shutil.get_terminal_size().columns
        for title in _FIRST_TO_GO:
            if output.width(scores | others) > width:
                others.pop(title, None)
        room = width - output.width(scores | others)
        if sys.stdout.encoding.lower() == "utf-8" and room >= _NARROWEST_PLOT:
            scores[""] = _plots(rows, min(room, _WIDEST_PLOT))
    return scores | others


def _records(rows: list[Row]) -> dict[str, list[str]]:
    """Wins, draws if there are any, and losses; and the date of the last result if there is one."""
    keys = ["wins", *["draws"] * any(row["draws"] for row in rows), "losses"]
    title = "-".join(key[0].upper() for key in keys)
    columns = {title: ["-".join(f"{row[key]:.0f}" for key in keys) for row in rows]}
    if any(dates := [_date(row["last_time"]) for row in rows]):
        columns["last seen"] = dates
    return columns


def _date(seconds: float | None) -> str:
    try:
        return "" if seconds is None else str(date(1970, 1, 1) + timedelta(seconds=seconds))
    except OverflowError:
        return "?"


def _rank_range(row: Row) -> str:
    best, worst = row["best_rank"], row["worst_rank"]
    return str(best or "-") if best == worst else f"{best}-{worst}"


def _notes(row: Row, ordered: bool) -> str:
    notes = [styled(row["trend"], fg=_COLOURS[row["trend"]])] if ordered and row["trend"] else []
    if row["provisional"]:
        notes.append(styled("provisional", dim=True))
    if not row["active"]:
        notes.append(styled("inactive", dim=True))
    return ", ".join(notes)


def _plots(rows: list[Row], cells: int) -> list[str]:
    """Each score and its interval on one axis. The axis ends near the scores, and cuts the rest."""
    scores = [row["score"] for row in rows]
    margin = sorted(row["high"] - row["score"] for row in rows)[len(rows) // 2]
    start, span = min(scores) - margin, max(scores) - min(scores) + 2 * margin or 1.0

    def plot(row: Row) -> str:
        low, score, high = (
            min(max(int((row[key] - start) / span * cells), 0), cells - 1)
            for key in ("low", "score", "high")
        )
        return " " * low + styled("─" * (score - low) + "●" + "─" * (high - score), fg="cyan")

    return list(map(plot, rows))


def _coefficients(coefficients: dict[str, Row]) -> Iterator[str]:
    columns = {
        "feature": list(map(printable, coefficients)),
        "log-odds a unit": [f"{one['value']:+z#.3g}" for one in coefficients.values()],
        "95% interval": [
            "{low:+z#.3g} to {high:+z#.3g}".format(**one) for one in coefficients.values()
        ],
    }
    return output.table(columns, left=("feature",))


def _prediction(forecast: Row, neutral: bool) -> str:
    a, b = (printable(output.side_name(forecast[side])) for side in "ab")
    share, draw = forecast["p_a"], forecast["p_draw"]
    text = f"{a} beats {b}{' on neutral ground' if neutral else ''} with chance "
    if draw >= _NOTABLE_DRAW:
        text += f"{share - draw / 2:z.1%}, draws with {draw:.1%} "
        text += f"and loses with {1 - share - draw / 2:z.1%}: an expected share of "
    text += f"{share:.1%} (95% interval {forecast['low']:.1%} to {forecast['high']:.1%})"
    if forecast["prior_only"]:
        text += "; no results link them, so this rests on the prior alone"
    return text


def _next_pairs(pairs: list[Row]) -> Iterator[str]:
    columns = {
        "compare next": [printable(pair["a"]) for pair in pairs],
        "with": [printable(pair["b"]) for pair in pairs],
        "chance": [f"{pair['p_a']:.0%}" for pair in pairs],
        "": ["joins two components" if pair["joins_components"] else "" for pair in pairs],
    }
    return output.table(columns, left=("compare next", "with", ""))
