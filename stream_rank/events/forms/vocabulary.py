"""The field names that are known with no mapping. Within a list, earlier names win."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from string import ascii_lowercase, digits

from stream_rank.events.names import BLANKS
from stream_rank.events.reasons import Reason

Pair = tuple[str, str]

_FULL_WIDTH = {ord(letter) + 0xFEE0: ord(letter) for letter in ascii_lowercase + digits}
_FOLD = _FULL_WIDTH | dict.fromkeys(map(ord, BLANKS + "_-.()"))
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_]+")


def key(text: str) -> str:
    """The text without its case, spaces and punctuation.

    >>> key("Home Team"), key("home_team"), key("tie (bothbad)")
    ('hometeam', 'hometeam', 'tiebothbad')
    """
    return _short_key(text) if len(text) <= 64 else text.casefold().translate(_FOLD)


@functools.lru_cache(4096)
def _short_key(text: str) -> str:
    return text.casefold().translate(_FOLD)


def words(field: str) -> list[str]:
    """The words of a field's name.

    >>> words("WTeamID"), words("player1_name")
    (['w', 'team', 'id'], ['player', '1', 'name'])
    """
    return [word.lower() for word in _WORD.findall(field[:200])]


class Pairs:
    """Pairs of field names, in order of preference."""

    def __init__(self, *some: Iterable[Pair]) -> None:
        self._pairs = [pair for pairs in some for pair in pairs]
        self._by_first: dict[str, list[int]] = {}
        for k, (first, _) in enumerate(self._pairs):
            self._by_first.setdefault(key(first), []).append(k)

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._pairs)

    def starting_with(self, keys: Mapping[str, object]) -> list[Pair]:
        """Those whose first name has one of these keys."""
        shared = self._by_first.keys() & keys.keys()
        return [self._pairs[k] for k in sorted(k for one in shared for k in self._by_first[one])]


def _spelt(pairs: Iterable[Pair], patterns: Iterable[str]) -> dict[Pair, Pair]:
    """Each pair of sides in each pattern, and the pair that it stands for."""
    return {
        (pattern.format(first), pattern.format(second)): (first, second)
        for first, second in pairs
        for pattern in patterns
    }


_AB, _NUMBERED = ("a", "b"), ("1", "2")
_HOME = (("home", "away"), ("home", "visitor"))
_NAMED = (*_HOME, ("left", "right"), ("white", "black"), ("first", "second"))
_WHO = ("model", "team", "player", "item", "name", "fighter", "option", "system", "p")
_PATTERNS = ("{}_team", "{}", "team_{}", "{}_team_name", "{}_name", "{}_player", "{}_item", "{}_id")

_SIDES = (
    _spelt([_AB], ["{}", *(who + "_{}" for who in _WHO)])
    | _spelt(_NAMED, _PATTERNS)
    | _spelt([_NUMBERED], [who + tail for who in _WHO for tail in ("{}", "{}_name")])
)
"""Each pair of fields that holds two items, and the sides that they stand for."""
SIDES = Pairs(_SIDES)
WINNERS = Pairs(
    _spelt([("winner", "loser")], ["{}", "{}_name", "{}_team", "{}_model", "{}_id"]),
    _spelt([("winning", "losing")], ["{}_team", "{}_player"]),
)

# The rare names count only where the ones above make no comparison.
_RARE_WHO: tuple[str, ...] = (
    *_WHO,
    "generator",
    "competitor",
    "candidate",
    "agent",
    "bot",
    "engine",
    "opponent",
)
_RARE_WHO += ("condition", "stimulus", "contestant", "wrestler", "boxer", "coach", "alternative")
_RARE_SIDES = (
    _spelt([_AB, _NUMBERED], [w + tail for w in _RARE_WHO for tail in ("{}", "{}name", "{}id")])
    | {(who, rival): _AB for who in ("team", "player") for rival in ("opponent", "opp")}
    | _spelt([("one", "two")], [who + "_{}" for who in _RARE_WHO])
    | _spelt([("home", "visiting"), ("home", "road"), ("red", "blue")], _PATTERNS)
    | _spelt(
        [*_NAMED, ("red", "blue")],
        ["{}_team_id", "team_name_{}", "{}_username", "{}_model", "{}_fighter", "player_{}"],
    )
)
RARE_SIDES = Pairs(_RARE_SIDES)
RARE_WINNERS = Pairs(
    _spelt(
        [("winner", "loser"), ("winning", "losing"), ("win", "lose"), ("w", "l")],
        ["{}_" + what for what in ("team", "player", "team_id", "player_id", "name", "model")],
    ),
    _spelt([("chosen", "rejected")], ["{}_model", "model_{}"]),
    [("winners", "losers"), ("winner/tie", "loser/tie")],
)
_FIRST_MEMBER = ("{}1_name", "{}_player1", "{}_player1_name", "{}_p1", "{}1", "{}1_id")
_TEAMS = _spelt(
    [_AB, _NUMBERED], [p.format(team) for team in ("team{}", "t{}") for p in _FIRST_MEMBER]
) | _spelt([_AB, *_HOME, ("red", "blue")], _FIRST_MEMBER)
TEAMS = Pairs(_TEAMS)
"""The first members of two teams. The others have higher numbers in place of the last 1."""
WINNING_TEAMS = Pairs(_spelt([("winner", "loser"), ("w", "l")], _FIRST_MEMBER))

TOURNAMENT_DATES = ("tourney_date", "tournament_date")
DATES = ("utc_date", "date", "match_date", "game_date", "game_day", *TOURNAMENT_DATES)
CLOCKS = ("utc_time",)
REMARKS = ("outcome", "score", "comment", "result")
"""Beside a winner and a loser, these may say that there was a walkover or a tie."""
DRAWN = ("draw", "tie", "drawn", "tied", "is_draw", "is_tie")
"""Beside a winner and a loser, one of these being true makes a tie."""
TIE_COUNTS = ("ties", "draws", "n_ties", "n_draws", *DRAWN)
NOT_SHARES = ("winner", "winner_name", "preferred", "choice", "score")
"""Results in which 1 or 0 could as well be a side or an item, and so is no share."""
RARE_RESULTS = (
    *("preference", "verdict", "decision", "judgment", "judgement", "vote", "selection"),
    *("winner_id", "winner_side", "winner_model", "winning_side", "winning_player", "victor"),
    *("winning_team", "winner_team", "match_winner", "ft", "final_score", "scores", "sets", "res"),
)
"""Rarer names of a result. As in `NOT_SHARES`, a number in them is not a share."""
VENUE_WORDS = frozenset({"loc", "location", "venue", "site", "ground", "where", "han", "ha"})
HALVES: Sequence[tuple[str, str, Reason]] = (
    ("a", "b", "missing_item"),
    ("b", "a", "missing_item"),
    ("winner", "loser", "missing_item"),
    ("loser", "winner", "no_result"),
)
"""A field, the one that it needs, and the reason to reject it without."""

CONTROLS = {
    "reference": (),
    "start": (),
    "retract": (),
    "correct": ("with",),
    "exclude_voter": (),
    "merge": ("into",),
}
"""The field that names each record that is not a comparison, and its other parts."""

_POINTS = ("score", "goals", "goal", "points", "pts", "runs")
_RARE_POINTS = (*_POINTS, "team_score", "team_goal", "final_score", "sets", "games", "ft")
_FOR_AND_AGAINST = [("gf", "ga"), ("pf", "pa"), *((f"{n}_for", f"{n}_against") for n in _POINTS)]
_FOR_AND_AGAINST += [
    (own + noun, rival + noun)
    for own, rival in itertools.product(("", "team"), ("opp", "opponent"))
    for noun in _POINTS
]
_WINS = ("wins", "win", "won", "votes", "count")
_SIDE_OF = {
    key(field): mark
    for fields, marks in (_TEAMS | _RARE_SIDES | _SIDES).items()
    for field, mark in zip(fields, marks, strict=True)
}


def side(field: str, otherwise: str) -> str:
    """The side that a field or a step of a path stands for: `home` for HomeTeam, `1` for team1."""
    marks = (_SIDE_OF.get(key(name)) for name in (field, *field.split(".")[:8]))
    return next(filter(None, marks), otherwise)


def _beside(pairs: Iterable[Pair], nouns: Iterable[str]) -> list[Pair]:
    return list(_spelt(pairs, [form for noun in nouns for form in ("{}_" + noun, noun + "_{}")]))


@functools.lru_cache(256)
def score_fields(a: str, b: str) -> Pairs:
    """Where the points of the items in these two fields may stand."""
    sides = side(a, "a"), side(b, "b")
    football = [("fthg", "ftag"), ("hg", "ag")] if sides == ("home", "away") else []
    return Pairs(_beside([sides, (a, b)], _POINTS), football)


@functools.lru_cache(256)
def rare_score_fields(a: str, b: str) -> Pairs:
    sides = side(a, "a"), side(b, "b")
    marks = [sides, (a, b), (f"team{sides[0]}", f"team{sides[1]}")]
    if sides[0] == "home":
        marks += [*_HOME, ("h", "a"), ("h", "v")]
    elif sides == _NUMBERED:
        marks += [("p1", "p2"), ("t1", "t2"), ("player1", "player2")]
    own = _FOR_AND_AGAINST if key(b).startswith("opp") else []
    return Pairs(score_fields(a, b), _beside(marks, _RARE_POINTS), own)


WINNER_SCORES = Pairs(
    _beside([("winner", "loser"), ("winning", "losing"), ("win", "lose")], _POINTS),
    [("w_score", "l_score"), ("pts_w", "pts_l"), ("score_w", "score_l")],
)
"""Not WPts and LPts, which in tennis are ranking points."""


@functools.lru_cache(256)
def count_fields(a: str, b: str) -> Pairs:
    """Where the numbers of times that each of these two items won may stand."""
    return Pairs(_beside([(side(a, "a"), side(b, "b")), (a, b)], _WINS))


def rare_share_fields(a: str) -> list[str]:
    """Where the share of the item in field `a`, or whether it won, may stand."""
    patterns = ("{}_result", "{}_outcome", "{}_won", "{}_win", "is_{}_selected", "is_{}_winner")
    return [pattern.format(mark) for mark in (a, side(a, "a")) for pattern in patterns]


def verdict_fields(a: str) -> tuple[str, ...]:
    """Where one field may say how the item in field `a` fared."""
    return ("winner", "label", "ftr", "result", f"result{side(a, 'a')}", *NOT_SHARES)
