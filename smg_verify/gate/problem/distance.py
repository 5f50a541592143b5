"""How far a reply is from a right answer.

The distance is the least d such that moving each entry by at most d times its size reaches a feasible point
at which no part loses more than d times its allowance. `convex/optimum.py` says what the parts are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reference_models.market import Array
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.program import Accuracy
from smg_verify.tolerance.problem import ORACLE_SHARE

# A point is measured at most this many sizes from the optimum: first near, then at a solver's limit.
_FAR = (1e2, 1e5)
_NEAR_ENOUGH = 0.5


class Distance(NamedTuple):
    """`nearest` is a point that we have checked, at most `upper` away."""

    lower: float
    upper: float
    nearest: Array


def distance(optimum: Optimum, reply: Array, t: float) -> Distance:
    """Helpers are NaN in `reply`. Once the distance is known to be at most t, it is not narrowed."""
    to_optimum = largest_move(optimum, optimum.point, reply)
    if to_optimum <= t:
        return Distance(0.0, to_optimum, optimum.point)
    within_bounds = optimum.flat.within_bounds(np.where(np.isnan(reply), optimum.point, reply))
    known = Distance(0.0, _distance_by(within_bounds, within_bounds, optimum, reply, t), within_bounds)
    if known.upper <= t:
        return known
    if known.upper > to_optimum:
        known = Distance(0.0, to_optimum, optimum.point)
    # The distance is convex and 0 at the optimum. So a point part of the way there gives a lower bound.
    lower = _by_linear_rules(optimum, reply)
    for part in dict.fromkeys(min(1.0, far / to_optimum) for far in _FAR):
        found = _solved(optimum, optimum.point + part * (reply - optimum.point), t)
        if found and (part == 1 or found.lower > t):
            return Distance(max(lower, found.lower / part), found.upper / part, found.nearest)
    return known._replace(lower=lower)


def largest_move(optimum: Optimum, point: Array, reply: Array) -> float:
    """Among the entries that a reply holds, as a share of the entry's size."""
    moves = np.abs(point - reply) / optimum.sizes.columns
    return float(moves[optimum.flat.given].max(initial=0.0))


def _distance_by(point: Array, claimed: Array, optimum: Optimum, reply: Array, t: float) -> float:
    """The upper bound that one point gives. `claimed` may share a loss between a function and its limit."""
    move = largest_move(optimum, point, reply)
    if optimum.scaled.worst_breach(point) > ORACLE_SHARE * max(t, min(move, 1.0)):
        return np.inf
    by_parts = min(
        float((optimum.losses(each) / optimum.allowances).max(initial=0.0)) for each in (point, claimed)
    )
    # The multipliers only share out the loss. The witness of it is that the optimum is better.
    in_all = (optimum.flat.objective(point) - optimum.objective) / optimum.floors.min()
    return max(move, min(by_parts, in_all)) if np.isfinite(in_all) else np.inf


def _by_linear_rules(optimum: Optimum, reply: Array) -> float:
    """The lower bound that needs no solver: no smaller move mends this row."""
    flat = optimum.flat
    amounts = flat.excess(flat.row_values(reply))
    is_plain = flat.row_changes(np.isin(np.arange(flat.width), flat.given, invert=True).astype(float)) == 0
    moves = flat.row_changes(optimum.sizes.columns)
    return float((amounts / moves)[is_plain & (moves > 0)].max(initial=0.0))


def _solved(optimum: Optimum, target: Array, t: float) -> Distance | None:
    scaled = optimum.scaled
    program = scaled.program(with_objective=False)
    program.cost = program.new_variables(1)
    given = optimum.flat.given
    program.within(scaled.offsets(given, target, optimum.sizes.columns), program.cost[np.zeros_like(given)])
    # A right reply needs no exact distance, and a solver stalls in the narrow room that it would leave.
    program.at_least_zero(program.cost - _NEAR_ENOUGH * t)
    optimum.almost_optimal(program, program.cost)
    for solved in scaled.answers(program, Accuracy(0.05 * t, 0.01)):
        if solved.point is None:
            continue
        upper = _distance_by(solved.point, solved.claimed, optimum, target, t)
        # The solver's figure and its point must agree, to within what could change a verdict.
        if upper <= t or abs(upper - solved.objective) <= 0.1 * max(t, solved.objective):
            return Distance(min(upper, solved.objective), upper, solved.point)
    return None
