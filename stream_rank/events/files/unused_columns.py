"""Warns of columns that were not used, and look as if they should have been."""

from collections.abc import Iterator

import numpy as np

from stream_rank.events.files.findings import Findings
from stream_rank.events.files.sample import Field, likeliest_time
from stream_rank.events.forms import vocabulary
from stream_rank.events.names import shown
from stream_rank.events.refusal import advice
from stream_rank.events.values.venues import VENUES

_COUNTS = {"count", "counts", "freq", "frequency", "n", "num", "times", "wins", "votes"}
_COUNTS |= {n + what for n in ("n", "num") for what in ("games", "votes", "wins", "matches")}
_COUNTS |= {what + "count" for what in ("game", "vote", "win", "match")}
_PARTNERS = {"partner", "teammate", "mate"}
_DAY = 86_400


def dates(found: Findings, durations: tuple[str, str] | None) -> Iterator[str]:
    """`durations` has the name of a time field that held them, and an example."""
    field, times = found.by_name("time"), found.times
    are_small = times is not None and times[0] >= 0 and times[1] < _DAY
    if times and not (field and are_small):
        return
    date = likeliest_time(found.unused)
    if durations:
        cause = f"{durations[0]} holds durations or times of day, such as {shown(durations[1])}"
        cause += ", and is not used"
        yield advice(cause, f"{date.name} has the dates", time=date.name) if date else cause
    elif times:
        steps = np.diff(found.batch.time)
        if len(steps) > 3 and 0.25 < (steps < 0).mean() < 0.75:
            cause = f"the games are sorted by {field}, which holds small numbers in no order"
            mending = {"time": date.name} if date else {"ignore": field}
            yield advice(cause, "they are durations", **mending)
    elif date:
        cause = f"{date.name} looks like a date and is not used, so the games have no times"
        yield advice(cause, "recent ones should count for more", time=date.name)


def counts(found: Findings) -> Iterator[str]:
    if "weight" not in found.roles and "wins_a" not in found.roles:
        for field in found.unused:
            if vocabulary.key(field.title) in _COUNTS and _are_counts(field.numbers):
                cause = f"{field.name} is not used, so each row is one game"
                yield advice(cause, "it is a count of games", weight=field.name)
                return


def _are_counts(numbers: list[float]) -> bool:
    is_row_number = len(numbers) > 2 and bool((np.diff(numbers) == 1).all())
    are_whole = all(number >= 0 and number.is_integer() for number in numbers)
    return are_whole and max(numbers, default=0) > 1 and not is_row_number


def venues(found: Findings) -> Iterator[str]:
    if "neutral" in found.roles or found.columns.home:
        return
    for field in found.unused:
        values = {value.lower() for value in field.distinct}
        if "neutral" in field.words and len(values) == 2 and not found.batch.neutral.all():
            cause = f"{field.name} is not used, so the first side always has the advantage"
            yield advice(cause, "it marks neutral ground", neutral=field.name)
        elif (len(values) > 1 or "@" in values) and values <= VENUES.keys():
            is_named = vocabulary.VENUE_WORDS & set(field.words) or {"home", "away"} <= set(
                field.words
            )
            if is_named or "@" in values or values == {"h", "a", "n"}:
                condition = f"it says where {found.sides[0][0]} played"
                yield advice(f"{field.name} is not used", condition, neutral=field.name)


def partners(found: Findings) -> Iterator[str]:
    """Columns that are named like a side's, and draw on the same names."""
    own = [field for field in found.sample.fields if any(field.name in s for s in found.sides)]
    names = set[str]().union(*(field.distinct for field in own))
    teams = [list(side) for side in found.sides]
    for field in found.unused:
        likeness = [_likeness(side[0], field.title) for side in found.sides]
        is_named = bool(_PARTNERS & set(field.words)) and bool(field.filled)
        is_like = max(likeness) and not field.numbers and not field.distinct.isdisjoint(names)
        if (is_named or is_like) and not _copies(field, own):
            is_second = likeness[1] > likeness[0] or (
                likeness[0] == likeness[1] and len(teams[0]) > len(teams[1])
            )
            teams[is_second].append(field.name)
    if more := [name for team in teams for name in team if not any(name in s for s in found.sides)]:
        roles = ("winner", "loser") if found.form.style.reading == "won" else ("a", "b")
        cause = f"{' and '.join(more)} {'are' if more[1:] else 'is'} not used"
        yield advice(cause, "these are doubles", **dict(zip(roles, teams, strict=True)))


def _copies(field: Field, sides: list[Field]) -> bool:
    """Whether it mostly names an item of its own row, as the winner of a toss does."""
    rows = zip(field.values, *(side.values for side in sides), strict=True)
    return 2 * sum(value != "" and value in items for value, *items in rows) >= len(field.filled)


def _likeness(side: str, other: str) -> int:
    """How many words two names share, if they differ only in a number, a letter or `partner`."""
    first, second = set(vocabulary.words(side)), set(vocabulary.words(other))
    are_siblings = all(w.isdigit() or len(w) == 1 or w in _PARTNERS for w in first ^ second)
    return len(first & second) if are_siblings else 0
