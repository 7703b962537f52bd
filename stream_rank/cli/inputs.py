"""Reads a command's files, and says on standard error what was found in them."""

import io
import logging
import os
import stat
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stream_rank.cli.columns import ColumnOptions, FileOptions
from stream_rank.cli.options import LimitOptions
from stream_rank.cli.progress import progress_bar
from stream_rank.errors import StreamRankError, printable

if TYPE_CHECKING:
    from stream_rank.events.controls import Entry
    from stream_rank.events.files.loading import FileSettings, Loaded
    from stream_rank.events.files.tally import Tally

Files = Annotated[
    list[Path],
    typer.Argument(
        help="CSV, TSV, JSON, JSON Lines, PGN, xlsx or Parquet, compressed or not. "
        "- is standard input.",
        metavar="FILE...",
        show_default=False,
    ),
]

logger = logging.getLogger(__name__)

_REMINDER_SECONDS = 10


def load(
    paths: Sequence[str | Path], fields: ColumnOptions, files: FileOptions, limits: LimitOptions
) -> "Loaded":
    """The events of all the files, in time order."""
    from stream_rank.events.files.loading import read_files

    if "-" in map(str, paths) and sys.stdin.isatty():
        logger.info("reading standard input; end it with Ctrl-D")
    sizes = list(map(_size, paths))
    with progress_bar("reading", sum(sizes) if all(sizes) else None) as show:
        loaded = read_files(
            paths,
            fields.columns(files.no_header),
            limits.limits(),
            _reading(files),
            lambda file, done: show(sum(sizes[:file]) + done),
        )
    for tally in loaded.tallies:
        for line in tally.summary():
            logger.info("%s", printable(line))
        _warn(tally, Counter())
    for warning in loaded.reminders + loaded.warnings:
        logger.warning("warning: %s", warning)
    return loaded


def load_comparisons(
    paths: Sequence[str | Path], fields: ColumnOptions, files: FileOptions, limits: LimitOptions
) -> "Loaded":
    """`load`, for a command that has no use for records that are not comparisons."""
    loaded = load(paths, fields, files, limits)
    if not len(loaded):
        raise StreamRankError(
            "found reference scores or control records, but no comparison to rate"
        )
    return loaded


def stream(fields: ColumnOptions, files: FileOptions, limits: LimitOptions) -> Iterator["Entry"]:
    """The events of standard input. A pipe need never end, so its events come unsorted."""
    from stream_rank.events.files.loading import follow
    from stream_rank.events.files.tally import Tally

    if _size("-"):
        yield from load(["-"], fields, files, limits).entries()
        return
    tally, told = Tally("standard input"), Counter[str]()
    named, reminded = False, time.monotonic()
    columns = fields.columns(files.no_header)
    for entries in follow("-", columns, limits.limits(), _reading(files), tally):
        if tally.events and not named:
            named = True
            logger.info("%s: %s", tally.name, tally.named_forms())
        is_news = told.keys() != tally.reasons.keys() or tally.warnings
        if named and (is_news or _is_due(reminded)):
            _warn(tally, told)
            reminded = time.monotonic()
        yield from entries
    _warn(tally, told)


def _size(path: str | Path) -> int:
    """In bytes; 0 for a pipe or a terminal."""
    try:
        status = os.fstat(sys.stdin.fileno()) if str(path) == "-" else Path(path).stat()
    except io.UnsupportedOperation:  # standard input has been replaced
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else 0


def _is_due(reminded: float) -> bool:
    return time.monotonic() - reminded > _REMINDER_SECONDS


def _reading(files: FileOptions) -> "FileSettings":
    from stream_rank.events.files.loading import FileSettings

    return FileSettings(files.encoding, files.sheet, files.strict)


def _warn(tally: "Tally", told: Counter[str]) -> None:
    """Log the new warnings and rejections. `told` counts those already logged, and is updated."""
    while tally.warnings:
        logger.warning("warning: %s: %s", tally.name, printable(tally.warnings.pop(0)))
    for reason, count in tally.reasons.most_common():
        if count > told[reason]:
            # A few fixtures or walkovers are in the nature of results.
            if reason == "no_result" and not tally.is_much_rejected:
                logger.info("%s", tally.rejections(reason))
            else:
                logger.warning("warning: %s", tally.rejections(reason))
            told[reason] = count
