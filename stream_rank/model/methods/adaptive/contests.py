"""The adaptive method's step for teams, races and comparisons with features."""

import math

from stream_rank.compiled.lanes import add_to, lane, load, load32, repeat32, sigmoids, store
from stream_rank.compiled.scalars import sigmoid
from stream_rank.compiled.unmanaged import inline, kernel
from stream_rank.model.filter import kalman
from stream_rank.model.filter.kalman import Evidence
from stream_rank.model.methods import contests as shared
from stream_rank.model.methods import steps
from stream_rank.model.methods.adaptive import blend, memories, points, scores
from stream_rank.model.methods.adaptive.blend import Features
from stream_rank.model.methods.adaptive.records import AdaptiveBoard, AdaptiveSide, AdaptiveState
from stream_rank.model.methods.contests import Contests, Pairing
from stream_rank.model.state.inputs import Comparisons

AdaptiveContests = Contests[AdaptiveSide]


@inline
def _gather(state: AdaptiveState, contests: AdaptiveContests, side: AdaptiveSide) -> None:
    """Sum the members' estimates into the side's."""
    board, entry = state.board[0], shared.entry_of(side)
    for lanes in side.x, side.x_variance, side.x_surprise, side.x_information:
        store(lanes, repeat32(0.0))
    for lanes in side.extras, side.margin, side.margin_variance:
        store(lanes, repeat32(0.0))
    for member in range(side.first, side.stop):
        item = state.items[contests.lineups.item[member]]
        remembered, estimate = memories.aged(board, item), kalman.predicted(board, item)
        margin = points.predicted(board, item)
        shared.add_member(side, estimate)
        add_to(side.x, remembered.x * entry)
        add_to(side.x_variance, entry * entry / (remembered.information + load32(board.ridges)))
        add_to(
            side.extras, scores.features_of(board, remembered, estimate, margin.mean).extras * entry
        )
        add_to(side.margin, margin.mean * entry)
        add_to(side.margin_variance, margin.variance * (entry * entry))


@inline
def _judge(board: AdaptiveBoard, contests: AdaptiveContests, met: Pairing, count: int) -> float:
    """Add a pairing's evidence to its sides. Returns the lead that was forecast."""
    first, second, outcome = contests.sides[met.first], contests.sides[met.second], met.game.outcome
    attenuation = shared.filter_pairing(board, contests, met, count)
    kappa = lane(attenuation, 0) if board.tuning else 1.0
    gap, offset = load(first.x) - load(second.x), met.offset + met.game.side * board.advantage
    leads = Features(gap * kappa, (load(first.extras) - load(second.extras)) * kappa)
    p = sigmoids(gap + offset)
    for side, sign in (first, met.share), (second, -met.share):
        add_to(side.x_surprise, (outcome - p) * sign)
        add_to(side.x_information, p * (1.0 - p) * met.share)
    lead = blend.mixed(board, leads)
    blend.learn(board, leads, offset, outcome, board.worth * met.share)
    return lead


@inline
def _margin_evidence(
    board: AdaptiveBoard, events: Comparisons, contests: AdaptiveContests, k: int
) -> Evidence:
    first, second = contests.sides[0], contests.sides[1]
    met = shared.pairing(events, contests, k, 2, 0)
    gap = load(first.margin) - load(second.margin)
    variance = load(first.margin_variance) + load(second.margin_variance)
    offset = met.offset + met.game.side * board.advantage
    return points.judge(board, gap, variance, offset, met.game, events.margin[k])


@inline
def _step(state: AdaptiveState, events: Comparisons, contests: AdaptiveContests, k: int) -> None:
    """Move every member by its side's evidence."""
    board, lineups, game = state.board[0], contests.lineups, steps.game_of(events, k)
    count, part = shared.count_sides(lineups, k), 2 / (lineups.members[k + 1] - lineups.members[k])
    has_margin = board.margins > 0 and count == 2
    margin = Evidence(repeat32(0.0), repeat32(0.0))
    if has_margin:
        margin = _margin_evidence(board, events, contests, k)
    for s in range(count):
        side = contests.sides[s]
        entry = shared.entry_of(side)
        evidence = shared.side_evidence(board, contests.sides, s, count, game)
        variance = load(side.x_variance)
        if count == 2:
            variance = variance + load(contests.sides[1 - s].x_variance)
        information = load(side.x_information) * game.weight
        surprise = (load(side.x_surprise) + shared.unpaired_wins(side, count)) * game.weight
        for member in range(side.first, side.stop):
            item = state.items[lineups.item[member]]
            if has_margin:
                points.update(
                    board, item, points.predicted(board, item), margin, -entry if s else entry
                )
            kalman.update(board, item, kalman.predicted(board, item), evidence, entry, part)
            memories.absorb(board, item, surprise * entry, information, variance, entry)
            scores.settle(state, lineups.item[member], part)


@kernel
def learn(
    state: AdaptiveState, events: Comparisons, contests: AdaptiveContests, start: int, stop: int
) -> int:
    board = state.board[0]
    for k in range(start, stop):
        age = board.age
        if not shared.begin(state, events, contests, k):
            return k
        scores.widen_idle(board, board.age - age)
        points.measure(board, events.margin[k])
        count = shared.count_sides(contests.lineups, k)
        for s in range(count):
            _gather(state, contests, contests.sides[s])
        log_p, decided = 0.0, 0
        for n in range(shared.count_pairings(count)):
            met = shared.pairing(events, contests, k, count, n)
            if met.share:
                lead = _judge(board, contests, met, count)
                p = sigmoid(lead + met.offset + met.game.side * board.advantage)
                log_p += shared.note_pairing_forecast(board, events, contests, k, met, lead, p)
                decided += 1
        scores.retune(board)
        _step(state, events, contests, k)
        shared.finish(state, events, contests, k, log_p / decided if decided else math.log(0.5))
    return stop
