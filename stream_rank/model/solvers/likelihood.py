"""The Bradley-Terry log-likelihood under a ridge prior, and Newton steps on it.

A point is one vector: the items' scores, then the advantage.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stream_rank.compiled.jit import kernel
from stream_rank.model.solvers.graph import Floats, Ints, add_exactly, dot, largest, net_flow
from stream_rank.model.solvers.laplacian import Laplacian

# A Newton step that moves no pair's log-odds by more than this cannot lower the likelihood.
_SAFE_MOVE = 1.5
# Where the scores can absorb nearly all of the advantage, what is left must be found exactly.
_FINEST = 1e-11
# Within this, the ratio of two items' strengths eˣ is a finite number above 0.
_WIDEST_SCORE = 300.0


class PairTotals(NamedTuple):
    """An entry for each pair and side. `wins` and `side` are those of item i."""

    i: Ints
    j: Ints
    games: Floats
    wins: Floats
    side: Floats

    @classmethod
    def empty(cls, count: int) -> "PairTotals":
        i, j = (np.empty(count, np.int64) for _ in range(2))
        return cls(i, j, np.empty(count), np.empty(count), np.empty(count))


class Slope(NamedTuple):
    """The likelihood's derivatives at a point."""

    point: Floats
    gradient: Floats
    surprise: Floats
    """Each pair's wins above expectation."""
    information: Floats
    """Each pair's games·p·(1 − p)."""
    degrees: Floats
    """The information of each item's pairs together."""


@dataclass(frozen=True)
class Likelihood:
    table: PairTotals
    prior: Floats
    centre: Floats

    @cached_property
    def has_sides(self) -> bool:
        return bool(self.table.side.any())

    def odds(self, point: Floats) -> Floats:
        i, j, _, _, side = self.table
        odds: Floats = point[i] - point[j] + point[-1] * side
        return odds

    def guess(self) -> Floats:
        """A point to start from: each item's log-odds of winning, over all its games."""
        games, size = self.table.games, len(self.prior)
        return _log_odds(_item_sums(self.table, self.table.wins - games / 2, games, size))

    def slope(self, point: Floats) -> Slope:
        # numpy puts large arrays on huge pages, which a kernel's own would not be.
        surprise, information = np.empty(len(self.table.i)), np.empty(len(self.table.i))
        _derivatives(self.table, point, surprise, information)
        total, lost, degrees = _item_sums(self.table, surprise, information, len(point)).T
        gradient = total + lost - self.prior * (point - self.centre)
        return Slope(point, gradient, surprise, information, degrees[:-1])

    def distance_to_top(self, slope: Slope) -> float:
        """A bound on the error of every coordinate of the point.

        The prior bounds the curvature from below. Without sides the curvature is diagonally
        dominant, by the prior in each row, which gives a bound that does not grow with the number
        of items (Varah, "A lower bound for the smallest singular value of a matrix").
        """
        if self.has_sides:
            return math.sqrt(dot(slope.gradient, slope.gradient)) / float(self.prior.min())
        return largest(slope.gradient / self.prior)

    def newton_step(self, slope: Slope, thorough: bool, tolerance: float) -> tuple[Floats, bool]:
        """The step, and whether its linear systems were solved."""
        (i, j, _, _, side), ridge = self.table, self.prior[:-1]
        system = Laplacian(i, j, slope.information, ridge, thorough, slope.degrees + ridge)
        scores, solved = system.solve(slope.gradient[:-1], tolerance)
        step = np.append(scores, 0.0)
        if self.has_sides:
            # Raise the advantage by 1 and let the scores absorb what they can. Going along that
            # line to its best point completes the step.
            pull = net_flow(len(ridge), i, j, slope.information * side)
            absorbed, also_solved = system.solve(pull, _FINEST if thorough else tolerance)
            line = np.append(-absorbed, 1.0)
            move = self.odds(line)
            weighted, held = slope.information * move, self.prior * line
            rise = dot(slope.gradient, line) - (dot(weighted, self.odds(step)) + dot(held, step))
            step += rise / (dot(weighted, move) + dot(held, line)) * line
            solved &= also_solved
        return step, solved

    def is_safe(self, step: Floats) -> bool:
        """Whether a Newton step is so short that it must raise the likelihood."""
        return 2 * largest(step[:-1]) + abs(float(step[-1])) <= _SAFE_MOVE

    def step_length(self, slope: Slope, step: Floats) -> float:
        """The first of 1, 1/2, 1/4… times the step that raises the likelihood enough."""
        odds, move, games = self.odds(slope.point), self.odds(step), self.table.games
        rise, ridge = dot(slope.gradient, step), dot(self.prior * step, step)
        length, farthest = 1.0, largest(move)
        while length * farthest > _SAFE_MOVE:
            shortfall = _shortfall(odds, length * move, games) + length**2 * ridge / 2
            if shortfall <= 0.75 * length * rise:
                break
            length /= 2
        return length


