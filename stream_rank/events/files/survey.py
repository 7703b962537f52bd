"""Infers a file's conventions, such as what its result codes mean, from whole columns.

Each table is read with the conventions that fit all the rows so far. If later rows contradict an
earlier choice, `overturned` is set, and the file is read again.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

from stream_rank.events.cells.column import Column
from stream_rank.events.files import result_codes
from stream_rank.events.forms.codes import USUAL, Codebook
from stream_rank.events.forms.form import Style
from stream_rank.events.mapping import FieldMap
from stream_rank.events.refusal import Refusal
from stream_rank.events.values.conventions import BYES, Conventions
from stream_rank.events.values.numbers import MISSING
from stream_rank.events.values.venues import VENUES

_MOST_VALUES, _SAMPLE = 5000, 200
_DURATION = re.compile(r"\d{1,3}:\d\d(?::\d\d)?(?:[.,]\d+)? ?(?:[ap]\.?m?\.?)?|\+\d.*", re.I | re.A)
"""A duration, a time of day, or a gap to the winner such as +1.3."""
_MAYBE_BYES = frozenset({"Bye", "bye", "Freilos", "spielfrei"})
"""Names that mark a bye, unless a side of that name wins a game somewhere in the file."""


class Survey(Conventions):
    whole_file = True

    def __init__(self, columns: FieldMap) -> None:
        super().__init__(columns)
        self.byes = BYES | _MAYBE_BYES
        self.codebooks: dict[Style, Codebook] = {}
        self.durations: dict[Style, str | None] = {}
        """An example, for each style whose time column holds none but durations."""
        self.overturned = False
        self._complete = False
        self._results: dict[Style, Counter[str]] = defaultdict(Counter)
        self._venues: dict[Style, Counter[str]] = defaultdict(Counter)
        self.are_venues: dict[Style, bool] = {}

    def complete(self) -> None:
        """All rows have been seen, so no choice changes while they are read again."""
        self._complete, self.overturned = True, False

    def codebook(self, style: Style, census: Callable[[], Counter[str]]) -> Codebook:
        if not self._complete or style not in self.codebooks:
            _add(self._results[style], census())
            if (codebook := super().codebook(style, census)) is USUAL:
                codebook = result_codes.choose(style, self._results[style])
            self.overturned |= self.codebooks.get(style, codebook) is not codebook
            self.codebooks[style] = codebook
        return self.codebooks[style]

    def venues(self, style: Style, census: Callable[[], Counter[str]]) -> bool:
        if not self._complete or style not in self.are_venues:
            values = self._venues[style]
            _add(values, census())
            places = sum(values[word] for word in VENUES)
            are_venues = places > values["n"] and 2 * places > values.total() - values[""]
            are_venues |= super().venues(style, census) and not values["y"]
            self.overturned |= self.are_venues.get(style, are_venues) != are_venues
            self.are_venues[style] = are_venues
        return self.are_venues[style]

    def is_time(self, style: Style, column: Column) -> bool:
        if style not in self.durations:
            texts = [str(text) for text in column.take(slice(_SAMPLE)).texts()]
            texts = [text for text in texts if text.lower() not in MISSING]
            clocks = list(filter(_DURATION.fullmatch, texts))
            self.durations[style] = clocks[0] if 2 * len(clocks) > len(texts) else None
        return self.durations[style] is None

    def won_a_game(self, name: str) -> None:
        if name in _MAYBE_BYES:
            self.byes, self.overturned = self.byes - {name}, True

    def check(self) -> None:
        """Refuse a column that has several possible meanings."""
        for style, census in self._results.items():
            result_codes.check(style, self.codebooks[style], census, self.columns.outcomes)
        for style, values in self._venues.items():
            if not style.neutral_kind and values["n"] and values.keys() <= {"n", ""}:
                cause = "--neutral names a column that holds only N, which may mean no or neutral"
                advice = "without it, all games are neutral, and with --home none is"
                raise Refusal(f"{cause}: {advice}", neutral=None)


def _add(total: Counter[str], census: Counter[str]) -> None:
    for value, count in census.most_common():
        if count and (value in total or len(total) < _MOST_VALUES):
            total[value] += count
