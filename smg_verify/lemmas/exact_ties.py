"""Whether two states tie exactly, but for rounding.

A solver cannot tell that from a slight cost, curvature or slack, so the problem's own numbers must show it.
"""

from __future__ import annotations

import json

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from reference_models.market import Array
from smg_verify.convex.flat import Mask
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.ranges import row_sizes
from smg_verify.lemmas.optima import Optima
from smg_verify.strategies.json_case import JsonCase, values_in
from smg_verify.tolerance.lemmas import EQUAL_OBJECTIVES, EXACT_TIE, NEAR_TIE, TIGHT_TIE, TIMES_THE_TOLERANCE

# A row takes part in a move if it goes this share of the furthest entry.
_TAKING_PART = 1e-3
# A function is straight if it is within these shares, of its values and of its size, of its chord.
_STRAIGHT, _STRAIGHT_NEAR_ZERO = 1e-9, 1e-13


def is_exact_tie(optima: Optima, one: Array, other: Array) -> bool:
    optimum, flat = optima.optimum, optima.optimum.flat
    is_felt = _felt_rows(optimum, optimum.multipliers)
    is_felt[0] = True
    if _has_near_tie(optima.case) or _has_slight_term(optimum, is_felt):
        return False
    first, second = one[optima.columns], other[optima.columns]
    moves = (np.abs(second - first) / optimum.sizes.columns)[flat.entries]
    if moves.max() <= TIMES_THE_TOLERANCE * optima.model.t:
        is_priced = _felt_rows(optimum, one[optima.rows]) | _felt_rows(optimum, other[optima.rows])
        return _can_all_bind(optimum, is_priced)
    stake = max(float(optimum.worths[flat.entries] @ moves), optimum.least_allowance)
    if abs(flat.objective(first) - flat.objective(second)) > EQUAL_OBJECTIVES * stake:
        return False
    return not (_bends(optimum, first, second, is_felt) or _has_slight_slope(optimum, first, second))


def _felt_rows(optimum: Optimum, multipliers: Array) -> Mask:
    return np.asarray(np.abs(multipliers) * row_sizes(optimum) > TIGHT_TIE * optimum.sizes.objective)


def _binding_rows(optimum: Optimum, point: Array) -> Mask:
    flat = optimum.flat
    has_no_room = flat.row_values(point) > -NEAR_TIE * row_sizes(optimum)
    return np.asarray(flat.rows_of("equal") | (flat.rows_of("at most") & has_no_room))


def _moved_rows(optimum: Optimum, move: Array) -> Mask:
    furthest = (np.abs(move) / optimum.sizes.columns)[optimum.flat.entries].max()
    return np.asarray(np.abs(optimum.flat.row_values(move)) > _TAKING_PART * furthest * row_sizes(optimum))


def _onto(optimum: Optimum, rows: Mask, vector: Array) -> Array:
    """The least change in a point's or a move's entries that brings these rows nearest to 0."""
    flat, units = optimum.flat, row_sizes(optimum)[rows]
    sizes = np.zeros(flat.width)
    sizes[flat.entries] = optimum.sizes.columns[flat.entries]
    matrix = sparse.diags_array(1 / units) @ flat.matrix[np.flatnonzero(rows)] @ sparse.diags_array(sizes)
    for _ in range(2 if rows.any() else 0):
        vector = (
            vector - sizes * lsqr(matrix, flat.row_values(vector)[rows] / units, atol=1e-12, btol=1e-12)[0]
        )
    return vector


def _can_all_bind(optimum: Optimum, is_priced: Mask) -> bool:
    """Both sets of prices are right only if every row that has a price in either binds at one point."""
    flat = optimum.flat
    rows = flat.is_linear & _binding_rows(optimum, optimum.point) & (is_priced | flat.rows_of("equal"))
    point = _onto(optimum, rows, optimum.point)
    terms = flat.row_changes(np.abs(point)) + row_sizes(optimum)
    return bool((np.abs(flat.row_values(point)) <= EXACT_TIE * terms)[rows].all())


def _has_slight_slope(optimum: Optimum, first: Array, second: Array) -> bool:
    """Whether the move costs anything, once it keeps to the binding rows and has lost the solver's noise.

    That is known only if it leaves the arguments of every function and cone as they are.
    """
    flat, move = optimum.flat, second - first
    is_argument = flat.rows_of("cone").copy()
    for function in flat.functions:
        is_argument[function.rows] = True
    if (is_argument & _moved_rows(optimum, move)).any():
        return False
    move[flat.entries.stop :] = 0.0
    move = _onto(optimum, is_argument | _binding_rows(optimum, (first + second) / 2), move)
    stake = np.abs(flat.cost * move).sum() + optimum.sizes.objective
    return bool(abs(flat.cost @ move) > EXACT_TIE * stake)


def _has_near_tie(case: JsonCase) -> bool:
    numbers = np.unique([abs(each) for each in values_in(json.loads(case.text)) if isinstance(each, float)])
    return bool((np.diff(numbers) < NEAR_TIE * numbers[1:]).any())


def _has_slight_term(optimum: Optimum, is_felt: Mask) -> bool:
    """Whether the objective or a binding row has a term that a solver may take for 0."""
    flat, sizes = optimum.flat, optimum.sizes
    terms = np.abs(flat.coefficient) * np.where(flat.column > 0, sizes.columns[flat.column], flat.row > 0)
    wholes = row_sizes(optimum)
    is_binding = is_felt | (np.abs(flat.row_values(optimum.point)) < NEAR_TIE * wholes)
    wholes[0] = sizes.objective
    return bool(((terms > 0) & (terms < NEAR_TIE * wholes[flat.row]) & is_binding[flat.row]).any())


def _bends(optimum: Optimum, first: Array, second: Array, is_felt: Mask) -> bool:
    """Whether a function that bears on the objective is curved between two points, however slightly.

    Then the point between them is better. A solver's noise may cross a kink at an end, so ends are left out.
    """
    flat, sizes = optimum.flat, optimum.sizes.columns
    before, middle, after = (flat.completed(first + share * (second - first)) for share in (0.25, 0.5, 0.75))
    least = _STRAIGHT * (np.abs(before) + np.abs(after)) + _STRAIGHT_NEAR_ZERO * sizes
    is_curved = np.abs(before + after - 2 * middle) > least
    is_curved &= flat.column_sums(is_felt[flat.row].astype(float)) > 0
    has_moved = _moved_rows(optimum, second - first)
    return any(
        (is_curved[each.columns].any(axis=1) & has_moved[each.rows].any(axis=1)).any()
        for each in flat.functions
    )