@kernel
def _derivatives(table: PairTotals, point: Floats, surprise: Floats, information: Floats) -> None:
    """Write the wins above expectation, and their variance. Both stay exact where p rounds to 1.

    Short loops let the processor overlap many pairs' reads, and are quicker than one fused loop.
    """
    i, j, games, wins, side = table
    strength = np.empty(len(point))
    for item in range(len(point)):
        strength[item] = math.exp(point[item]) if abs(point[item]) < _WIDEST_SCORE else math.nan
    for e in range(len(i)):
        ratio = strength[i[e]] / strength[j[e]]  # p / q, without an exponential for each pair
        if side[e] != 0 or math.isnan(ratio):
            odds = point[i[e]] - point[j[e]] + point[-1] * side[e]
            ratio = math.exp(min(odds, 2 * _WIDEST_SCORE))
        surprise[e] = ratio  # until the next loop
    for e in range(len(i)):
        q = 1 / (1 + surprise[e])
        p = surprise[e] * q
        surprise[e] = wins[e] * q - (games[e] - wins[e]) * p
        information[e] = games[e] * p * q


@kernel
def _item_sums(table: PairTotals, surprise: Floats, information: Floats, size: int) -> Floats:
    """A row for each coordinate: its net surprise as `add_exactly` keeps it, and its degree."""
    sums = np.zeros((size, 3))
    for e in range(len(surprise)):
        i, j, flow, weight = table.i[e], table.j[e], surprise[e], information[e]
        add_exactly(sums, i, flow)
        add_exactly(sums, j, -flow)
        sums[i, 2] += weight
        sums[j, 2] += weight
    for e in range(len(surprise)):
        if table.side[e] != 0:
            add_exactly(sums, size - 1, surprise[e] * table.side[e])
    return sums


@kernel
def _log_odds(sums: Floats) -> Floats:
    """From the `_item_sums` of wins above half and of games. The advantage is left at 0."""
    point = np.zeros(len(sums))
    for item in range(len(sums) - 1):
        lead = 2 * sums[item, 0] / (sums[item, 2] + 1)  # with half a win and half a loss added
        point[item] = 2 * math.atanh(min(max(lead, -0.99), 0.99))
    return point


@kernel
def _shortfall(odds: Floats, move: Floats, games: Floats) -> float:
    """How far below its tangent the log-likelihood lies after the move.

    The difference of two log-likelihoods would lose a small gain to rounding.
    """
    total = 0.0
    for e in range(len(odds)):
        upset = 1 / (1 + math.exp(abs(odds[e])))
        closer = -move[e] if odds[e] > 0 else move[e]
        if closer < 30:
            rise = math.log1p(upset * math.expm1(closer))
        else:
            beyond = closer - abs(odds[e])
            rise = max(beyond, 0.0) + math.log1p(math.exp(-abs(beyond))) + math.log1p(-upset)
        total += games[e] * (rise - upset * closer)
    return total
