"""A problem may have many optima, and many right prices. These are ranges over them."""

from __future__ import annotations

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from reference_models.market import Array
from smg_verify.convex.cones import Indices
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.program import Program
from smg_verify.tolerance.problem import PRICE_SIZE, SHARE_OF_WORTH, TIE

# Optima are sought within this many sizes. Further off, a solver's noise would pass for a tie.
_FAR = 1e3
# Prices are sought within this many sizes, since their range may have no end.
_FAR_PRICE = 1e2
# A solver's point may break a row by this share of its unit.
_FEASIBLE = 1e-7


class Unsettled(Exception):
    """No solver could say."""


class Range(NamedTuple):
    low: float
    high: float


def checked_answer(optimum: Optimum, program: Program, loosened: Indices | None = None) -> Array:
    """The first point that meets the rules, but for the `loosened` rows, by our own evaluation.

    Raises `Unsettled`.
    """
    for solved in optimum.scaled.answers(program):
        if solved.point is not None:
            point = (
                solved.point if loosened is None else optimum.flat.completed(solved.claimed, keep_sums=True)
            )
            if optimum.scaled.worst_breach(point, loosened) <= _FEASIBLE:
                return point
    raise Unsettled


def tie_costs(optimum: Optimum) -> Array:
    """For each column, the cost of a whole size that counts as a tie, over the objective's size."""
    return TIE * np.fmax(optimum.worths, optimum.least_allowance / SHARE_OF_WORTH) / optimum.sizes.objective


def furthest_optimum(optimum: Optimum, direction: Array, share: float = 1.0) -> Array:
    """The optimum at which direction·point is greatest. Raises `Unsettled`.

    The objective gets a slight reward for it, `share` of what counts as a tie. A solver would find no room in
    the set of optima itself.
    """
    scaled, sizes, columns = optimum.scaled, optimum.sizes.columns, np.flatnonzero(direction)
    weights = (direction * sizes)[columns]
    weights /= np.abs(weights).max()
    gain = (scaled.offsets(columns, optimum.point, sizes) * weights).total()
    program = scaled.program()
    program.at_least_zero(gain * (-1 / _FAR) + 1.0)
    program.cost -= gain * (share * (tie_costs(optimum)[columns] / np.abs(weights)).min())
    return checked_answer(optimum, program)


def entry_range(optimum: Optimum, column: int) -> Range:
    """Over the optima. An end that is beyond sight is infinite. Raises `Unsettled`."""
    direction = np.zeros(optimum.flat.width)
    direction[column] = 1.0
    ends = []
    for sign in (-1.0, 1.0):
        end = furthest_optimum(optimum, sign * direction)[column]
        is_endless = abs(end - optimum.point[column]) > 0.99 * _FAR * optimum.sizes.columns[column]
        ends.append(sign * np.inf if is_endless else float(end))
    return Range(*ends)


def nearest_optimum(optimum: Optimum, point: Array) -> Array:
    """One that differs from the point in few entries. Raises `Unsettled`."""
    scaled, sizes, given = optimum.scaled, optimum.sizes.columns, optimum.flat.given
    program = scaled.program()
    target = np.clip(point, optimum.point - _FAR * sizes, optimum.point + _FAR * sizes)
    # With equal weights, a solver would spread a move over all the entries that could make it.
    weights = tie_costs(optimum)[given] * np.linspace(0.5, 1.0, len(given))
    program.cost += (program.magnitudes(scaled.offsets(given, target, sizes)) * weights).total()
    return checked_answer(optimum, program)


def row_sizes(optimum: Optimum) -> Array:
    """What its entries can change each row by. A row without any has its unit."""
    changes = optimum.flat.row_changes(optimum.sizes.columns)
    return np.where(changes > 0, changes, optimum.scaled.row_units)


def price_floors(optimum: Optimum) -> Array:
    """For each row, the loss over t that a solver's noise in its price may cause."""
    return np.fmin(optimum.flat.least_in_rows(optimum.floors), optimum.least_allowance)


def price_sizes(optimum: Optimum) -> Array:
    """For each row: from its multiplier, or from one that would match the forces on an entry in it."""
    flat = optimum.flat
    matching = np.full(flat.height, np.inf)
    np.fmin.at(matching, flat.row, optimum.forces[flat.column] / flat.weight)
    matching[np.isinf(matching)] = 0.0
    least = price_floors(optimum) / row_sizes(optimum)
    return np.asarray(PRICE_SIZE * np.max([np.abs(optimum.multipliers), matching, least], axis=0))


def multipliers_beside(optimum: Optimum, rows: Indices, steps: Array) -> Array | None:
    """The multipliers once these rows may exceed 0 by `steps`; None if no point is then feasible.

    The least cost is convex in the steps, so every right price p of the rows has p·steps ≥ multipliers·steps.
    Raises `Unsettled`.
    """
    scaled = optimum.scaled
    program, slacks = scaled.loosened(rows)
    program.equal_to_zero(slacks - steps / scaled.row_units[rows])
    for solved in scaled.answers(program):
        if solved.status == cp.INFEASIBLE:
            return None
        if solved.point is not None:
            return scaled.multipliers(solved)[rows]
    raise Unsettled


def price_range(optimum: Optimum, row: int, step: float) -> Range:
    """The slopes of the least cost, `step` times the row's size to each side. Raises `Unsettled`."""
    ends = []
    for sign in (1.0, -1.0):
        beside = multipliers_beside(optimum, np.array([row]), sign * step * row_sizes(optimum)[[row]])
        ends.append(-sign * np.inf if beside is None else float(beside[0]))
    return Range(*ends)


def furthest_prices(optimum: Optimum, direction: Array, step: float) -> Array:
    """The right multipliers at which direction·multipliers is greatest. Raises `Unsettled`.

    The rows are tightened that way, by at most `step` times their sizes. Each may be broken at a great cost,
    which bounds its price, so the program is feasible even where the problem would not be.
    """
    scaled, rows = optimum.scaled, np.flatnonzero(direction)
    steps = -direction[rows] * step / np.abs(direction / row_sizes(optimum))[rows].max()
    program, slacks = scaled.loosened(rows)
    excess = slacks - steps / scaled.row_units[rows]
    worth = scaled.row_units[rows] / optimum.sizes.objective
    furthest = _FAR_PRICE / PRICE_SIZE * price_sizes(optimum)[rows]
    program.cost += (excess * (optimum.multipliers[rows] * worth)).total()
    program.cost += (program.magnitudes(excess) * (furthest * worth)).total()
    for solved in scaled.answers(program):
        if solved.point is not None:
            return scaled.multipliers(solved)
    raise Unsettled
