"""Writes results to standard output: aligned tables, JSON and CSV. A name stays plain text."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, Literal

import msgspec
import typer
from rich.cells import cell_len

from stream_rank.errors import printable
from stream_rank.events.writing import csv_lines, plain_cell

Format = Literal["table", "json", "csv"]
Row = dict[str, Any]

# JSON allows these as they are, but a terminal may obey them.
_CONTROLS = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_GAP = "  "


def write_text(blocks: Iterable[Iterable[str]]) -> None:
    """Each block's lines, with a blank line between blocks."""
    text = "\n\n".join("\n".join(lines) for lines in blocks) + "\n"
    _write(text.encode(sys.stdout.encoding or "utf-8", "backslashreplace"))


def write_json(value: object) -> None:
    text = msgspec.json.encode(value).decode()
    _write(_CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text).encode() + b"\n")


def write_csv(rows: Sequence[Row]) -> None:
    def cell(value: object) -> object:
        if isinstance(value, bool):
            return "true" if value else "false"
        return plain_cell(value) if isinstance(value, str) else value

    _write(csv_lines([rows[0], *(map(cell, row.values()) for row in rows)]))


def _write(output: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(output)


def side_name(side: str | list[str]) -> str:
    """An item's name, or a team's members joined."""
    return side if isinstance(side, str) else " + ".join(side)


def heading(board: str, alone: bool, facts: Iterable[str]) -> str:
    """The board is named unless it is the default one, and the only one."""
    name = "" if alone and board == "default" else styled(printable(board), bold=True) + ": "
    return name + ", ".join(facts)


def styled(text: str, **style: Any) -> str:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return typer.style(text, **style) if text and sys.stdout.isatty() and not plain else text


def table(columns: dict[str, list[str]], left: Collection[str]) -> Iterator[str]:
    """The lines of a table, titles first. Columns not named in `left` are aligned right."""
    aligned = [_aligned([title, *cells], title in left) for title, cells in columns.items()]
    titles, *lines = (_GAP.join(cells).rstrip() for cells in zip(*aligned, strict=True))
    yield styled(titles, bold=True)
    yield from lines


def width(columns: dict[str, list[str]]) -> int:
    """Of the table that these would make, and a gap after it."""
    return sum(max(map(_width, [title, *cells])) + len(_GAP) for title, cells in columns.items())


def _aligned(cells: list[str], left: bool) -> list[str]:
    widths = list(map(_width, cells))
    widest = max(widths)
    gaps = (" " * (widest - width) for width in widths)
    return [text + gap if left else gap + text for text, gap in zip(cells, gaps, strict=True)]


def _width(text: str) -> int:
    return cell_len(re.sub(r"\x1b\[\d+m", "", text) if "\x1b" in text else text)
