"""The static method's teams, races and features, which it keeps as rows."""

import math

import numpy as np

from stream_rank.compiled.scalars import sigmoid
from stream_rank.compiled.unmanaged import inline, kernel
from stream_rank.model.filter import kalman
from stream_rank.model.methods import contests as shared
from stream_rank.model.methods import features, steps
from stream_rank.model.methods.contests import Contests
from stream_rank.model.methods.static.records import StaticSide, StaticState, step
from stream_rank.model.state.fields import Table
from stream_rank.model.state.inputs import Comparisons
from stream_rank.model.state.records import Coefficient
from stream_rank.model.state.rows import Rows

StaticContests = Contests[StaticSide]


@inline
def _gather(state: StaticState, contests: StaticContests, side: StaticSide) -> None:
    side.score = side.running_surprise = side.running_information = 0.0
    for member in range(side.first, side.stop):
        item = state.items[contests.lineups.item[member]]
        shared.add_member(side, kalman.predicted(state.board[0], item))
        side.score += item.score * shared.entry_of(side)


@inline
def _step(state: StaticState, events: Comparisons, contests: StaticContests, k: int) -> None:
    board, lineups, game = state.board[0], contests.lineups, steps.game_of(events, k)
    count, part = shared.count_sides(lineups, k), 2 / (lineups.members[k + 1] - lineups.members[k])
    for s in range(count):
        side = contests.sides[s]
        entry, evidence = (
            shared.entry_of(side),
            shared.side_evidence(board, contests.sides, s, count, game),
        )
        for member in range(side.first, side.stop):
            item = state.items[lineups.item[member]]
            kalman.update(board, item, kalman.predicted(board, item), evidence, entry, part)
            surprise = side.running_surprise * entry
            step(board, item, surprise, side.running_information * entry * entry)


@kernel
def learn(
    state: StaticState, events: Comparisons, contests: StaticContests, start: int, stop: int
) -> int:
    board = state.board[0]
    for k in range(start, stop):
        if not shared.begin(state, events, contests, k):
            return k
        count, log_p, decided = shared.count_sides(contests.lineups, k), 0.0, 0
        for s in range(count):
            _gather(state, contests, contests.sides[s])
        for n in range(shared.count_pairings(count)):
            met = shared.pairing(events, contests, k, count, n)
            if met.share:
                first, second = contests.sides[met.first], contests.sides[met.second]
                lead, weight = first.score - second.score, met.game.weight * met.share
                p = sigmoid(lead + met.offset + met.game.side * board.advantage)
                shared.filter_pairing(board, contests, met, count)
                for side, sign in (first, 1), (second, -1):
                    side.running_surprise += sign * weight * (met.game.outcome - p)
                    side.running_information += weight * p * (1 - p)
                log_p += shared.note_pairing_forecast(board, events, contests, k, met, lead, p)
                decided += 1
        _step(state, events, contests, k)
        shared.finish(state, events, contests, k, log_p / decided if decided else math.log(0.5))
    return stop


def rows_of(events: Comparisons, contests: StaticContests, start: int, stop: int) -> Rows:
    """A row for each decided pairing of these events."""
    rows = Rows.blank(*_write_rows(events, contests, start, stop, Rows.blank()))
    _write_rows(events, contests, start, stop, rows)
    return rows


@inline
def _put(rows: Rows, entry: int, column: int, value: float) -> int:
    if entry < len(rows.column):
        rows.column[entry], rows.value[entry] = column, value
    return entry + 1


@kernel
def _write_rows(
    events: Comparisons, contests: StaticContests, start: int, stop: int, rows: Rows
) -> tuple[int, int]:
    """Write what there is room for. Returns how many rows and entries there are."""
    lineups, sides, row, entry = contests.lineups, contests.sides, 0, 0
    for k in range(start, stop):
        count = shared.lay_out(contests, k)
        for n in range(shared.count_pairings(count)):
            met, first_entry = shared.pairing(events, contests, k, count, n), entry
            if not met.share:
                continue
            for side, sign in (sides[met.first], 1), (sides[met.second], -1):
                for member in range(side.first, side.stop):
                    entry = _put(rows, entry, lineups.item[member], sign * shared.entry_of(side))
            ratio = shared.size_ratio(sides[met.first], sides[met.second])
            if ratio:
                entry = _put(rows, entry, -1 - features.TEAM_SIZE, ratio)
            if count == 2:
                for at in range(lineups.features[k], lineups.features[k + 1]):
                    entry = _put(rows, entry, -1 - lineups.feature[at], lineups.value[at])
            if row < len(rows.length):
                games = met.game.weight * met.share
                rows.length[row], rows.side[row] = entry - first_entry, met.game.side
                rows.games[row], rows.wins[row] = games, games * met.game.outcome
            row += 1
    return row, entry


@kernel
def fold(state: StaticState, coefficients: Table[Coefficient], rows: Rows) -> None:
    """Replace each row's terms of the items' gradient by their tangents at the running estimate."""
    first = 0
    for row in range(len(rows.length)):
        stop, odds = first + rows.length[row], rows.side[row] * state.board[0].advantage
        for entry in range(first, stop):
            column = np.int64(rows.column[entry])
            if column < 0:
                odds += rows.value[entry] * features.value_of(coefficients[-1 - column])
            else:
                odds += rows.value[entry] * state.items[column].score
        p = sigmoid(odds)
        term, w = rows.wins[row] - rows.games[row] * p, rows.games[row] * p * (1 - p)
        for entry in range(first, stop):
            if rows.column[entry] >= 0:
                item, value = state.items[rows.column[entry]], rows.value[entry]
                item.folded_pull += w * value * value * item.score + term * value
                item.folded_information += w * value * value
        first = stop
