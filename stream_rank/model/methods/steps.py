"""What every method does before and after it learns from an event."""

import math

from stream_rank.compiled.lanes import prefetch
from stream_rank.compiled.scalars import square
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.filter import kalman, trend, tuning
from stream_rank.model.filter.kalman import Estimate
from stream_rank.model.methods.advantage import learn_advantage
from stream_rank.model.methods.bursts import measure_echo
from stream_rank.model.methods.draws import draw_chance, learn_draws
from stream_rank.model.metrics.forecast_errors import score_forecast
from stream_rank.model.state.clock import measure_round, read_time, tick
from stream_rank.model.state.idleness import note_return
from stream_rank.model.state.inputs import Comparisons, Game
from stream_rank.model.state.pairs import NONE, expect, find_or_add, hash_of, scramble
from stream_rank.model.state.records import AnyState, Board, Item, Pair

RETUNE_EVERY = 32

_WHOLE_SAMPLE, _LEAST_SAMPLE = 150_000, 1 / 16
_AHEAD = 6
_WEIGHT_WINDOW, _MOST_WORTH = 256, 3.0
_RESIDUAL_WINDOW = 100
_MOST_RESULTS = 2**31 - 1


@inline
def must_pause(board: Board) -> bool:
    return board.events >= min(board.next_frame, board.next_sweep)


@inline
def begin_pair(state: AnyState, events: Comparisons, k: int) -> int:
    """The index of event k's pair; or NONE, with nothing changed, if the kernel must pause."""
    if must_pause(state.board[0]):
        return NONE
    if k + 2 * _AHEAD < len(events.a):  # On a large board, waiting for memory is the main cost.
        a, b = events.a[k + 2 * _AHEAD], events.b[k + 2 * _AHEAD]
        prefetch(state.slots, hash_of(a, b) & len(state.slots) - 1)
        prefetch(state.items, a)
        prefetch(state.items, b)
        prefetch(state.parents, a)
        prefetch(state.parents, b)
        expect(state, events.a[k + _AHEAD], events.b[k + _AHEAD])
    index = find_or_add(state, events.a[k], events.b[k])
    if index != NONE:
        begin(state.board[0], events, k)
    return index


@inline
def begin(board: Board, events: Comparisons, k: int) -> None:
    """Move the clock, and set `worth`: no single event may dominate the board's own tuning."""
    read_time(board, events.time[k])
    weight = events.weight[k]
    if weight != board.mean_weight:
        board.mean_weight += (weight - board.mean_weight) / min(board.events + 1, _WEIGHT_WINDOW)
    board.worth = min(weight / max(board.mean_weight, 1.0), _MOST_WORTH)


@inline
def is_sampled(board: Board) -> bool:
    """Whether this event tunes the board. Of a long stream, a sample is enough for that."""
    draw = scramble(board.events) * 0.5**31
    return draw < _LEAST_SAMPLE or draw * board.events < _WHOLE_SAMPLE


@inline
def game_of(events: Comparisons, k: int) -> Game:
    return Game(events.outcome[k], events.weight[k], 0.0 if events.neutral[k] else 1.0)


@inline
def facing(game: Game, forward: bool) -> Game:
    """The game as it is, or else as its second item sees it."""
    return game if forward else Game(1 - game.outcome, game.weight, -game.side)


@inline
def games_worth(board: Board, game: Game) -> float:
    """As how many independent wins or losses the filter counts the game."""
    return game.weight * board.trust * board.precision


@inline
def filter_pair(
    board: Board, a: Item, b: Item, of_a: Estimate, of_b: Estimate, game: Game, tunes: bool
) -> None:
    """Step both items' filters, from their `predicted` estimates."""
    lead = kalman.mean_of(of_a) - kalman.mean_of(of_b)
    variance = kalman.variance_of(of_a) + kalman.variance_of(of_b)
    offset, kappa = game.side * board.advantage, kalman.attenuation(variance)
    evidence = kalman.judge(board, lead, kappa, offset, game.outcome, board.worth * tunes)
    evidence = kalman.weighted(evidence, games_worth(board, game), variance)
    kalman.update(board, a, of_a, evidence, 1.0, 1.0)
    kalman.update(board, b, of_b, evidence, -1.0, 1.0)


@inline
def watch_pair(state: AnyState, events: Comparisons, k: int, pair: Pair, p: float) -> None:
    """Run the filter for its flags alone, in a method whose scores come from elsewhere."""
    board, i, j, game = state.board[0], events.a[k], events.b[k], game_of(events, k)
    a, b = state.items[i], state.items[j]
    fresh = measure_echo(board, pair, (game.outcome - p) * (1 if i < j else -1))
    of_a, of_b = kalman.predicted(board, a), kalman.predicted(board, b)
    filter_pair(board, a, b, of_a, of_b, game, fresh and is_sampled(board))


@inline
def finish_pair(
    state: AnyState, events: Comparisons, k: int, pair: Pair, lead: float, p: float
) -> None:
    """`lead` and `p` are the forecast: a's log-odds on neutral ground, and its chance here."""
    board, i, j, game = state.board[0], events.a[k], events.b[k], game_of(events, k)
    note_forecast(board, events, k, lead, p)
    note_meeting(board, pair, facing(game, i < j).outcome)
    note_result(board, state.items[i], game.outcome, events.time[k], 1.0)
    note_result(board, state.items[j], 1 - game.outcome, events.time[k], 1.0)
    finish(board)


@inline
def note_forecast(board: Board, events: Comparisons, k: int, lead: float, p: float) -> None:
    """Report the forecast of an event between two sides, and learn from how it fared."""
    game = game_of(events, k)
    events.p_a[k], events.p_draw[k] = p, draw_chance(board, p)
    score_forecast(board, p, game.outcome, 1.0)
    learn_draws(board, p, game.outcome)
    kalman.measure_noise(board, game.outcome, p)
    if game.side:
        learn_advantage(board, lead, game.outcome)


@inline
def note_meeting(board: Board, pair: Pair, outcome: float) -> None:
    """`outcome` is the share of the pair's item i."""
    pair.last_event = board.events
    pair.won = min(pair.won + (outcome > 0.5), _MOST_RESULTS)
    pair.drawn = min(pair.drawn + (outcome == 0.5), _MOST_RESULTS)
    pair.lost = min(pair.lost + (outcome < 0.5), _MOST_RESULTS)


@inline
def note_result(board: Board, item: Item, outcome: float, time: float, part: float) -> None:
    """Add to the item's record. `part` is 1 for one of two, and less in a larger event."""
    measure_round(board, item, part)
    if item.comparisons:
        note_return(board, item)
    else:
        item.first_event = board.events
    item.comparisons += 1
    item.last_event, item.last_seconds = board.events, board.seconds
    if not (math.isnan(time) or time < item.last_time <= board.latest):
        item.last_time = time
    item.wins = min(item.wins + (outcome > 0.5), _MOST_RESULTS)
    item.draws = min(item.draws + (outcome == 0.5), _MOST_RESULTS)
    item.losses = min(item.losses + (outcome < 0.5), _MOST_RESULTS)


@inline
def finish(board: Board) -> None:
    tick(board)
    if board.events % RETUNE_EVERY == 0:
        tuning.adopt(board, RETUNE_EVERY)
        trend.note_pace(board, RETUNE_EVERY)


@inline
def note_residual(board: Board, residual: float) -> None:
    """`residual` is how far, in log-odds, a row step found its item from solving its row."""
    board.row_steps += 1
    board.residual += (square(residual) - board.residual) / min(board.row_steps, _RESIDUAL_WINDOW)
