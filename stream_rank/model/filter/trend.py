"""Whether an item is rising or falling.

Either of two kinds of change raises the flag. Gradual change is the part of the filter's recent
steps that it puts down to drift, and not to knowing the item better. A sudden one, on a board too
calm for drift to explain it, shows in Page's CUSUM test of the item's surprises.
"""

from stream_rank.compiled.lanes import lane, load
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.state.records import Board, Item

JUMP_VARIANCE = 0.2
"""What a proven jump adds to the variance of the item's level."""

_LEAST_CHANGE, _LEAST_ERRORS = 0.35, 1.1
"""A gradual change is flagged if it is this large, in log-odds and in standard errors."""
_SHORTEST_WINDOW, _LONGEST_WINDOW = 10.0, 200.0
_FLAG_SHIFT, _FLAG_EVIDENCE, _CEILING = 0.8, 7.0, 9.0
_JUMP, _JUMP_EVIDENCE = 1.0, 11.5
"""The shifts that the tests are tuned to, and the log-likelihood ratios that pass them."""
_SETTLING = 20
_CALM_GAIN, _LONGEST_REFERENCE, _FLAGGED_INFORMATION = 0.025, 1000, 25.0
_PACE_ROUNDS = 300
_LARGEST = 30.0


@inline
def follow(
    board: Board, item: Item, form_kept: float, variance: float, surprise: float, information: float
) -> None:
    """Update the item's recent change and its flag. A flag drops at half of what raised it."""
    if item.comparisons:
        _update_change(board, item, form_kept, variance, surprise, information)
    if item.comparisons < _SETTLING:
        item.reference_information = 1 / max(variance, 1e-12)
    else:
        _test_reference(board, item, variance, surprise, information)
    bar, change = 0.5 if item.trend else 1.0, _recent_change(item)
    # A few items' jumps speed up every filter for a while, so the bar rises with the gain.
    least = max(_LEAST_CHANGE**2, _LEAST_ERRORS**2 * variance)
    if max(item.rise, item.fall) > bar * _FLAG_EVIDENCE:
        item.trend = 1 if item.rise > item.fall else -1
    elif change * change * board.usual_gain > bar * least * board.mean_gain:
        item.trend = 1 if change > 0 else -1
    else:
        item.trend = 0


@inline
def _update_change(
    board: Board, item: Item, form_kept: float, variance: float, surprise: float, information: float
) -> None:
    """The recent changes of level and form are two more states, which fade with the memory.

    Each has a covariance with the score, which process noise adds to and results use up.
    """
    elapsed = board.age - item.last_age
    rate = min(max(board.mean_gain, 1 / _LONGEST_WINDOW), 1 / _SHORTEST_WINDOW)
    kept = 1 / (1 + rate * (1 + elapsed) / 2)
    walked = lane(load(board.time_drift), 0) * elapsed + lane(load(board.game_drift), 0)
    renewed = lane(load(board.form_variance), 0) * (1 - form_kept * form_kept)
    of_level = min(kept * item.level_change_covariance + walked, variance)
    of_form = min(kept * form_kept * form_kept * item.form_change_covariance + renewed, variance)
    item.level_change = _bounded(kept * item.level_change + of_level * surprise)
    item.form_change = _bounded(kept * form_kept * item.form_change + of_form * surprise)
    unexplained = max(1 - variance * information, 0.0)
    item.level_change_covariance = max(of_level * unexplained, 0.0)
    item.form_change_covariance = max(of_form * unexplained, 0.0)


@inline
def _test_reference(
    board: Board, item: Item, variance: float, surprise: float, information: float
) -> None:
    """The filter chases a jump, so the test is against a reference that lags behind it.

    The calmer the board, the slower the reference can be without drift carrying scores from it.
    """
    unexpected = surprise + information * item.reference_lag
    item.rise = min(_cusum(item.rise, unexpected, information, _FLAG_SHIFT), _CEILING)
    item.fall = min(_cusum(item.fall, -unexpected, information, _FLAG_SHIFT), _CEILING)
    rate = board.usual_gain * min(board.usual_gain * (1 / _CALM_GAIN), 1.0)
    known = item.reference_information * (1 - max(rate, 1 / _LONGEST_REFERENCE)) + information
    # Once the flag is up the reference catches up, so that it can drop again.
    item.reference_information = min(known, _FLAGGED_INFORMATION) if item.trend else known
    moved = variance * surprise - unexpected / (item.reference_information + 0.1)
    item.reference_lag = _bounded(item.reference_lag + moved)


@inline
def note_pace(board: Board, events: int) -> None:
    """The usual gain follows the filter's down at once, and up only slowly."""
    risen = board.usual_gain * (1 + events / (_PACE_ROUNDS * board.round_length))
    board.usual_gain = min(board.mean_gain, risen) if risen else board.mean_gain


@inline
def jump_of(item: Item, surprise: float, information: float) -> float:
    """How far to move the item's level at once: 0, unless its surprises prove a jump."""
    item.jump_up = _cusum(item.jump_up, surprise, information, _JUMP)
    item.jump_down = _cusum(item.jump_down, -surprise, information, _JUMP)
    if max(item.jump_up, item.jump_down) <= _JUMP_EVIDENCE:
        return 0.0
    jump = _JUMP / 2 if item.jump_up > item.jump_down else -_JUMP / 2
    item.jump_up = item.jump_down = 0.0
    item.level_change += jump
    item.reference_lag += jump
    return jump


@inline
def drift_of(item: Item) -> float:
    """By how many log-odds its score has changed of late. A suspected shift counts in part."""
    change, sure = _recent_change(item), (1.0 * item.rise - item.fall) / _CEILING
    return change + max(_FLAG_SHIFT - abs(change), 0.0) * sure * abs(sure)


@inline
def _recent_change(item: Item) -> float:
    return 1.0 * item.level_change + item.form_change


@inline
def _cusum(evidence: float, surprise: float, information: float, shift: float) -> float:
    """Add one result's log-likelihood ratio for a shift upward."""
    return max(
        evidence + shift * min(max(surprise, -2.0), 2.0) - shift * shift / 2 * information, 0.0
    )


@inline
def _bounded(change: float) -> float:
    return min(max(change, -_LARGEST), _LARGEST)
