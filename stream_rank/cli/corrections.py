"""`stream-rank retract`, `correct`, `exclude-voter` and `merge`."""

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stream_rank.cli.access import DEFAULT_URL, TokenFile, Url, token
from stream_rank.errors import StreamRankError

if TYPE_CHECKING:
    from stream_rank.service.client import Client

logger = logging.getLogger(__name__)

Boards = Annotated[
    list[str] | None,
    typer.Option("--board", help="Repeatable. Default: the only board, or else `default`."),
]


def _event(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="The right event", show_default=False)


def retract(
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="`results` lists the ids.")],
    url: Url = DEFAULT_URL,
    boards: Boards = None,
    token_file: TokenFile = None,
) -> None:
    """Take results back from a running service, as if they had never come."""
    _post({f"retracted {one!r}": {"retract": one} for one in ids}, url, boards, token_file)


def correct(
    event_id: Annotated[str, typer.Argument(metavar="ID", help="`results` lists the ids.")],
    winner: Annotated[list[str] | None, _event("Repeated, a team.")] = None,
    loser: Annotated[list[str] | None, _event("Repeated, a team.")] = None,
    a: Annotated[list[str] | None, _event("The first item. Repeated, a team.", "--a")] = None,
    b: Annotated[list[str] | None, _event("The second item. Repeated, a team.", "--b")] = None,
    outcome: Annotated[str | None, _event("a, b, tie, or a's share from 0 to 1.")] = None,
    score_a: Annotated[float | None, _event("a's points.")] = None,
    score_b: Annotated[float | None, _event("b's points.")] = None,
    time: Annotated[str | None, _event("Default: that of the wrong event.")] = None,
    weight: Annotated[float | None, _event("How much it counts.")] = None,
    neutral: Annotated[bool | None, _event("--no-neutral gives a the advantage.")] = None,
    voter: Annotated[str | None, _event("Who judged it.")] = None,
    event: Annotated[str | None, _event("Any event as JSON, such as a race.")] = None,
    url: Url = DEFAULT_URL,
    boards: Boards = None,
    token_file: TokenFile = None,
) -> None:
    """Replace a result in a running service. Only its id and its time are kept."""
    import msgspec

    try:
        right = msgspec.json.decode(event or "{}", type=dict[str, Any])
    except (msgspec.DecodeError, UnicodeError) as error:
        raise StreamRankError(f"--event must be a JSON object: {error}") from error
    sides = {"winner": winner, "loser": loser, "a": a, "b": b}
    right |= {name: one if len(one) > 1 else one[0] for name, one in sides.items() if one}
    fields = {"outcome": outcome, "score_a": score_a, "score_b": score_b, "time": time}
    others = fields | {"weight": weight, "neutral": neutral, "voter": voter}
    right |= {name: value for name, value in others.items() if value is not None}
    if not (event or any(sides.values())):
        raise StreamRankError(
            "give the right result: --winner and --loser, or --a, --b and --outcome"
        )
    _post(
        {f"corrected {event_id!r}": {"correct": event_id, "with": right}}, url, boards, token_file
    )


def exclude_voter(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="As in the events.")],
    url: Url = DEFAULT_URL,
    boards: Boards = None,
    token_file: TokenFile = None,
) -> None:
    """Retract a voter's events in a running service, and later ones too."""
    _post({f"excluded {one!r}": {"exclude_voter": one} for one in names}, url, boards, token_file)


def merge(
    name: Annotated[str, typer.Argument(help="The name that goes.")],
    into: Annotated[str, typer.Argument(help="The name that stays. It may be new.")],
    url: Url = DEFAULT_URL,
    boards: Boards = None,
    token_file: TokenFile = None,
) -> None:
    """Make two items of a running service one, in the past too, or rename one."""
    _post(
        {f"merged {name!r} into {into!r}": {"merge": name, "into": into}}, url, boards, token_file
    )


def chosen_boards(client: "Client", asked: list[str] | None) -> list[str]:
    """Boards that exist: a correction for a misspelt one would create it, and wait there."""
    from stream_rank.events.names import clean_name

    client.wait_until_ready()
    present = client.boards()
    chosen = [clean_name(name, sys.maxsize) for name in asked or ()]
    chosen = chosen or (present if len(present) == 1 else ["default"])
    for name in chosen:
        if name not in present:
            some = ", ".join(map(repr, present[:10])) or "none"
            raise StreamRankError(f"no board is named {name!r}; --board chooses one of: {some}")
    return list(dict.fromkeys(chosen))


def _post(
    records: dict[str, dict[str, Any]], url: str, boards: list[str] | None, token_file: Path | None
) -> None:
    """Send each record to each board, and report the outcome.

    A record's key is the message for its success, such as `retracted '7'`.
    """
    import json

    from stream_rank.service.client import Client

    client, refusals = Client(url, token(token_file)), []
    for board in chosen_boards(client, boards):
        where = "" if board == "default" else f" on board {board!r}"
        for done, record in records.items():
            receipt = client.post_events(json.dumps(record | {"board": board}).encode())
            refusals += [error["message"] for error in receipt["errors"]]
            warnings = receipt.get("warnings", ())
            for warning in warnings:
                logger.warning("warning: %s", warning["message"])
            if receipt["errors"] or any(one["reason"].startswith("unknown") for one in warnings):
                continue
            if receipt.get("repeats") is None:
                logger.info("stored%s, and not applied yet: /api/status will list a refusal", where)
            else:
                logger.info("%s%s%s", "already " if receipt["repeats"] else "", done, where)
    for message in refusals[:-1]:
        logger.error("error: %s", message)
    if refusals:
        raise StreamRankError(refusals[-1])
