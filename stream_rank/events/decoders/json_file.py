"""Reads a JSON array or JSON Lines of any size."""

from collections.abc import Iterator

from stream_rank.events.cells.table import Table
from stream_rank.events.decoders.json_grids import as_grid
from stream_rank.events.decoders.json_rows import Resume, scan_chunk
from stream_rank.events.decoders.json_wrappers import EventFinder
from stream_rank.events.decoders.window import Window
from stream_rank.events.mapping import FieldMap


def read_json(chunks: Iterator[bytes], columns: FieldMap, max_depth: int) -> Iterator[Table]:
    window, resume, finder = Window(b"", chunks), Resume(), EventFinder(columns)
    first = True
    for buffer, whole in window:
        line = resume.line
        scanned, used, resume = scan_chunk(buffer, whole, max_depth, resume)
        window.advance(used)
        table = scanned.table
        if len(table) or table.errors:
            alone = first and len(table) == 1 and not table.errors
            grid = as_grid(table, columns) if alone else None
            yield finder.events(table, line, alone) if grid is None else grid
            first = False
