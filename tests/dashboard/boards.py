"""The events that the dashboard's tests look at."""

import itertools
import json
import math
import random

TEAMS = [f"Team {number:02}" for number in range(30)]
JUMPER = TEAMS[20]
AWKWARD = [
    "<img src=x onerror=alert(1)>",
    "a/b?c#d",
    "..",
    "é & + % = \"' אב",
    "<b>&amp;</b> $x$ %{y}",
    "</script><!--",
    "W" * 250,
]
AWKWARD_BOARD = "<i>a/b?c#d</i> {x} 100%"


def league():
    """Home games with a known truth. Near the end one team becomes far the best."""
    luck = random.Random(0)
    truth = {team: 1.5 - place / 10 for place, team in enumerate(TEAMS)}
    for games, jump in [(6_000, 0), (900, 4)]:
        truth = truth | {JUMPER: truth[JUMPER] + jump}
        yield {"board": "league", "reference": truth}
        for _ in range(games):
            a, b = luck.sample(TEAMS, 2)
            won = luck.random() < 1 / (1 + math.exp(truth[b] - truth[a] - 0.4))
            yield {"board": "league", "a": a, "b": b, "outcome": int(won), "neutral": False}


def ladder(board, names, laps):
    """Each name beats all that come after it."""
    pairs = list(itertools.combinations(names, 2))
    return [{"board": board, "winner": a, "loser": b} for a, b in pairs * laps]


def lines():
    events = [
        *league(),
        *ladder(AWKWARD_BOARD, AWKWARD, 5),
        *ladder("islands", ["Ada", "Bo", "Cy"], 2),
        *ladder("islands", ["Xi", "Yo"], 2),
    ]
    return "\n".join(map(json.dumps, events)).encode()
