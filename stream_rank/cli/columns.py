"""The options that say how to read events and files."""

import os
from dataclasses import asdict, dataclass, make_dataclass
from typing import Annotated, Any

import typer

from stream_rank.events import schema
from stream_rank.events.mapping import REPEATABLE, ROLES, DateOrder, FieldMap, flag


def _option(panel: str, text: str, *names: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False, **more
    )


def _field(text: str, *names: str, metavar: str | None = None) -> Any:
    return _option("Fields", text, *names, metavar=metavar)


def _fields(text: str, *names: str, metavar: str = "FIELD") -> Any:
    return _option("Fields", text, *names, metavar=metavar, callback=_split_variable_at_lines)


def _split_variable_at_lines(
    context: typer.Context, option: typer.CallbackParam, values: Any
) -> Any:
    """A field's name may hold spaces, at which typer would split an environment variable."""
    source = context.get_parameter_source(option.name or "")
    if source is not None and source.name == "ENVIRONMENT":
        return os.environ[str(option.envvar)].splitlines()
    return values


def _role(role: str, meaning: str) -> tuple[str, Any, None]:
    if role not in REPEATABLE:
        return role, Annotated[str | None, _field(meaning, flag(role), metavar="FIELD")], None
    text = f"{meaning} Repeat it {REPEATABLE[role]}."
    return role, Annotated[list[str] | None, _fields(text, flag(role))], None


_RoleOptions: Any = make_dataclass(
    "_RoleOptions", list(map(_role, ROLES, ROLES.values())), frozen=True
)


@dataclass(frozen=True)
class ColumnOptions(_RoleOptions):  # type: ignore[misc]
    """An option for each role, and those that say what the values mean."""

    team_separator: Annotated[
        str | None, _field("What stands between a team's members in one cell.", metavar="TEXT")
    ] = None
    outcomes: Annotated[
        str | None,
        _field(
            "What the result's codes mean: a, b, tie, skip or a share.", metavar="CODE=MEANING,"
        ),
    ] = None
    feature: Annotated[
        list[str] | None,
        _fields("A number in a's favour, or (a - b)/(a + b) of A:B. Repeatable.", "--feature"),
    ] = None
    where: Annotated[
        list[str] | None,
        _fields("Only these rows; != leaves them out. Repeatable.", metavar="FIELD=VALUE"),
    ] = None
    ignore: Annotated[
        list[str] | None, _field("Pass over this field. Repeatable.", metavar="FIELD")
    ] = None
    home: Annotated[bool, _field("The first side always has the advantage.", "--home")] = False
    no_points: Annotated[bool, _field("Learn from who won alone.", "--no-points")] = False
    default_board: Annotated[
        str, _field("The board of events that name none. Default: default.", metavar="NAME")
    ] = schema.BY_NAME["board"].default
    date_order: Annotated[
        DateOrder | None, _field("Whether 01/02/2024 has its day or month first.")
    ] = None

    def columns(self, no_header: bool = False) -> FieldMap:
        return FieldMap(**asdict(self), no_header=no_header)


@dataclass(frozen=True)
class FileOptions:
    no_header: Annotated[
        bool, _option("Files", "The first row is data. Name columns as '#1', '#2'.", "--no-header")
    ] = False
    encoding: Annotated[
        str | None, _option("Files", "Such as cp1250. Default: detected.", metavar="NAME")
    ] = None
    sheet: Annotated[
        str | None,
        _option("Files", "Of a workbook. Default: the first with comparisons.", metavar="NAME"),
    ] = None
    strict: Annotated[
        bool, _option("Files", "Fail at the first row that cannot be rated.", "--strict")
    ] = False
