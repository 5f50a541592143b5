"""Witnesses that a problem is feasible, and that it is unbounded.

A solver's word is not enough for either: it also returns a point where none exists by 1e-9.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.scaled import Scaled
from smg_verify.convex.sizes import in_groups

# A row with less room than this share of its unit may hold as an equality in every feasible point.
_TIGHT = 1e-7
# A linear row may be off by this share of its terms. Redundant equations agree no better than that.
_ROUNDING = 1e-14
# Room that rounding cannot account for.
_ROOM = 1e-11
_CORRECTIONS = 4
# A ray is followed from the first to the second of these, in units. It may drift by a share of its steps.
_NEAR, _FAR, _DRIFT = 1e2, 1e4, 1e-6


class Ray(NamedTuple):
    """From a feasible `start`, every multiple of `step` leads to a point that is feasible and better."""

    start: Array
    step: Array


def surely_feasible(scaled: Scaled, optimum: Array | None = None) -> Array | None:
    """A point that meets the linear rules to rounding, and the others with room or in round numbers."""
    for start, room in _starts(scaled, optimum):
        if start is None or not np.isfinite(start).all():
            continue
        point = _on_tight_rows(scaled, start)
        if _meets_linear_rules(scaled, point) and _meets_the_rest(scaled, point, room):
            return point
    return None


def _starts(scaled: Scaled, optimum: Array | None) -> Iterator[tuple[Array | None, float]]:
    """Each with the room that it needs."""
    yield optimum, _ROOM
    # With no objective, the solver goes to the middle of the feasible set.
    yield scaled.solve(scaled.program(with_objective=False), "CLARABEL").point, _ROOM
    if optimum is not None:
        units = 10.0 ** np.floor(np.log10(scaled.units))
        yield scaled.flat.completed((optimum / units).round(5) * units), 0.0


def _on_tight_rows(scaled: Scaled, point: Array) -> Array:
    """The least move after which the linear rows that have no room are 0."""
    flat = scaled.flat
    has_no_room = flat.row_values(point) / scaled.row_units > -_TIGHT
    tight = np.flatnonzero(flat.is_linear & (flat.rows_of("equal") | (flat.rows_of("at most") & has_no_room)))
    rows = scaled.rows[tight]
    matrix = sparse.csc_array((rows.coefficient, (rows.row, rows.column)), (len(tight), flat.width))
    # The small diagonal lets rows depend on each other. Each correction takes out most of its bias.
    blocks = [[sparse.eye_array(flat.width), matrix.T], [matrix, -1e-12 * sparse.eye_array(len(tight))]]
    factors = splu(sparse.block_array(blocks, format="csc"))
    for _ in range(_CORRECTIONS):
        excess = (flat.row_values(point) / scaled.row_units)[tight]
        point = point - scaled.units * factors.solve(np.append(np.zeros(flat.width), excess))[: flat.width]
    return flat.within_bounds(np.where(np.abs(point) < _ROUNDING * scaled.units, 0.0, point))


def _meets_linear_rules(scaled: Scaled, point: Array) -> bool:
    flat, magnitudes = scaled.flat, np.abs(point)
    # A running sum that is 0 has the rounding of its terms.
    sums = slice(flat.first_sum, flat.entries.stop)
    magnitudes[sums] += scaled.units[sums]
    rows, rounding = flat.row_values(point), _ROUNDING * flat.row_changes(magnitudes)
    excess = flat.excess(rows)
    return bool((excess <= rounding)[flat.is_linear].all())


def _meets_the_rest(scaled: Scaled, point: Array, room: float) -> bool:
    flat = scaled.flat
    rows = flat.row_values(point) / scaled.row_units
    if not (rows[flat.rows_of("at most") & ~flat.is_linear] <= -room).all():
        return False
    # The distance may be 0 anywhere inside a cone. From its edge, one of two opposite steps leaves it.
    step = room * np.cos(np.arange(len(rows)) ** 2)
    moved = (rows + step, rows - step)
    return all((cones.distances(each) <= 0).all() for cones in flat.cones for each in moved)


def improving_ray(scaled: Scaled, start: Array, direction: Array) -> Ray | None:
    """If our own evaluation bears out a solver's direction, which is in scaled units."""
    flat = scaled.flat
    direction = direction / np.abs(direction[flat.entries]).max()
    step = scaled.units * np.where(np.abs(direction) > _DRIFT, direction, 0.0)
    near, far = (flat.completed(start + distance * step) for distance in (_NEAR, _FAR))
    gains = [flat.objective(start) - flat.objective(point) for point in (near, far)]
    noise = _DRIFT * np.abs(flat.cost * (far - start)).sum()
    # The gain must not level off. It may start steeper, where a curved term dies away.
    is_steady = gains[1] > noise and gains[1] / _FAR >= 0.5 * gains[0] / _NEAR
    is_feasible = scaled.worst_breach(start) <= _TIGHT and _recedes(flat, far - near)
    return Ray(start, step) if is_steady and is_feasible else None


def _recedes(flat: FlatProblem, change: Array) -> bool:
    """Whether this change brings no rule nearer to being broken."""
    rows, drift = flat.row_values(change), _DRIFT * flat.row_changes(np.abs(change))
    excess = flat.excess(rows)
    grouped = in_groups(flat, drift)
    in_cones = all((each.distances(rows) <= grouped[each.members].max(axis=1)).all() for each in flat.cones)
    return bool((excess <= drift).all()) and in_cones
