"""Events that are more than a pair: teams, races, and comparisons with features.

A team's score is the mean of its members'. A race is a set of pairings of its sides, whose evidence
is summed for each side before one step is taken. A comparison is a race with one pairing.
"""

import math
from typing import Generic, NamedTuple, TypeVar

from stream_rank.compiled.lanes import Lanes, add_to, load, repeat32, store
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.filter import kalman, tuning
from stream_rank.model.filter.kalman import Estimate, Evidence
from stream_rank.model.methods import features, steps
from stream_rank.model.metrics.forecast_errors import score_forecast
from stream_rank.model.state.fields import Count, Number, Numbers32, Record, Table
from stream_rank.model.state.inputs import Comparisons, Game, Lineups
from stream_rank.model.state.pairs import NONE, add_items, connect, find_or_add
from stream_rank.model.state.records import AnyState, Board, Coefficient

MOST_OPPONENTS = 32
"""In a larger race a side is paired with this many, spread evenly over the field."""


class Side(Record):
    """Working space for one side of the event at hand."""

    first: Count
    stop: Count
    """Its members, in `Lineups`."""
    rank: Count
    ahead: Count
    behind: Count
    """How many sides finished before it, and after it."""
    paired: Number
    net_wins: Number
    """Over its pairings."""
    mean_score: Numbers32
    variance: Numbers32
    surprise: Numbers32
    information: Numbers32
    """The filter's."""


S = TypeVar("S", bound=Side, covariant=True)


class Contests(NamedTuple, Generic[S]):
    lineups: Lineups
    coefficients: Table[Coefficient]
    sides: Table[S]


class Pairing(NamedTuple):
    first: int
    second: int
    game: Game
    offset: float
    """The log-odds that the features add."""
    share: float
    """Of the event's weight."""


@inline
def count_sides(lineups: Lineups, k: int) -> int:
    return int(lineups.side[lineups.members[k + 1] - 1]) + 1


@inline
def begin(state: AnyState, events: Comparisons, contests: Contests[Side], k: int) -> bool:
    """Admit event k's items and lay out its sides. False, with nothing changed, for a pause."""
    board, lineups = state.board[0], contests.lineups
    first, stop = lineups.members[k], lineups.members[k + 1]
    if steps.must_pause(board):
        return False
    if stop - first == 2 and find_or_add(state, events.a[k], events.b[k]) == NONE:
        return False
    for member in range(first, stop):
        add_items(state, lineups.item[member] + 1)
        connect(state, lineups.item[first], lineups.item[member])
    steps.begin(board, events, k)
    board.contests += 1
    count = lay_out(contests, k)
    for at in range(lineups.features[k], lineups.features[k + 1]):
        features.observe(contests.coefficients[lineups.feature[at]], lineups.value[at])
    ratio = size_ratio(contests.sides[0], contests.sides[1])
    if count == 2 and ratio:
        features.observe(contests.coefficients[features.TEAM_SIZE], ratio)
    return True


@inline
def lay_out(contests: Contests[Side], k: int) -> int:
    """Clear a record for each of the event's sides. Returns their number."""
    lineups, sides, count = contests.lineups, contests.sides, 0
    for member in range(lineups.members[k], lineups.members[k + 1]):
        if lineups.side[member] == count:
            side = sides[count]
            side.first, side.rank, side.paired, side.net_wins = member, lineups.rank[member], 0, 0
            tied = count > 0 and sides[count - 1].rank == side.rank
            side.ahead = sides[count - 1].ahead if tied else count
            for lanes in side.mean_score, side.variance, side.surprise, side.information:
                store(lanes, repeat32(0.0))
            count += 1
        sides[count - 1].stop = member + 1
    for s in range(count - 1, -1, -1):
        tied = s + 1 < count and sides[s + 1].rank == sides[s].rank
        sides[s].behind = sides[s + 1].behind if tied else count - 1 - s
    return count


@inline
def entry_of(side: Side) -> float:
    """What each member's score counts for in the side's."""
    return 1 / (side.stop - side.first)


@inline
def size_ratio(first: Side, second: Side) -> float:
    sizes = first.stop - first.first, second.stop - second.first
    return 0.0 if sizes[0] == sizes[1] else math.log(sizes[0] / sizes[1])


@inline
def count_pairings(sides: int) -> int:
    return sides * min(sides - 1, MOST_OPPONENTS) // 2


@inline
def pairing_share(sides: int) -> float:
    """The pairings of one side share its luck on the day, so each counts for less than a game.

    Among equals, its wins against n others have the variance n(n + 2)/12, and not n/4.
    """
    return 3 / (sides + 1) * (sides - 1) / min(sides - 1, MOST_OPPONENTS)


