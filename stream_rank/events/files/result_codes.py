"""Decides from all the values of a column of results what they mean, or refuses to guess.

Throughout, `census` counts the rows that have each value.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping

from stream_rank.events.forms import codes, vocabulary
from stream_rank.events.forms.codes import OTHERWISE, USUAL, Codebook, code_of, numeral
from stream_rank.events.forms.form import Style
from stream_rank.events.names import Unusable, shown
from stream_rank.events.refusal import Refusal
from stream_rank.events.values.conventions import NAMED
from stream_rank.events.values.scorelines import is_score
from stream_rank.events.values.verdicts import read_verdict

_RARE_CODE, _RARE_WORD, _RARE_TYPO = 0.01, 0.05, 0.1
"""The shares of rows up to which unknown values are rejected one by one, and not refused."""
_SHOWN = 12
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-. ]+([^\W\d]{3,9})\.?(?:[- ]\d{2,4})?")
_MONTH_AND_YEAR = re.compile(r"([^\W\d]{3})\.?[- ](\d\d)")
_FULL_DATE = re.compile(r"\d{4}-(\d\d)-(\d\d)(?:[ t].*)?|(\d\d?)[/.](\d\d?)[/.]\d{2,4}(?: .*)?")
_SERIAL_DATE = re.compile(r"[34]\d{4}")
_HINTS = {
    "tie": ("tie", "draw", "equal", "both", "neither", "same", "remis", "even", "level"),
    "b": ("los", "defeat", "worse", "second"),
    "a": ("win", "won", "victor", "better", "first"),
}


def choose(style: Style, census: Counter[str]) -> Codebook:
    """The codebook that the values fit. `USUAL` if there is none: see `check`."""
    unknown, present = _unknown(style, USUAL, census), Counter[str]()
    for word, count in census.items():
        present[code_of(word)] += count
    present = +present
    if not unknown and not {"w", "l"} <= present.keys():
        return USUAL
    is_slip = unknown.total() == 1 and vocabulary.key(style.verdict) == "outcome"
    if is_slip or 2 * census[NAMED] > census.total():
        return USUAL
    fitting = {}
    for codebook in codes.CODEBOOKS + (codes.SHARE_CODEBOOKS if style.reading == "outcome" else ()):
        if codebook is codes.HOME_FIRST and _is_away_first(style):
            codebook = codes.HOME_SECOND
        if _is_telling(codebook, present):
            left = _unknown(style, codebook, census)
            if _are_slips(style, left, census.total(), lenient=False):
                fitting[codebook] = left.total()
    best = min(fitting, key=fitting.__getitem__, default=USUAL)
    # A few odd values do not overturn the usual meaning of all the others.
    return USUAL if unknown and _is_outweighed(style, best, unknown, census, present) else best


def _is_telling(codebook: Codebook, present: Counter[str]) -> bool:
    """Whether the column has a code that points to this codebook in particular."""
    if codebook.scale:
        return any(1 < (numeral(code) or 0) <= max(codebook.scale) for code in present)
    return not present.keys().isdisjoint(codebook.telling)


def _is_away_first(style: Style) -> bool:
    first, second = vocabulary.words(style.a), vocabulary.words(style.b)
    return "home" in second or not {"away", "visitor", "visiting", "road"}.isdisjoint(first)


def _is_outweighed(
    style: Style,
    codebook: Codebook,
    unknown: Counter[str],
    census: Counter[str],
    present: Counter[str],
) -> bool:
    """Whether the unknown values are too few to justify rereading the rest by this codebook."""
    if codebook is codes.SIGNED and style.reading == "outcome" and 5 * present["-1"] < present["0"]:
        return True  # -1 may as well mark a missing result among wins and losses
    if unknown.total() > _RARE_CODE * census.total():
        return False
    usual = _meanings(style, USUAL, census)
    return any(codebook.share(word) not in (None, share) for word, share in usual.items())


def _meanings(style: Style, codebook: Codebook, census: Counter[str]) -> dict[str, float]:
    """The first side's share for each known word. NaN for one that says there was no game."""
    meanings = {}
    for word in filter(census.get, census):
        try:
            meanings[word] = (
                math.nan if word == NAMED else read_verdict(style, codebook, word).share
            )
        except Unusable as error:
            if error.reason == "no_result" or word.lower() == "nan":
                meanings[word] = math.nan
    return meanings


