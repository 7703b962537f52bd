"""Sets of codes that a column of results may be written in."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from stream_rank.events.mapping import SKIP

_NUMERAL = re.compile(r"[-+]?(?:[0-9]{1,15}(?:[.,][0-9]{0,20})?|\.[0-9]{1,20})")
_BOUND = re.compile(r"([<>]=?)(-?[0-9]{1,15}(?:\.[0-9]{1,15})?)")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
OTHERWISE = "else"
"""In `--outcomes`, any code that has no other meaning."""


def numeral(text: str) -> float | None:
    text = text.replace("−", "-")
    return float(text.replace(",", ".")) + 0.0 if _NUMERAL.fullmatch(text) else None


def code_of(text: str) -> str:
    """One spelling for each code.

    >>> code_of("+1.0"), code_of("-1"), code_of("Home  Win")
    ('1', '-1', 'home win')
    """
    if (value := numeral(text)) is not None:
        return repr(value).removesuffix(".0")
    return " ".join(text.casefold().split())


@dataclass(frozen=True, eq=False)
class Codebook:
    """Gives a's share, or `SKIP`, for its codes. Other words keep their usual meaning."""

    summary: str = ""
    codes: Mapping[str, float] = field(default_factory=dict)
    telling: tuple[str, ...] = ()
    """A column is in this codebook only if it has one of these codes."""
    scale: tuple[float, float] | None = None
    """The numbers for a's win and for b's, between which any number is a share."""
    bounds: tuple[tuple[str, float, float], ...] = ()
    """Such as `>`, 0 and the share of any number above 0."""
    other_numbers: bool = False
    other_letters: bool = False
    """Whether numbers, and single letters, that are not listed keep their usual meaning."""

    @classmethod
    def given(cls, outcomes: Mapping[str, float]) -> "Codebook":
        """From `--outcomes`. Beside `1=a,2=b`, a 0 is unknown, and not a share."""
        codes = {code_of(code): share for code, share in outcomes.items()}
        bounds = tuple(
            (found[1], float(found[2]), share)
            for code, share in codes.items()
            if (found := _BOUND.fullmatch(code))
        )
        recoded = [
            value
            for code, share in codes.items()
            if (value := numeral(code)) is not None and (share in (0, 1) or value in (0, 1))
        ]
        lettered = any(len(c) == 1 and c.isalpha() and codes[c] in (0, 1) for c in codes)
        return cls("", codes, (), None, bounds, not (recoded or bounds), not lettered)

    def share(self, word: str) -> float | None:
        """None if the word is not one of the codes."""
        if (share := self.codes.get(code_of(word))) is not None:
            return share
        if (value := numeral(word)) is None:
            return None
        if self.scale and min(self.scale) <= value <= max(self.scale):
            return (value - self.scale[1]) / (self.scale[0] - self.scale[1]) + 0.0
        met = (share for sign, bound, share in self.bounds if _COMPARE[sign](value, bound))
        return next(met, None)


def _codes(a: str = "", tie: str = "", b: str = "", skip: str = "") -> dict[str, float]:
    meanings = zip((a, tie, b, skip), (1.0, 0.5, 0.0, SKIP), strict=True)
    return {code: share for codes, share in meanings for code in codes.split(",") if code}


USUAL = Codebook(other_numbers=True, other_letters=True)
SIGNED = Codebook("1 a win, 0 a tie, -1 a loss", _codes("1", "0", "-1"), ("-1",))
HOME_FIRST = Codebook(
    "H the first side's win, D a tie, A the second's",
    _codes("h,home,home win", "d,x,t", "a,v,away,away win,visitor"),
    ("h", "home", "home win"),
)
HOME_SECOND = Codebook(
    "H the second side's win, D a tie, A the first's",
    {code: 1 - share for code, share in HOME_FIRST.codes.items()},
    HOME_FIRST.telling,
)
ALPACA_EVAL = Codebook(
    "1 the first side's win, 2 the second's, 0 a tie", _codes(tie="0", skip="-1"), scale=(1, 2)
)
CHESS_COM = Codebook(
    "how the game ended for the first side",
    _codes(
        "win",
        "agreed,repetition,stalemate,insufficient,50move,timevsinsufficient",
        "checkmated,resigned,timeout,lose,abandoned,kingofthehill,threecheck,bughousepartnerlose",
    ),
    ("checkmated", "resigned"),
)
RED_BLUE = Codebook("red the first side's win, blue the second's", _codes("red,r", "d", "blue,b"))
LICHESS_STATUSES = _codes(
    tie="draw,stalemate,outoftime,timeout,insufficientmaterialclaim,variantend",
    skip="created,started,aborted,nostart,unknownfinish",
)

CODEBOOKS = (
    Codebook(
        "1 the first side's win, X a tie, 2 the second's", _codes("1", "x,d,n", "2"), ("2", "x")
    ),
    Codebook("1 the first side's win, 2 the second's, and shares between", scale=(1, 2)),
    SIGNED,
    HOME_FIRST,
    Codebook(
        "W a win, D or T a tie, L a loss",
        _codes("w,win,won,otw,sow", "d,t", "l,loss,lost,lose,otl,sol"),
        ("w", "l", "win", "loss", "lose"),
    ),
    Codebook("A the first side's win, B the second's", _codes("a", "d,t,x", "b"), ("d", "t", "x")),
    Codebook(
        "left the first side's win, right the second's",
        _codes("left,l,first", "", "right,r,second"),
        ("left", "right", "r", "first", "second"),
    ),
    CHESS_COM,
)
"""The sets of codes that have one usual meaning. A file's column is tried against each."""
SHARE_CODEBOOKS = (
    Codebook("3 a win, 1 a tie, 0 a loss", _codes("3", "1", "0"), ("3",)),
    Codebook(
        "true a win, false a loss", _codes("true,yes", "", "false,no"), ("true", "false", "yes")
    ),
)
"""Further sets, which are tried only on a column that says how the first side fared."""
