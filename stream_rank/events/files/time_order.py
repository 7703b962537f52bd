"""Settles what a file's times mean from all of its rows, and puts events in time order."""

import numpy as np
from numpy.typing import NDArray

from stream_rank.events.batch import Reference, SortableBatch
from stream_rank.events.controls import Control, Start
from stream_rank.events.refusal import Refusal
from stream_rank.events.values.time_numbers import (
    FIRST_COMPACT_DATE,
    LAST_COMPACT_DATE,
    compact_dates,
    is_year,
    new_year,
)
from stream_rank.events.values.time_text import AMBIGUOUS, Spelling, midnight

_SPREADSHEET_EPOCH = midnight(1899, 12, 30)
_YEAR_1990 = midnight(1990, 1, 1)


def settle(events: SortableBatch, rows: slice, dated: bool, day_first: bool) -> None:
    """Resolve, in place, the times in one file's rows that are ambiguous by themselves.

    These are dates such as 01/02/2024, and numbers that may be years, dates or milliseconds.
    `dated` says that the column is named like a date, and `day_first` that its form has that order.
    """
    time, place = events.batch.time[rows], events.batch.place[rows]
    if not events.spelling[rows].any():
        return

    def first_line(among: NDArray[np.bool_]) -> int:
        return int(place[among.argmax()]) & 0xFFFFFFFF

    def spelt(spelling: Spelling) -> NDArray[np.bool_]:
        return np.equal(events.spelling[rows], spelling.value)

    days, months, open_ = map(
        spelt, (Spelling.DAY_FIRST, Spelling.MONTH_FIRST, Spelling.EITHER_FIRST)
    )
    if days.any() and months.any():
        raise Refusal(
            f"line {first_line(days)} has its day first, and line {first_line(months)} its "
            "month: mend one, or pass --date-order dmy or mdy to reject the others",
            date_order="dmy" if days.sum() >= months.sum() else "mdy",
        )
    if months.any():
        time[open_] = _swap_day_and_month(time[open_])
    elif open_.any() and not (days.any() or day_first):
        day = np.datetime64(int(time[open_.argmax()]), "s").item()
        swapped = _swap_day_and_month(time[open_])
        raise Refusal(
            f"line {first_line(open_)}: no date has a day above 12, so {day:%d/%m/%Y} {AMBIGUOUS}",
            date_order="mdy" if np.ptp(swapped) < np.ptp(time[open_]) else "dmy",
        )

    numbers, fine = spelt(Spelling.NUMBER), spelt(Spelling.MILLISECONDS)
    if numbers.any():
        # Milliseconds from 1968 to 1978 pass for seconds, but not beside others of their age.
        if fine.any() and time[fine].min() < _YEAR_1990:
            time[numbers] /= 1000
        elif time.max(where=numbers, initial=0) <= LAST_COMPACT_DATE:
            time[numbers] = _as_calendar(time[numbers], dated)


def _swap_day_and_month(time: NDArray[np.float64]) -> NDArray[np.float64]:
    days = (time // 86400).astype(np.int64).astype("M8[D]")
    months, years = days.astype("M8[M]"), days.astype("M8[Y]")
    day, month = (days - months).astype(np.int64), (months - years).astype(np.int64)
    swapped = (years + day.astype("m8[M]")).astype("M8[D]") + month.astype("m8[D]")
    return np.asarray(time + 86400.0 * (swapped - days).astype(np.int64))


def _as_calendar(numbers: NDArray[np.float64], dated: bool) -> NDArray[np.float64]:
    """Numbers are seconds, unless all are YYYYMMDD or years, or a date has a spreadsheet's days."""
    low, high = numbers.min(), numbers.max()
    if low >= FIRST_COMPACT_DATE:
        days = compact_dates(numbers)
        return numbers if np.isnan(days).any() else days
    if is_year(numbers).all():
        return new_year(numbers)
    if dated and low >= 1000 and 10_000 <= high <= 110_000:
        return np.round(numbers * 86400 + _SPREADSHEET_EPOCH, 3)
    return numbers


def time_order(events: SortableBatch) -> NDArray[np.intp] | None:
    """The stable order by time and then round, or None if the events have it.

    An event with no time keeps its place after the event before it.
    """
    time, untimed = events.batch.time, np.isnan(events.batch.time)
    if untimed.all():
        return None
    if untimed.any():
        time = time[
            np.maximum.accumulate(np.where(untimed, untimed.argmin(), np.arange(len(time))))
        ]
    if events.stage.any():
        return np.lexsort((events.stage, time))
    return np.argsort(time, kind="stable") if (time[1:] < time[:-1]).any() else None


def place_notices(
    notices: list[Reference | Control], place: NDArray[np.int64], order: NDArray[np.intp] | None
) -> tuple[list[Reference | Control], list[int]]:
    """The notices in their order among the sorted events, and how many events come before each.

    `place` has the events' places before `order` sorts them. A reference follows the event that
    it followed, and a correction all that it followed. Starting scores precede all that they did,
    and those that open a file precede all events.
    """
    if not notices:
        return [], []
    position = np.arange(len(place)) if order is None else np.argsort(order)
    after_last = np.r_[0, position + 1]
    after_all = np.maximum.accumulate(after_last)
    cuts, referenced = [], 0
    for notice in notices:
        file = notice.place >> 32
        first, own, end = np.searchsorted(place, [file << 32, notice.place, file + 1 << 32])
        if isinstance(notice, Reference):
            cuts.append(referenced := max(referenced, int(after_last[own])))
        elif isinstance(notice, Start):
            cuts.append(int(position[own:end].min(initial=after_all[own])) if own > first else 0)
        else:
            cuts.append(int(after_all[own]))
    ranked = sorted(range(len(notices)), key=cuts.__getitem__)
    return [notices[k] for k in ranked], [cuts[k] for k in ranked]