def _unknown(style: Style, codebook: Codebook, census: Counter[str]) -> Counter[str]:
    known = _meanings(style, codebook, census)
    return +Counter({word: count for word, count in census.items() if word not in known})


def _are_slips(style: Style, unknown: Counter[str], total: int, lenient: bool = True) -> bool:
    """Whether these values are mistakes in a column that is otherwise understood."""
    rows, each_once = unknown.total(), unknown.total() == len(unknown)
    if rows <= _RARE_CODE * total:
        return True
    if lenient and vocabulary.key(style.verdict) == "outcome" and each_once:
        return rows == 1 or 2 * rows <= total  # the manual says what this field holds
    if any(len(code_of(word).lstrip("-")) == 1 for word in unknown):
        return False
    return rows == 1 or rows <= total * (_RARE_TYPO if each_once else _RARE_WORD)


def check(
    style: Style, codebook: Codebook, census: Counter[str], given: Mapping[str, float]
) -> None:
    """Refuse a column of which the codebook reads only a part. `given` is `--outcomes`."""
    unknown = _unknown(style, codebook, census)
    _check_dates(style, unknown, census)
    if _are_slips(style, unknown, census.total()):
        return
    values = [f"{shown(w)} ({n:,})" for w, n in census.most_common(_SHOWN + 1) if n and w != NAMED]
    listed = ", ".join(values[:_SHOWN] + ["the names of items"] * bool(census[NAMED]))
    more = " and others" if len(+census) > _SHOWN + bool(census[NAMED]) else ""
    cause = f"{style.verdict} holds {listed}{more}, and it is not clear what "
    cause += f"{shown(unknown.most_common(1)[0][0])} means"
    guess = _guess(style, unknown, census, _meanings(style, codebook, census))
    if not guess:
        cause += (
            f": write a winner's name as {style.a} and {style.b} do, or give each code a meaning"
        )
        raise Refusal(cause, outcomes=f"{unknown.most_common(1)[0][0]}=MEANING,...")
    guess = {code: _spelt(share) for code, share in given.items()} | guess
    cause += ": check this guess" + f", where a is {style.a}" * (style.a != "a")
    raise Refusal(cause, outcomes=",".join(map("=".join, guess.items())))


def _spelt(share: float) -> str:
    return "skip" if math.isnan(share) else {1: "a", 0: "b", 0.5: "tie"}.get(share, repr(share))


def _guess(
    style: Style, unknown: Counter[str], census: Counter[str], known: dict[str, float]
) -> dict[str, str]:
    guess = {}
    if any(numeral(word) is not None for word in unknown):
        numbers = {value for word in +census if (value := numeral(word)) is not None}
        guess = _guess_numbers(sorted(numbers))
        if numbers <= {0, 1} and vocabulary.key(style.verdict) in ("label", "score"):
            guess = {"1": "a", "0": "b"}
    words = [word for word, _ in unknown.most_common() if numeral(word) is None]
    if len(words) > _SHOWN:
        return guess | {OTHERWISE: "skip"} if known else {}
    guess |= {word: meaning for word in words if (meaning := _guess_word(style, word))}
    taken = {*guess.values(), *map(_spelt, known.values())}
    open_ = [] if census[NAMED] else [side for side in "ab" if side not in taken]
    if not census[NAMED] and sum(word not in guess for word in words) > len(open_) + 1:
        return {}  # they are more likely names, spelt otherwise than the items'
    for word in words:
        if word not in guess:
            guess[word] = open_.pop(0) if open_ else "tie" if len(word) == 1 else "skip"
    if any(len(word) == 1 for word in words):  # one listed letter makes all the others unknown
        guess |= {w: _spelt(share) for w, share in known.items() if len(w) == 1 and w.isalpha()}
    return guess


