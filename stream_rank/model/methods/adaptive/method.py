"""The adaptive method: the memories, the filter and the points, blended by their forecasts."""

from stream_rank.compiled.lanes import lane
from stream_rank.compiled.scalars import sigmoid
from stream_rank.compiled.unmanaged import inline, kernel
from stream_rank.model.filter import kalman
from stream_rank.model.methods import bursts, steps
from stream_rank.model.methods.adaptive import blend, contests, memories, points, scores
from stream_rank.model.methods.adaptive.blend import Features
from stream_rank.model.methods.adaptive.records import (
    AdaptiveBoard,
    AdaptiveItem,
    AdaptivePair,
    AdaptiveSide,
    AdaptiveState,
)
from stream_rank.model.methods.adaptive.sweep import sweep
from stream_rank.model.methods.interface import ContestMethod, Method
from stream_rank.model.settings import Settings
from stream_rank.model.state.inputs import Comparisons
from stream_rank.model.state.pairs import NONE


def _start(board: AdaptiveBoard, settings: Settings) -> None:
    board.tuning, board.learns_ridges = settings.half_life is None, settings.prior is None
    memories.start(board, settings.prior)
    blend.start(board)


@inline
def _play(state: AdaptiveState, events: Comparisons, k: int, pair: AdaptivePair) -> None:
    board, i, j, game = state.board[0], events.a[k], events.b[k], steps.game_of(events, k)
    a, b, offset = state.items[i], state.items[j], game.side * board.advantage
    # 1. Forecast.
    points.measure(board, events.margin[k])
    x_a, x_b = memories.aged(board, a), memories.aged(board, b)
    of_a, of_b = kalman.predicted(board, a), kalman.predicted(board, b)
    margin_a, margin_b = points.predicted(board, a), points.predicted(board, b)
    first = scores.features_of(board, x_a, of_a, margin_a.mean)
    second = scores.features_of(board, x_b, of_b, margin_b.mean)
    variance = kalman.variance_of(of_a) + kalman.variance_of(of_b)
    kappa = lane(kalman.attenuation(variance), 0) if board.tuning else 1.0
    leads = Features(
        (first.memories - second.memories) * kappa, (first.extras - second.extras) * kappa
    )
    lead = blend.mixed(board, leads)
    p = sigmoid(lead + offset)

    # 2. Learn the blend's weights, unless the event echoes an earlier one.
    fresh = bursts.measure_echo(board, pair, (game.outcome - p) * (1 if i < j else -1))
    sampled = steps.is_sampled(board)
    if fresh and sampled:
        blend.learn(board, leads, offset, game.outcome, board.worth)
    scores.retune(board)

    # 3. Learn the scores.
    if board.margins:
        gap, variance = margin_a.mean - margin_b.mean, margin_a.variance + margin_b.variance
        evidence = points.judge(board, gap, variance, offset, game, events.margin[k])
        points.update(board, a, margin_a, evidence, 1.0)
        points.update(board, b, margin_b, evidence, -1.0)
    steps.filter_pair(board, a, b, of_a, of_b, game, fresh and sampled)
    memories.count(board, pair, steps.facing(game, i < j))
    memories.step(board, a, b, x_a, x_b, game)
    for side in range(2):
        scores.settle(state, j if side else i, 1.0 * sampled)
    steps.finish_pair(state, events, k, pair, lead, p)


@kernel
def _learn(state: AdaptiveState, events: Comparisons, start: int, stop: int) -> int:
    board = state.board[0]
    for k in range(start, stop):
        age = board.age
        index = steps.begin_pair(state, events, k)
        if index == NONE:
            return k
        scores.widen_idle(board, board.age - age)
        _play(state, events, k, state.pairs[index])
    return stop


@kernel
def _strength(state: AdaptiveState, index: int) -> tuple[float, float]:
    board, item = state.board[0], state.items[index]
    estimate, margin = kalman.predicted(board, item), points.predicted(board, item).mean
    features = scores.features_of(board, memories.aged(board, item), estimate, margin)
    return blend.score_of(board, features), lane(kalman.variance_of(estimate), 0) * board.tuning


def _seed(board: AdaptiveBoard, item: AdaptiveItem, score: float) -> None:
    item.x[:] = item.prior_score = score - board.mean_score + board.mean_features[0, -1]
    item.level[:] = score - board.mean_score + board.playing_level


METHOD = Method(
    board=AdaptiveBoard,
    item=AdaptiveItem,
    pair=AdaptivePair,
    start=_start,
    learn=_learn,
    strength=_strength,
    seed=_seed,
    tally=memories.tally,
    fold=memories.fold,
    contests=ContestMethod(AdaptiveSide, contests.learn),
    timeless_scores=lambda state: state.items["x"][: state.board["items"][0], -1].astype(float),
    sweep=sweep,
)
