"""How far a reply is from a right answer.

The distance is the least d such that moving each entry by at most d times its size reaches a feasible point
whose objective is within d times the objective's size of the optimum's.
It is also at least the reply's own loss, as a share of `MOST_WORTH` times that size.
"""

from __future__ import annotations

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from reference_models.market import Array
from smg_verify.convex.oracle import Optimum
from smg_verify.tolerance.problem import MOST_WORTH, ORACLE_SHARE

# A point is measured at most this many sizes from the optimum: first near, then at a solver's limit.
_FAR = (1e2, 1e5)


class Distance(NamedTuple):
    """`nearest` is a point that we have checked, at most `upper` away."""

    lower: float
    upper: float
    nearest: Array


def distance(optimum: Optimum, reply: Array, t: float) -> Distance:
    """Helpers are NaN in `reply`. Once the distance is known to be at most t, it is not narrowed."""
    lower, upper, nearest = _by_moves(optimum, reply, t)
    by_cost = _by_cost(optimum, _filled(reply, nearest), t)
    return Distance(max(lower, by_cost), max(upper, by_cost), nearest)


def _filled(reply: Array, helpers: Array) -> Array:
    return np.where(np.isnan(reply), helpers, reply)


def _by_cost(optimum: Optimum, reply: Array, t: float) -> float:
    """A small move in an entry with a great penalty mends a large loss, which must not excuse it."""
    flat = optimum.scaled.flat
    if not optimum.has_terms:
        return 0.0
    noise = ORACLE_SHARE * t * optimum.sizes.columns
    without_noise = (reply + np.clip(optimum.point - reply, -noise, noise))[flat.entries]
    loss = flat.objective(flat.point_at(np.clip(without_noise, *flat.bounds))) - optimum.objective
    # Outside a function's domain there is no loss to speak of, and the moves decide.
    return loss / (MOST_WORTH * optimum.sizes.objective) if np.isfinite(loss) else 0.0


def _by_moves(optimum: Optimum, reply: Array, t: float) -> Distance:
    flat = optimum.scaled.flat
    within_bounds = flat.point_at(np.clip(_filled(reply, optimum.point)[flat.entries], *flat.bounds))
    known = [(_distance_by(point, optimum, reply, t), point) for point in (optimum.point, within_bounds)]
    upper, nearest = min(known, key=lambda pair: pair[0])
    if upper <= t:
        return Distance(0.0, upper, nearest)
    # The distance is convex and 0 at the optimum. So a point part of the way there gives a lower bound.
    lower = _by_linear_rules(optimum, reply)
    for part in dict.fromkeys(min(1.0, far / known[0][0]) for far in _FAR):
        found = _solved(optimum, reply, part, t)
        if found and (part == 1 or found.lower > t):
            return Distance(max(lower, found.lower / part), found.upper / part, found.nearest)
    return Distance(lower, upper, nearest)


def _largest_move(optimum: Optimum, point: Array, reply: Array) -> float:
    """Among the entries that a reply holds, as a share of the entry's size."""
    flat = optimum.scaled.flat
    moves = np.abs(point - reply) / optimum.sizes.columns
    return float(moves[flat.entries][flat.is_given].max(initial=0.0))


def _distance_by(point: Array, optimum: Optimum, reply: Array, t: float) -> float:
    """The upper bound that one point gives."""
    flat, sizes = optimum.scaled.flat, optimum.sizes
    move = _largest_move(optimum, point, reply)
    if optimum.scaled.worst_breach(point) > ORACLE_SHARE * max(t, min(move, 1.0)):
        return np.inf
    return max(move, (flat.objective(point) - optimum.objective) / sizes.slack)


def _by_linear_rules(optimum: Optimum, reply: Array) -> float:
    """The lower bound that needs no solver: no smaller move mends this row."""
    flat = optimum.scaled.flat
    values = flat.row_values(reply)
    amounts = np.where(flat.rows_of_kind("equal"), np.abs(values), values * flat.rows_of_kind("at most"))
    moves = flat.row_changes(optimum.sizes.columns)
    return float((amounts / moves)[flat.is_linear & (moves > 0) & ~np.isnan(values)].max(initial=0.0))


def _solved(optimum: Optimum, reply: Array, part: float, t: float) -> Distance | None:
    scaled, flat = optimum.scaled, optimum.scaled.flat
    target = optimum.point + part * (reply - optimum.point)
    offsets = scaled.offsets(target[flat.entries], optimum.sizes.columns[flat.entries], flat.is_given)
    least = cp.Variable()
    total, slack = optimum.sizes.objective, optimum.sizes.slack
    almost_optimal = scaled.objective <= optimum.objective / total + least * (slack / total)
    for nearest, claimed in scaled.solve_somehow(
        least, [offsets <= least, offsets >= -least, almost_optimal]
    ):
        upper = _distance_by(nearest, optimum, target, t)
        # The solver's figure and its point must agree, to within what could change a verdict.
        if abs(upper - claimed) <= 0.1 * max(t, claimed):
            return Distance(min(upper, claimed), upper, nearest)
    return None
