"""Finds games that a file holds more than once."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from stream_rank.events.batch import Batch
from stream_rank.events.files.findings import Findings
from stream_rank.events.files.tally import counted
from stream_rank.events.lists import groups
from stream_rank.events.names import shown
from stream_rank.events.refusal import advice, flags

Flags = NDArray[np.bool_]

_NEARLY_ALL, _LOOKED_AT, _STEP = 0.9, 5000, 1 << 16
_ORIGINALS = ("0", "false", "h", "home", "white", "blue")


def twice_listed(found: Findings) -> Iterator[str]:
    """A warning if most games have two rows, with a column that tells the two apart."""
    batch, sample = found.batch, found.sample
    if len(batch) < 4 or batch.event_id is not None or not (how := _how_repeated(_some(batch))):
        return
    cause = f"games are listed twice, {how}"
    head = batch.take(np.flatnonzero(batch.place & 0xFFFFFFFF <= sample.place[-1]))
    in_sample, game = np.searchsorted(sample.place, head.place & 0xFFFFFFFF), _games(head)
    is_twin = np.bincount(game)[game] == 2
    venue = [f for f in sample.fields for s in found.roles.get("neutral", ()) if s.name == f.name]
    choices = [
        (value.lower() not in _ORIGINALS, field.order, field.name, value)
        for field in found.unused + venue
        if 2 <= len(set(field.values)) <= 3
        for value in set(field.values)
        if _halves(np.array(field.values)[in_sample] == value, game, is_twin, value)
    ]
    if choices:
        yield advice(cause, "", where="=".join(min(choices)[2:]))
        return
    ids = [f for f in found.unused if f.filled and np.median([*Counter(f.filled).values()]) == 2]
    ids = [field for field in ids if "id" in field.words or "gameid" in field.words]
    by_id = f", or {flags({'event_id': ids[0].name})}" if ids else ""
    yield f"{cause}; keep one row of each with --where FIELD=VALUE{by_id}"


def _halves(kept: Flags, game: NDArray[np.int64], is_twin: Flags, value: str) -> bool:
    """Whether keeping these rows would leave one of each game's two.

    If the sample has no game twice, only a value such as `home` is evidence of that.
    """
    if not is_twin.any():
        return value.lower() in _ORIGINALS[2:]
    return bool((np.bincount(game, kept)[game[is_twin]] == 1).mean() >= 0.8)


def _some(batch: Batch) -> Batch:
    """Of a large file, the games of a few items, in its first period."""
    if len(batch) > _LOOKED_AT:
        some = np.zeros(len(batch.names), np.bool_)
        some[batch.a[: 2 + _LOOKED_AT * len(batch.names) // len(batch) // 4]] = True
        batch = batch.take(np.flatnonzero(some[batch.a] | some[batch.b]))
    if len(batch) > _LOOKED_AT and not np.isnan(batch.time[0]):
        batch = batch.take(batch.time <= np.nanquantile(batch.time, _LOOKED_AT / len(batch)))
    return batch


def _how_repeated(batch: Batch) -> str | None:
    """In what way most games have a second row, or None if they have not."""
    if len(batch) > 10 * _LOOKED_AT:  # so many games among so few items repeat by chance
        return None
    game = _games(batch)
    rows, from_b = np.bincount(game), np.bincount(game, batch.a > batch.b)
    # With dates and points, two rows hardly agree by chance.
    is_timed = len(np.unique(batch.time)) > 2
    enough = 0.4 if is_timed and batch.score_a is not None else _NEARLY_ALL
    if rows[2 * from_b == rows].sum() >= enough * len(batch):
        return "once for each side"
    return "in equal rows" if is_timed and (rows == 2).mean() >= _NEARLY_ALL else None


def _games(batch: Batch) -> NDArray[np.int64]:
    """A number for each row, which rows share if they say the same from either side."""
    flipped, none = batch.a > batch.b, np.zeros(len(batch))
    score_a, score_b = (none if s is None else s for s in (batch.score_a, batch.score_b))
    return groups(
        batch.board,
        np.minimum(batch.a, batch.b),
        np.maximum(batch.a, batch.b),
        batch.time,
        np.where(flipped, 1 - batch.outcome, batch.outcome).round(9),
        np.where(flipped, score_a, score_b),
        np.where(flipped, score_b, score_a),
    )


def conflicting_ids(batch: Batch, field: str, is_mapped: bool) -> Iterator[str]:
    """Warnings about events that share an id and differ, of which only the first will count."""
    if (ids := batch.event_id) is None:
        return
    hashes = np.concatenate(
        [
            np.fromiter(map(hash, ids[start : start + _STEP].tolist()), np.int64)
            for start in range(0, len(ids), _STEP)
        ]
    )
    rows = np.flatnonzero(hashes != hash(""))
    rows = rows[np.argsort((hashes + batch.board)[rows], kind="stable")]
    again = np.flatnonzero(np.diff((hashes + batch.board)[rows]) == 0)
    first, later = batch.take(rows[again]), batch.take(rows[again + 1])
    same = (first.a == later.a) & (first.b == later.b)
    mirrored = (first.a == later.b) & (first.b == later.a)
    agree = np.isclose(np.where(same, later.outcome, 1 - later.outcome), first.outcome)
    remedy = "leave out --event-id" if is_mapped else f"use {flags({'ignore': field})}"
    if len(others := np.flatnonzero(~same & ~mirrored)):
        example = shown(ids[rows[again[others[0]]]])
        yield (
            f"games between different items share an id, such as {example}, and only the first of "
            f"each id counts; if {field} names a tournament or a card, {remedy}"
        )
    if len(changed := np.flatnonzero((same | mirrored) & ~agree)):
        example = shown(ids[rows[again[changed[0]]]])
        cause = (
            f"the results differ under {counted(len(changed), 'repeated id')}, such as {example}"
        )
        correction = '{"correct": ID, "with": EVENT}'
        yield f"{cause}, and the first counts; {correction} replaces it, or to count both, {remedy}"
