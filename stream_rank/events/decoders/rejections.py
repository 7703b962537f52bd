"""Makes the rejections of records, and bounds what one record adds to the dead letters."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from stream_rank.events.batch import Rejection
from stream_rank.events.decoders.json_rows import Scanned
from stream_rank.events.pieces import Refused
from stream_rank.events.values.row_errors import Cause

MOST_REJECTIONS, MOST_BYTES = 100, 1 << 20
"""Of one record. Past either, one rejection for each reason stands for the rest."""
_EXCERPT_BYTES = 1 << 14

Fault = tuple[int, Cause]


def rejections_of(refused: list[Refused], scanned: Scanned) -> list[Rejection]:
    """In order of place."""
    faults = {
        place: some.causes[cause]
        for some in refused
        for place, cause in zip(some.place.tolist(), some.cause.tolist(), strict=True)
    }
    by_record = itertools.groupby(sorted(faults.items()), lambda fault: fault[0] >> 32)
    return [one for _, some in by_record for one in _of_record(list(some), scanned)]


def excerpt_of(raw: bytes) -> bytes:
    """The start of a rejected text, for one that is not worth keeping whole."""
    return raw[:_EXCERPT_BYTES]


def _of_record(faults: list[Fault], scanned: Scanned) -> Iterator[Rejection]:
    kept = size = 0
    if not _is_wholly_foreign(faults, scanned):
        for place, cause in faults[:MOST_REJECTIONS]:
            raw = scanned.raw(place)
            raw = excerpt_of(raw) if cause.reason == "not_events" else raw
            if kept and size + len(raw) > MOST_BYTES:
                break
            yield Rejection(cause.reason, cause.message, *divmod(place, 1 << 32), raw)
            kept, size = kept + 1, size + len(raw)

    by_reason: dict[str, list[Fault]] = defaultdict(list)
    for fault in faults[kept:]:
        by_reason[fault[1].reason].append(fault)
    for reason, ((place, cause), *others) in by_reason.items():
        more = f"; {len(others):,} more were rejected for this reason, and are not kept"
        message, raw = cause.message + more * bool(others), excerpt_of(scanned.raw(place))
        yield Rejection(reason, message, *divmod(place, 1 << 32), raw, 1 + len(others))


def _is_wholly_foreign(faults: list[Fault], scanned: Scanned) -> bool:
    """Whether a long record holds nothing but JSON that is not ours, such as a log."""
    foreign = ("unknown_form", "not_an_object", "invalid_json")
    if len(faults) <= MOST_REJECTIONS or any(cause.reason not in foreign for _, cause in faults):
        return False
    record = faults[0][0] >> 32
    first, last = scanned.object_places.searchsorted([record << 32, (record + 1) << 32])
    return bool(last - first == sum(place not in scanned.faults for place, _ in faults))
