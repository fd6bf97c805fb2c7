"""Tell a trend in a few straight pieces, by optimal partitioning (Jackson and others, 2005).

A piece costs the trend's squared distance from its least-squares line, plus a price. A shift
always ends a piece. Where two pieces meet without one, the trend *turns*.
"""

from itertools import pairwise

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.model.noise import ROUNDING

FEWEST_PIECE_ROWS = 2
SEGMENT_PRICE = 0.025
"""Of the trend's sum of squares, for each straight piece. Less tells of smaller turns too."""
CORNER_PRICE, CORNER_SHARE = 0.1, 0.025
"""A corner needs only this share of that price, if two lines leave this share of what one does.
Halving an even curve leaves a sixteenth."""
TURN_ERRORS = 8.0
"""A trend is straight unless its mean squared distance from a line is this many squared standard
errors. Less finds turns in correlated noise."""
TURN_REACH = 0.4
"""A turn is then moved to the sharpest bend within this share of its shorter piece."""
SEGMENT_POINTS = 300
"""Turns are first placed among this many evenly spread rows. The search costs their square."""


def turns_of(trend: Floats, steps: Floats, shifts: Integers, errors: Floats) -> Integers:
    """The rows on which one series' trend turns.

    ``shifts`` are the first rows of new levels, and ``errors`` the trend's standard errors.
    """
    height = float(np.ptp(trend))
    if not height > ROUNDING * np.abs(trend).max():
        return np.empty(0, np.int64)
    curve, clock = (trend - trend.mean()) / height, clock_of(steps)
    doubt = np.square(np.minimum(errors / height, 1.0))
    price = SEGMENT_PRICE * float(np.square(curve).sum())
    edges = np.concatenate([[0], shifts, [len(trend)]])
    # No turn can save more than the cost of one chord from shift to shift.
    ends = np.column_stack([edges[:-1], edges[1:] - 1]).ravel()
    chords = np.interp(clock, clock[ends], curve[ends])
    costs = np.add.reduceat(np.square(curve - chords), edges[:-1])
    turns = [np.empty(0, np.int64)]
    for k in np.flatnonzero(costs > CORNER_PRICE * price):
        rows = slice(edges[k], edges[k + 1])
        chance = TURN_ERRORS * float(doubt[rows].sum())
        turns.append(edges[k] + _turns_between_shifts(clock[rows], curve[rows], price, chance))
    return np.concatenate(turns)


def pieces_of(trend: Floats, steps: Floats, starts: Integers) -> tuple[Integers, Integers, Floats]:
    """The first row, last row and slope of each piece, given where all but the first start."""
    firsts, lasts = np.append(0, starts).astype(int), np.append(starts, len(trend)).astype(int) - 1
    clock = clock_of(steps)
    lengths = clock[lasts] - clock[firsts]
    return firsts, lasts, (trend[lasts] - trend[firsts]) / np.where(lengths > 0, lengths, 1.0)


class _LineCosts:
    """The cost of a least-squares line through any run of a curve's rows, from running sums."""

    def __init__(self, clock: Floats, curve: Floats) -> None:
        t, y = (clock - clock.mean()) / np.ptp(clock), curve - curve.mean()
        self._sums = [np.append(0.0, each.cumsum()) for each in (t, y, t * t, t * y, y * y)]

    def cost(self, first: Integers | int, stop: Integers | int) -> Floats:
        rows = np.subtract(stop, first)
        t, y, tt, ty, yy = (each[stop] - each[first] for each in self._sums)
        count = np.maximum(rows, 1)
        explained = (ty - t * y / count) ** 2 / np.maximum(tt - t * t / count, ROUNDING)
        cost = np.maximum(yy - y * y / count - explained, 0)
        return np.where(rows >= FEWEST_PIECE_ROWS, cost, np.inf)

    def best_split(self, first: int, stop: int, among: Integers) -> tuple[int, float]:
        costs = self.cost(first, among) + self.cost(among, stop)
        return among.item(costs.argmin()), float(costs.min())


def _turns_between_shifts(clock: Floats, curve: Floats, price: float, chance: float) -> Integers:
    """``chance`` is the cost that a curve drawn through mere noise might have."""
    lines, rows = _LineCosts(clock, curve), len(curve)
    if not lines.cost(0, rows) > chance:
        return np.empty(0, np.int64)
    spacing = -(-rows // SEGMENT_POINTS)
    edges = _partition(lines, np.append(np.arange(0, rows, spacing), rows), price)
    edges = _with_corners(lines, edges, spacing, CORNER_PRICE * price)
    for k in range(1, len(edges) - 1):
        room = min(edges[k] - edges[k - 1], edges[k + 1] - edges[k])
        edges[k] = _sharpest_bend(clock, curve, edges[k], int(room * TURN_REACH))
    return np.array(edges[1:-1], np.int64)


def _sharpest_bend(clock: Floats, curve: Floats, row: int, reach: int) -> int:
    """The nearby row furthest from the chord. Separate lines leave the row of a corner vague."""
    if reach < 2:
        return row
    times, heights = clock[row - reach : row + reach + 1], curve[row - reach : row + reach + 1]
    chord = np.interp(times, times[[0, -1]], heights[[0, -1]])
    return row - reach + int(np.abs(heights - chord).argmax())


def _partition(lines: _LineCosts, points: Integers, price: float) -> list[int]:
    """The cheapest edges among ``points``, with the first and the last."""
    costs = lines.cost(points[:, None], points)
    least, previous = np.zeros(len(points)), np.zeros(len(points), int)
    for k in range(1, len(points)):
        totals = least[:k] + costs[:k, k]
        previous[k] = totals.argmin()
        least[k] = totals[previous[k]] + price
    chosen = [len(points) - 1]
    while chosen[0]:
        chosen.insert(0, previous[chosen[0]])
    return points[chosen].tolist()


def _with_corners(lines: _LineCosts, edges: list[int], spacing: int, price: float) -> list[int]:
    """Split each piece that is plainly two straight ones, though it saves less than a turn."""
    more = [0]
    for first, stop in pairwise(edges):
        whole = float(lines.cost(first, stop))
        if whole > price and stop - first > spacing:
            corner, left = lines.best_split(first, stop, np.arange(first + spacing, stop, spacing))
            if left < CORNER_SHARE * whole:
                more.append(corner)
        more.append(stop)
    return more