@inline
def pairing(events: Comparisons, contests: Contests[Side], k: int, count: int, n: int) -> Pairing:
    """The event's nth pairing. One of tied sides has no share."""
    sides, game, lineups = contests.sides, steps.game_of(events, k), contests.lineups
    first, distance = n % count, n // count + 1
    if count > MOST_OPPONENTS + 1:
        distance = (2 * distance - 1) * count // (2 * MOST_OPPONENTS) + 1
    second = (first + distance) % count
    first, second = min(first, second), max(first, second)
    offset = size_ratio(sides[first], sides[second])
    offset *= features.value_of(contests.coefficients[features.TEAM_SIZE])
    if count > 2:
        share = pairing_share(count) * (sides[first].rank != sides[second].rank)
        return Pairing(first, second, Game(1.0, game.weight, 0.0), offset, share)
    for at in range(lineups.features[k], lineups.features[k + 1]):
        offset += features.value_of(contests.coefficients[lineups.feature[at]]) * lineups.value[at]
    return Pairing(first, second, game, min(max(offset, -30.0), 30.0), 1.0)


@inline
def note_pairing(contests: Contests[Side], met: Pairing) -> None:
    for s, sign in (met.first, 1), (met.second, -1):
        contests.sides[s].paired += met.share
        contests.sides[s].net_wins += sign * met.share


@inline
def unpaired_wins(side: Side, count: int) -> float:
    """What the side's exact place adds to its surprise, in a race too large to pair in full."""
    if count <= MOST_OPPONENTS + 1:
        return 0.0
    return (3 / (count + 1) * (side.behind - side.ahead) - side.net_wins) / 2


@inline
def add_member(side: Side, estimate: Estimate) -> None:
    entry = entry_of(side)
    add_to(side.mean_score, kalman.mean_of(estimate) * entry)
    add_to(side.variance, kalman.variance_of(estimate) * (entry * entry))


@inline
def filter_pairing(board: Board, contests: Contests[Side], met: Pairing, count: int) -> Lanes:
    """Add the pairing's evidence to both sides' filters. Returns κ."""
    first, second = contests.sides[met.first], contests.sides[met.second]
    lead = load(first.mean_score) - load(second.mean_score)
    kappa = kalman.attenuation(load(first.variance) + load(second.variance))
    offset, worth = met.offset + met.game.side * board.advantage, board.worth * met.share
    evidence = kalman.judge(board, lead, kappa, offset, met.game.outcome, worth)
    for side, sign in (first, met.share), (second, -met.share):
        add_to(side.surprise, evidence.surprise * sign)
        add_to(side.information, evidence.information * met.share)
    note_pairing(contests, met)
    return kappa


@inline
def side_evidence(board: Board, sides: Table[Side], s: int, count: int, game: Game) -> Evidence:
    """What all its pairings say of side s."""
    side, variance = sides[s], load(sides[s].variance)
    if count == 2:
        variance = variance + load(sides[1 - s].variance)
    paired = max(side.paired, 1e-9)
    surprise = load(side.surprise) + kalman.attenuation(2.0 * variance) * unpaired_wins(side, count)
    mean = Evidence(surprise / paired, load(side.information) / paired)
    return kalman.weighted(mean, paired * steps.games_worth(board, game), variance)


@inline
def note_pairing_forecast(
    board: Board,
    events: Comparisons,
    contests: Contests[Side],
    k: int,
    met: Pairing,
    lead: float,
    p: float,
) -> float:
    """Learn the coefficients from a pairing's forecast, and report it. Returns log p."""
    lineups, coefficients, count = (
        contests.lineups,
        contests.coefficients,
        count_sides(contests.lineups, k),
    )
    weight = met.game.weight * met.share * board.trust
    surprise, information = weight * (met.game.outcome - p), weight * max(p * (1 - p), 0.01)
    ratio = size_ratio(contests.sides[met.first], contests.sides[met.second])
    if ratio:
        if count > 2:
            features.observe(coefficients[features.TEAM_SIZE], ratio)
        features.learn(coefficients[features.TEAM_SIZE], ratio, surprise, information)
    if count > 2:
        score_forecast(board, p, 1.0, 1 / count_pairings(count))
        return math.log(p)
    for at in range(lineups.features[k], lineups.features[k + 1]):
        features.learn(coefficients[lineups.feature[at]], lineups.value[at], surprise, information)
    steps.note_forecast(board, events, k, lead + met.offset, p)
    return 0.0


@inline
def finish(
    state: AnyState, events: Comparisons, contests: Contests[Side], k: int, mean_log_p: float
) -> None:
    """Add to the members' records. In a race first place is a win, or a draw if it is shared."""
    board, lineups, outcome = state.board[0], contests.lineups, events.outcome[k]
    count, members = count_sides(lineups, k), lineups.members[k + 1] - lineups.members[k]
    if count > 2:
        events.p_a[k], events.p_draw[k] = math.exp(mean_log_p), 0.0
        tuning.adopt(board, count // 2)  # A race teaches as much as many games, so do not wait.
    elif members == 2:
        i, j = events.a[k], events.b[k]
        pair = state.pairs[find_or_add(state, i, j)]
        steps.note_meeting(board, pair, outcome if i < j else 1 - outcome)
    for s in range(count):
        side = contests.sides[s]
        result = 1 - outcome if s else outcome
        if count > 2:
            result = 0.0 if side.ahead else 1.0 if side.behind == count - 1 else 0.5
        for member in range(side.first, side.stop):
            item = state.items[lineups.item[member]]
            steps.note_result(board, item, result, events.time[k], 2 / members)
    steps.finish(board)