def _guess_numbers(numbers: list[float]) -> dict[str, str]:
    usual = {
        (0, 1): "a b",
        (-1, 0, 1): "b tie a",
        (-1, 0, 0.5, 1): "skip b tie a",
        (0, 1, 2): "tie a b",
        (1, 2, 3): "a b tie",
        (0, 1, 2, 3): "skip a b tie",
        (1, 2, 3, 4): "a b tie tie",
    }
    for values, meanings in usual.items():
        if set(numbers) <= set(values):
            pairs = zip(values, meanings.split(), strict=True)
            return {f"{value:g}": meaning for value, meaning in pairs if value in numbers}
    middle = 0 if numbers[0] < 0 else (numbers[0] + numbers[-1]) / 2
    return {f">{middle:g}": "a", f"<{middle:g}": "b", f"{middle:g}": "tie"}


def _guess_word(style: Style, word: str) -> str | None:
    spelt, first, second = word.casefold(), vocabulary.words(style.a), vocabulary.words(style.b)
    for side, own, other in (("a", first, second), ("b", second, first)):
        marks = [mark for mark in own if mark not in other]
        starts = [mark for mark in marks if {mark, *other} & {"a", "b"} != {"a", "b"}]
        is_marked = any(mark in vocabulary.words(word) or mark[0] == spelt for mark in marks)
        if is_marked or spelt.startswith(tuple(starts)):
            return side
    return next((side for side, hints in _HINTS.items() if any(h in spelt for h in hints)), None)


def _check_dates(style: Style, unknown: Counter[str], census: Counter[str]) -> None:
    """A spreadsheet takes the score 4-1 for a day in January, or in April."""
    dates = {word: parts for word in unknown if (parts := _day_and_month(word.lower()))}
    if any(is_score(word) for word in census):
        dates |= {word: (0, 0) for word in unknown if _SERIAL_DATE.fullmatch(word)}
    if not dates or sum(map(unknown.__getitem__, dates)) < min(3, _RARE_CODE * census.total()):
        return
    cause = (
        f"{style.verdict} holds dates such as {shown(next(iter(dates)))}: a spreadsheet has turned "
    )
    cause += "scores into dates, so export the file again with this column as text"
    if (0, 0) in dates.values():
        raise Refusal(f"{cause}, or leave those games out", outcomes=f"{OTHERWISE}=skip")
    # A spreadsheet that puts the month first writes 1-Apr, and one that puts the day first 04-Jan.
    month_first = any(re.match(r"\d-", word) for word in dates)
    guess = {}
    for word, (day, month) in dates.items():
        lead = month - day if month_first or not day else day - month
        guess[word] = _spelt(0.5 + 0.5 * (lead > 0) - 0.5 * (lead < 0))
    cause += f", or check that each score began with the {'month' if month_first else 'day'}"
    raise Refusal(cause, outcomes=",".join(map("=".join, guess.items())))


def _day_and_month(text: str) -> tuple[int, int] | None:
    """Jan-00, which was 1-0, has the day 0."""
    if (found := _DAY_AND_MONTH.fullmatch(text)) and found[2][:3] in _MONTHS:
        return int(found[1]), _MONTHS.index(found[2][:3]) + 1
    if (found := _MONTH_AND_YEAR.fullmatch(text)) and found[1] in _MONTHS:
        return int(found[2]), _MONTHS.index(found[1]) + 1
    if found := _FULL_DATE.fullmatch(text):
        return (int(found[2]), int(found[1])) if found[1] else (int(found[3]), int(found[4]))
    return None
