"""`stream-rank rank`: the service's tracker, run over files."""

import logging
import sys
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from stream_rank.cli.columns import ColumnOptions, FileOptions
from stream_rank.cli.inputs import Files, load_comparisons
from stream_rank.cli.options import LimitOptions, MethodOptions, limit
from stream_rank.cli.warnings import remind, warn
from stream_rank.errors import StreamRankError

if TYPE_CHECKING:
    from stream_rank.boards.board import Board
    from stream_rank.boards.standings import Standings
    from stream_rank.events.batch import Batch
    from stream_rank.model.settings import Settings

_log = logging.getLogger("stream_rank")
_TABLE_ROWS = 50
_ROWS_CHECKED, _NOTABLE_SHARE = 10_000, 0.05
_INTERPRETED_SECONDS_A_PAIR = 0.0016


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
    predict: Annotated[
        tuple[str, str] | None,
        typer.Option(help="Add the chance that A beats B. A team is Ada+Bo.", metavar="A B"),
    ] = None,
    next_pairs: Annotated[
        int | None,
        typer.Option(help="Add the K pairs most worth comparing.", metavar="K", min=1, max=10_000),
    ] = None,
    predictions: Annotated[Path | None, _output("Write each event's forecast, as CSV.")] = None,
    report: Annotated[Path | None, _output("Write the dashboard as one HTML file.")] = None,
    save: Annotated[Path | None, _output("Write the boards, for `import` or Tracker.load.")] = None,
    max_pairs: Annotated[int | None, limit("Pairs on a board. Default: all.")] = None,
    id_window: Annotated[int | None, limit("Event ids remembered. Default: as in serve.")] = None,
) -> None:
    """Rank the comparisons in files, in time order."""
    from msgspec.structs import replace

    from stream_rank.cli import leaderboard
    from stream_rank.cli.rating import Rated, has_corrections, limits_for
    from stream_rank.compiled import interpreter

    # Mistakes in the options should not wait for a long read.
    _check_outputs(files, {"--predictions": predictions, "--report": report, "--save": save})
    if format == "csv" and (predict or next_pairs):
        raise StreamRankError("--predict and --next-pairs need --format table or json")
    method.settings()
    with interpreter.allowed():
        loaded = load_comparisons(files, fields, reading, limits)
    settings = _choose(method, loaded.timed)
    board_limits = limits_for(loaded, has_corrections(loaded), max_pairs, id_window)
    if not (save or report or has_corrections(loaded) or loaded.batch.event_id is not None):
        board_limits = replace(board_limits, correction_window=0)  # Nothing reads the ledger.
    with interpreter.allowed(_INTERPRETED_SECONDS_A_PAIR * _pairs_worth(loaded.batch)):
        with predictions.open("wb") if predictions else nullcontext() as forecasts:
            rated = Rated(loaded, settings, board_limits, reading.strict, forecasts)
        boards, reminders = rated.boards, loaded.reminders
        ordered = loaded.timed or settings.forgets
        del loaded  # solving may need the memory

        if rows is None and format == "table":
            rows = _TABLE_ROWS
        sides = predict and _sides(predict, fields.team_separator or "+", boards)
        documents, warnings = [], list(rated.warnings())
        for name, board in boards.items():
            standings = board.ratings.standings()
            shows_idle = inactive or format != "table"
            document = standings.document(name, rows or None, inactive=shows_idle)
            if sides:
                document["prediction"] = board.ratings.forecast(sides[0], sides[1])
            if next_pairs:
                document["next_pairs"] = board.ratings.next_pairs(next_pairs)
            warnings += _warnings(document, standings)
            documents.append(document)
        warn(warnings)
        _write(boards, save, report)
    leaderboard.show(format, documents, rated.rejected, ordered)
    remind(reminders)


def _pairs_worth(batch: "Batch") -> int:
    """A member of a lineup costs half a pair, and as much again for each side before its own."""
    halves = 0 if batch.lineups is None else int((batch.lineups["side"] + 1).sum())
    return len(batch) + halves // 2


def _write(boards: "dict[str, Board]", save: Path | None, report: Path | None) -> None:
    if save:
        from stream_rank.boards.formats.archive import pack_boards
        from stream_rank.boards.formats.snapshot import write_file

        write_file(save, pack_boards(boards))
    if report:
        from stream_rank.web.report import write_report

        write_report(report, boards)


def _check_outputs(files: list[Path], outputs: dict[str, Path | None]) -> None:
    taken = {path.resolve(): "an input" for path in files}
    for flag, path in outputs.items():
        if path is None:
            continue
        if str(path) == "-":
            raise StreamRankError(f"{flag} needs a file: standard output has the leaderboard")
        if not path.parent.is_dir():
            raise StreamRankError(f"{flag} {path}: there is no folder {path.parent}")
        if taken.setdefault(path.resolve(), flag) != flag:
            raise StreamRankError(f"{flag} {path} would overwrite {taken[path.resolve()]}")


def _sides(typed: tuple[str, str], separator: str, boards: "dict[str, Board]") -> list[list[str]]:
    """The members of the two sides of --predict. An item's whole name is never split."""
    from stream_rank.events.names import shown

    names = {name for board in boards.values() for name in board.ratings.index}
    sides = [
        [
            _item(part, names)
            for part in ([text] if _clean(text) in names else text.split(separator))
        ]
        for text in typed
    ]
    members = sides[0] + sides[1]
    if len(members) > 2 and (twice := [name for name in members if members.count(name) > 1]):
        raise StreamRankError(f"--predict: {shown(twice[0])} is named twice")
    return sides


def _clean(typed: str) -> str:
    from stream_rank.events.names import clean_name

    return clean_name(typed, sys.maxsize) if typed.strip() else ""


def _item(typed: str, names: Collection[str]) -> str:
    from difflib import get_close_matches

    from stream_rank.events.names import shown

    if (name := _clean(typed)) not in names:
        hint = "".join(f"; did you mean {shown(n)}?" for n in get_close_matches(name, names, 1))
        raise StreamRankError(f"--predict: no item is named {shown(name)}{hint}")
    return name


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


def _warnings(document: dict[str, Any], standings: "Standings") -> Iterator[str]:
    from stream_rank.cli.rating import on_board

    board = on_board(document["board"])
    if document["metrics"]["components"] > 1 and (components := _notable_components(standings)):
        which = "" if components == document["metrics"]["components"] else "active "
        yield (
            f"{board}the {which}items fall into {components:,} components that no comparison "
            "joins; between components, the order rests on the prior alone"
        )
    if not document["converged"]:
        remedy = "; a larger --prior helps" if document["method"] == "static" else ""
        yield f"{board}the fit has not converged, so the scores are approximate{remedy}"


def _notable_components(standings: "Standings") -> int:
    """How many the ranked items form; 0 if only a few, all far down, are outside the main one."""
    components = [row["component"] for row in standings.page(_ROWS_CHECKED, inactive=False)[0]]
    sizes = Counter(components)
    outside = len(components) - max(sizes.values(), default=0)
    notable = len(set(components[:_TABLE_ROWS])) > 1 or outside > _NOTABLE_SHARE * len(components)
    return len(sizes) if notable else 0
