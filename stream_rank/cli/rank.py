"""`stream-rank rank`: the service's tracker, run over files."""

import logging
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO, Literal

import typer

from stream_rank.cli.columns import ColumnOptions, FileOptions
from stream_rank.cli.inputs import Files, load
from stream_rank.cli.options import LimitOptions, MethodOptions, limit
from stream_rank.cli.progress import progress_bar
from stream_rank.mistakes import StreamRankError

if TYPE_CHECKING:
    from stream_rank.boards.board import Board
    from stream_rank.boards.rules import Rules
    from stream_rank.events.files import Loaded
    from stream_rank.model.settings import Settings

_log = logging.getLogger("stream_rank")
_TABLE_ROWS = 50
_STEP = 1 << 18
_PREDICTIONS = ["board", "time", "a", "b", "outcome", "p_a"]


def _output(text: str) -> Any:
    return typer.Option(help=text, metavar="FILE", dir_okay=False, show_default=False)


def command(
    files: Files,
    method: MethodOptions,
    fields: ColumnOptions,
    reading: FileOptions,
    limits: LimitOptions,
    format: Annotated[
        Literal["table", "json", "csv"], typer.Option(help="Of the output.")
    ] = "table",
    rows: Annotated[
        int | None,
        typer.Option(
            "--limit",
            min=0,
            help=f"Rows for each board; 0 is all. Default: {_TABLE_ROWS} in a table, else all.",
        ),
    ] = None,
    inactive: Annotated[
        bool, typer.Option("--inactive", help="Show idle items in the table too.")
    ] = False,
    predictions: Annotated[Path | None, _output("Write each event's forecast, as CSV.")] = None,
    report: Annotated[Path | None, _output("Write the dashboard as one HTML file.")] = None,
    save: Annotated[Path | None, _output("Write the boards, for `import` or Tracker.load.")] = None,
    max_pairs: Annotated[int | None, limit("Pairs on a board. Default: as in serve.")] = None,
    id_window: Annotated[int | None, limit("Event ids remembered. Default: as in serve.")] = None,
) -> None:
    """Rank the comparisons in files, in time order."""
    from stream_rank.boards.rules import Rules
    from stream_rank.cli import leaderboard

    _check_outputs(files, {"--predictions": predictions, "--report": report, "--save": save})
    method.settings()  # a mistake in these should not wait for a long read
    loaded = load(files, fields, reading, limits)
    settings = _choose(method, loaded.timed)
    usual = Rules()
    rules = Rules(
        sys.maxsize, sys.maxsize, max_pairs or usual.max_pairs, id_window or usual.id_window
    )
    with predictions.open("wb") if predictions else nullcontext() as forecasts:
        boards = _rate(loaded, settings, rules, forecasts)
    rejected = loaded.rejected
    del loaded  # solving may need the memory

    if rows is None and format == "table":
        rows = _TABLE_ROWS
    documents = [
        board.rater.standings().document(name, rows or None, inactive=inactive or format != "table")
        for name, board in boards.items()
    ]
    for document, board in zip(documents, boards.values(), strict=True):
        _warn(document, board.duplicates)
    if save:
        from stream_rank.boards.archive import pack_boards
        from stream_rank.boards.snapshot import write_file

        write_file(save, pack_boards(boards))
    if report:
        from stream_rank.web.report import write_report

        write_report(report, {name: board.rater for name, board in boards.items()})
    leaderboard.show(format, documents, rejected)


def _check_outputs(files: list[Path], outputs: dict[str, Path | None]) -> None:
    taken = {path.resolve(): "an input" for path in files}
    for flag, path in outputs.items():
        if path is None:
            continue
        if not path.parent.is_dir():
            raise StreamRankError(f"{flag} {path}: there is no folder {path.parent}")
        if taken.setdefault(path.resolve(), flag) != flag:
            raise StreamRankError(f"{flag} {path} would overwrite {taken[path.resolve()]}")


def _choose(method: MethodOptions, timed: bool) -> "Settings":
    tracks = timed or method.half_life is not None or method.step is not None
    settings = method.settings("adaptive" if tracks else "static")
    if settings.timed and not timed:
        raise StreamRankError(
            f"--half-life {method.half_life} is a time, and the events have none: "
            "map their column with --time, or give a number of rounds"
        )
    why = f"the events have {'' if timed else 'no '}times; --method chooses another"
    said = method.method or tracks != timed
    _log.info(
        "method: %s%s", settings.describe().removeprefix("--method "), "" if said else f" ({why})"
    )
    return settings


def _rate(
    loaded: "Loaded", settings: "Settings", rules: "Rules", predictions: BinaryIO | None
) -> dict[str, "Board"]:
    """Each board after all its events, by name."""
    from collections import defaultdict

    import numpy as np

    from stream_rank.boards.board import Board
    from stream_rank.events.batch import Reference
    from stream_rank.events.writing import csv_lines, csv_rows

    boards: dict[str, Board] = defaultdict(lambda: Board(settings, rules))
    if predictions:
        predictions.write(csv_lines([_PREDICTIONS]))
    with progress_bar("rating", len(loaded.batch)) as show:
        done = 0
        for entry in loaded.entries():
            if isinstance(entry, Reference):
                boards[entry.board].rater.set_reference(entry.scores)
                continue
            for start in range(0, len(entry), _STEP):
                step = entry.take(slice(start, start + _STEP))
                step.place = np.arange(len(step))
                forecasts = np.full(len(step), np.nan)
                for name, events in step.by_board():
                    applied = boards[name].apply(events)
                    forecasts[applied.batch.place] = applied.forecasts
                if predictions:
                    counted = ~np.isnan(forecasts)
                    predictions.write(
                        csv_rows(step.take(counted), _PREDICTIONS, forecasts[counted])
                    )
                show(done := done + len(step))
    return dict(sorted(boards.items()))


def _warn(document: dict[str, Any], duplicates: int) -> None:
    from stream_rank.events.names import shown
    from stream_rank.events.tally import counted

    def warn(text: str) -> None:
        _log.warning("warning: board %s: %s", shown(document["board"]), text)

    if (components := document["metrics"]["components"]) > 1:
        warn(
            f"the items fall into {components:,} components that no comparison joins; "
            "between components, the order rests on the prior alone"
        )
    if not document["converged"]:
        remedy = "; a larger --prior helps" if document["method"] == "static" else ""
        warn(f"the fit has not converged, so the scores are approximate{remedy}")
    if duplicates:
        warn(f"skipped {counted(duplicates, 'event')} whose event_id had come before")
