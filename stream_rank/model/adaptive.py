"""The adaptive method: eight memories side by side, blended by how well they forecast."""

import math

import numpy as np

from stream_rank.model import bursts, memories
from stream_rank.model.blend import regress
from stream_rank.model.jit import inline, kernel
from stream_rank.model.lanes import LANES, Lanes, clip, lane, load, sigmoids, total
from stream_rank.model.layout import Events, Floats, Game, Record, Records, State
from stream_rank.model.pairs import NONE
from stream_rank.model.scheme import Scheme
from stream_rank.model.settings import Settings
from stream_rank.model.turn import begin, chance, facing, finish, game_of, note_residual
from stream_rank.model.uncertainty import let_wander, publish, variance_now

_MEMORIES = np.array([4.0, 16, 64, 256, 1024, 4096, 16384, math.inf])
_RIDGES = np.array([1, 0.5, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25])
_RETUNE_EVERY = 32


def _start(board: Record, settings: Settings) -> None:
    board["ridges"] = _RIDGES if settings.prior is None else settings.prior
    if settings.half_life is None:
        board["tuning"] = 1
        board["rates"] = 1 / _MEMORIES
        board["weights"] = 1 / LANES
        board["weight_covariance"] = 0.05 * np.eye(LANES)
        board["newcomer_covariance"] = np.diag([0.05, 0, 0.05, 0, 0, 0, 0, 0])
    else:
        board["rates"][0] = 1 / board["memory"]
        board["ridges"] = board["ridges"][-1]
        board["weights"][0] = 1


@inline
def _unknown(board: Record, information: Lanes) -> Lanes:
    """The share of each lane's score that is still the prior's."""
    return load(board.ridges) / (information + load(board.ridges))


@inline
def _blended(board: Record, x: Lanes, unknown: Lanes) -> float:
    return float(total(load(board.weights) * x + load(board.newcomer) * unknown))


@inline
def _retune(board: Record) -> None:
    """Read the memory now in use off the blend's weights."""
    weighted = mass = 0.0
    age = board.clock + 1
    for k in range(LANES):
        memory = age if board.rates[k] == 0 else -math.expm1(-age * board.rates[k]) / board.rates[k]
        weighted += board.weights[k] * math.log(memory)
        mass += board.weights[k]
    board.memory = math.exp(min(max(weighted / max(mass, 0.1), 0.0), math.log(age)))


@inline
def _settle(state: State, row: int, information: float, rival: float) -> None:
    """Take the item's row step if it is due, and publish its score."""
    board, item = state.board[0], state.items[row]
    item.wait -= 1
    if item.wait < 0:
        note_residual(board, total(memories.project(state, row) * load(board.weights)))
        item.wait = item.degree // 8 if item.comparisons < 200 else 4 * item.degree
    known = load(item.information)
    variance = 1 / (1 / variance_now(board, item) + information / (1 + information * rival))
    variance = max(variance, 1 / (lane(known, LANES - 1) + 1 / board.prior_variance))
    publish(board, item, _blended(board, load(item.x), _unknown(board, known)), variance)


@inline
def _play(state: State, i: int, j: int, pair: Record, game: Game) -> float:
    board, a, b = state.board[0], state.items[i], state.items[j]
    x_a, known_a = memories.aged(board, a)
    x_b, known_b = memories.aged(board, b)
    leads, unknown = x_a - x_b, _unknown(board, known_a) - _unknown(board, known_b)
    lead = _blended(board, leads, unknown)
    p = chance(board, lead, game)

    near = bursts.nearness(board, pair, pair.played == 0)
    trust = bursts.trust(board)
    surprise, information = game.outcome - p, p * (1 - p)
    bursts.note_echo(board, pair, near, surprise if i < j else -surprise)
    if board.tuning and (near == 0 or trust == 1):
        weight = min(game.weight, 1.0)
        surprise, w = weight * surprise, weight * information
        regress(board.weights, board.weight_covariance, leads, surprise, w, 1e-9)
        regress(board.newcomer, board.newcomer_covariance, unknown, surprise, w, 1e-8)
    if board.tuning and board.events % _RETUNE_EVERY == 0:
        _retune(board)

    memories.count(board, pair, facing(game, i < j))
    pair.played += game.weight
    chances = sigmoids(leads + game.side * board.advantage)
    gained = game.weight * chances * (1.0 - chances)
    push = board.step * game.weight * (game.outcome - chances)
    known_a, known_b, ridges = known_a + gained, known_b + gained, load(board.ridges)
    memories.keep(board, a, x_a + clip(push / (known_a + ridges), 1.0), known_a)
    memories.keep(board, b, x_b - clip(push / (known_b + ridges), 1.0), known_b)

    rivals = variance_now(board, b), variance_now(board, a)
    for side in range(2):
        _settle(state, j if side else i, trust * game.weight * information, rivals[side])
    finish(board, a, b, pair, game, lead, p, trust)
    return p


@kernel
def _learn(state: State, events: Events, start: int, forecasts: Floats) -> int:
    board = state.board[0]
    for k in range(start, len(forecasts)):
        before = board.clock
        index = begin(state, events, k)
        if index == NONE:
            return k
        forecasts[k] = _play(
            state, events.a[k], events.b[k], state.pairs[index], game_of(events, k)
        )
        rate = 1 / board.memory
        if board.tuning:
            rate = max(rate - 1 / (board.clock + 1), 0.01 * rate)
        let_wander(board, rate, board.clock - before)
    return len(forecasts)


@kernel
def _lead(state: State, a: int, b: int) -> float:
    board = state.board[0]
    x_a, known_a = memories.aged(board, state.items[a])
    x_b, known_b = memories.aged(board, state.items[b])
    return _blended(board, x_a - x_b, _unknown(board, known_a) - _unknown(board, known_b))


def _tally(board: Record, pairs: Records) -> tuple[Floats, Floats]:
    lengths = 1 / np.maximum(board["rates"], 1 / (2 * board["clock"] + 2 * board["memory"]))
    nearest = np.abs(np.log(lengths / board["memory"])).argmin()
    return pairs["played"], pairs["share"][:, nearest].astype(np.float64)


SCHEME = Scheme(
    board=[
        *memories.BOARD,
        *bursts.BOARD,
        ("tuning", "i8"),
        ("weights", "f8", LANES),
        ("weight_covariance", "f8", (LANES, LANES)),
        ("newcomer", "f8", LANES),
        ("newcomer_covariance", "f8", (LANES, LANES)),
    ],
    item=memories.ITEM,
    pair=[*memories.PAIR, ("played", "f8"), *bursts.PAIR],
    start=_start,
    learn=_learn,
    lead=_lead,
    tally=_tally,
    fold=memories.fold,
)
