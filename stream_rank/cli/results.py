"""`stream-rank results`."""

import datetime
from typing import Annotated, Any, Literal

import typer

from stream_rank.cli.access import DEFAULT_URL, TokenFile, Url, token
from stream_rank.cli.corrections import chosen_boards
from stream_rank.errors import printable

_EPOCH = datetime.datetime(1970, 1, 1)
_SIDES_SHOWN = 3


def command(
    url: Url = DEFAULT_URL,
    board: Annotated[str | None, typer.Option(help="Default: the only one, or `default`.")] = None,
    item: Annotated[str | None, typer.Option(help="Only this item's.")] = None,
    opponent: Annotated[str | None, typer.Option(help="Only those against this item.")] = None,
    voter: Annotated[str | None, typer.Option(help="Only this voter's.")] = None,
    limit: Annotated[int, typer.Option(help="Results.", min=1, max=1_000)] = 20,
    format: Annotated[Literal["table", "json"], typer.Option(help="Of the output.")] = "table",
    token_file: TokenFile = None,
) -> None:
    """List a running service's latest results with their ids, newest first."""
    from stream_rank.cli import output
    from stream_rank.service.client import Client

    client = Client(url, token(token_file))
    (name,) = chosen_boards(client, [board] if board else None)
    found = client.results(name, limit=limit, item=item, opponent=opponent, voter=voter)
    if format == "json":
        output.write_json(found)
        return
    results = found["results"]
    columns = {
        "id": [printable(result["event_id"] or "") for result in results],
        "time (UTC)": [_time(result["time"]) for result in results],
        "result": [printable(_described(result)) for result in results],
        "forecast": [_forecast(result) for result in results],
        "voter": [printable(result["voter"] or "") for result in results],
    }
    shown = {title: cells for title, cells in columns.items() if any(cells)}
    none = [f"no such result among the last {found['window']:,} events"]
    output.write_text([output.table(shown, left=shown.keys() - {"forecast"}) if results else none])


def _time(seconds: float | None) -> str:
    if seconds is None:
        return ""
    try:
        return (_EPOCH + datetime.timedelta(seconds=seconds)).isoformat(" ", "minutes")
    except OverflowError:
        return f"{seconds:g}"


def _described(result: dict[str, Any]) -> str:
    """In words, with the winner first."""
    from stream_rank.cli.output import side_name

    if result["ranking"]:
        placed = list(zip(result["places"], result["ranking"], strict=True))[:_SIDES_SHOWN]
        more = result["entrants"] - len(placed)
        first = ", ".join(f"{place}. {side_name(side)}" for place, side in placed)
        return first + (f" and {more:,} more" if more else "")
    share, order = result["outcome"], -1 if result["outcome"] < 0.5 else 1
    first, second = [side_name(result["a"]), side_name(result["b"])][::order]
    words = f"{first} {'tied with' if share == 0.5 else 'beat'} {second}"
    if result["score_a"] is not None:
        words += " {:g}–{:g}".format(*[result["score_a"], result["score_b"]][::order])
    return words + ("" if share in (0, 0.5, 1) else f" (share {max(share, 1 - share):g})")


def _forecast(result: dict[str, Any]) -> str:
    """For the side that `_described` names first."""
    if (p_a := result["p_a"]) is None:
        return ""
    return f"{1 - p_a if result['outcome'] < 0.5 else p_a:.0%}"
