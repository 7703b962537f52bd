"""Prints boards as a table, JSON or CSV. A name stays plain text in each."""

import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

import msgspec
from rich.cells import cell_len

from stream_rank.events.tally import counted
from stream_rank.events.writing import csv_lines, plain_cell
from stream_rank.mistakes import printable

Document = dict[str, Any]
Row = dict[str, Any]

# JSON allows these as they are, but a terminal may obey them.
_CONTROLS = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_LEFT_ALIGNED = ("item", "notes")


def show(format: str, boards: list[Document], rejected: int) -> None:
    if format == "table":
        text = "\n\n".join("\n".join(_table(board)) for board in boards) + "\n"
        output = text.encode(sys.stdout.encoding or "utf-8", "backslashreplace")
    else:
        output = _json(boards, rejected) if format == "json" else _csv(boards)
    sys.stdout.flush()
    sys.stdout.buffer.write(output)


def _json(boards: list[Document], rejected: int) -> bytes:
    text = msgspec.json.encode({"boards": boards, "rejected": rejected}).decode()
    return _CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text).encode() + b"\n"


def _csv(boards: list[Document]) -> bytes:
    def cell(value: object) -> object:
        if isinstance(value, bool):
            return "true" if value else "false"
        return plain_cell(value) if isinstance(value, str) else value

    rows = [{"board": board["board"]} | row for board in boards for row in board["items"]]
    return csv_lines([rows[0], *(map(cell, row.values()) for row in rows)])


def _table(board: Document) -> Iterator[str]:
    metrics, rows = board["metrics"], board["items"]
    facts = [board["method"], counted(board["events"], "event"), counted(metrics["items"], "item")]
    if metrics["log_loss"] is not None:
        facts.append(f"recent log-loss {metrics['log_loss']:.3f}")
    if metrics["advantage"]:
        facts.append(f"advantage {metrics['advantage']:+.2f}")
    yield f"{printable(board['board'])}: {', '.join(facts)}"

    cells: dict[str, Callable[[Row], str]] = {
        "rank": lambda row: str(row["rank"] or "-"),
        "item": lambda row: printable(row["item"]),
        "score": lambda row: f"{row['score']:z.3f}",
        "95% interval": lambda row: f"{row['low']:z.2f} to {row['high']:z5.2f}",
        "rating": lambda row: f"{row['rating']:.0f}",
        "ranks": lambda row: f"{row['best_rank']}-{row['worst_rank']}" if row["rank"] else "-",
        "comparisons": lambda row: f"{row['comparisons']:,}",
        "component": lambda row: str(row["component"]),
        "notes": _notes,
    }
    if metrics["components"] <= 1:
        del cells["component"]
    columns = [_aligned([title, *map(cell, rows)]) for title, cell in cells.items()]
    for line in zip(*columns, strict=True):
        yield "  ".join(line).rstrip()

    if more := board["total"] - len(rows):
        yield f"and {more:,} more (--limit 0 shows all)"
    if idle := metrics["items"] - board["total"]:
        yield f"and {counted(idle, 'inactive item')} (--inactive shows them)"


def _notes(row: Row) -> str:
    notes = {
        row["trend"]: row["trend"],
        "provisional": row["provisional"],
        "inactive": not row["active"],
    }
    return ", ".join(note for note, holds in notes.items() if holds)


def _aligned(column: list[str]) -> list[str]:
    widths = list(map(cell_len, column))
    widest = max(widths)
    gaps = (" " * (widest - width) for width in widths)
    if column[0] in _LEFT_ALIGNED:
        return [text + gap for text, gap in zip(column, gaps, strict=True)]
    return [gap + text for text, gap in zip(column, gaps, strict=True)]
