"""A witness against the reply "infeasible". A solver also returns a point where none exists by 1e-9."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from reference_models.market import Array
from smg_verify.convex import cones
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.oracle import Optimum

ExactRow = dict[int, Fraction]

# A row with less room than this share of its unit may hold as an equality in every feasible point.
_TIGHT = 1e-7
# Room that rounding cannot account for.
_ROOM = 1e-11
# Products of fractions, beyond which the search gives up. That is a few seconds.
_MOST_WORK = 300_000


def surely_feasible(optimum: Optimum) -> Array | None:
    """A point that meets the linear rules exactly, and the others with room or in round numbers."""
    scaled, flat = optimum.scaled, optimum.scaled.flat
    # With no objective, the solver goes to the middle of the feasible set.
    inside = scaled.solve("CLARABEL", objective=0).point
    units = 10.0 ** np.floor(np.log10(scaled.units))
    rounded = flat.point_at(((optimum.point / units).round(5) * units)[flat.entries])
    for start in (optimum.point, inside, rounded):
        if start is None or not np.isfinite(start).all():
            continue
        point = _with_exact_rows(flat, start, scaled.units, scaled.row_units)
        if point is not None and _meets_the_rest(flat, point, scaled.row_units, start is rounded):
            return point
    return None


def _with_exact_rows(flat: FlatProblem, start: Array, units: Array, row_units: Array) -> Array | None:
    """Solve the tight rows exactly for some entries, and keep the other entries as they are."""
    equal, at_most = (flat.rows_of_kind(kind) & flat.is_linear for kind in ("equal", "at most"))
    room = np.where(equal, -np.inf, -flat.row_values(start) / row_units)
    rows = {
        row: {column: Fraction(value) for column, value in flat.rows[row].items() if value}
        for row in (equal | at_most).nonzero()[0].tolist()
    }
    tight = sorted((row for row in rows if room[row] < _TIGHT), key=lambda row: room[row])
    point = [Fraction(value) for value in start.tolist()]
    for column, pivot in reversed(_eliminated([rows[row] for row in tight], units)):
        point[column] -= _value(pivot, point) / pivot[column]
    for row, terms in rows.items():
        value = _value(terms, point)
        if value > 0 or (equal[row] and value):
            return None
    if any(abs(value) > 1e300 for value in point):
        return None
    return flat.point_at(np.array(point, dtype=float)[flat.entries])


def _eliminated(rows: list[ExactRow], units: Array) -> list[tuple[int, ExactRow]]:
    """Gaussian elimination: each pivot's column with its row. A row that follows from others is left out."""
    pivots: list[tuple[int, ExactRow]] = []
    work = 0
    for row in map(dict, rows):
        for column, pivot in pivots:
            if row.get(column):
                factor = row[column] / pivot[column]
                for other, coefficient in pivot.items():
                    row[other] = row.get(other, 0) - factor * coefficient
                work += len(pivot)
        if work > _MOST_WORK:
            break
        row = {column: value for column, value in row.items() if value}
        weights = {column: abs(value) * Fraction(units[column]) for column, value in row.items()}
        constant = weights.pop(0, 0)
        # To solve for what rounding has left of a row would throw the point far off.
        if weights and max(weights.values()) > _ROOM * constant:
            pivots.append((max(weights, key=weights.__getitem__), row))
    return pivots


def _value(row: ExactRow, point: list[Fraction]) -> Fraction:
    return sum((coefficient * point[column] for column, coefficient in row.items()), Fraction())


def _meets_the_rest(flat: FlatProblem, point: Array, row_units: Array, is_round: bool) -> bool:
    room = 0.0 if is_round else _ROOM
    rows = flat.row_values(point) / row_units
    if not (rows[flat.rows_of_kind("at most") & ~flat.is_linear] <= -room).all():
        return False
    # The distance may be 0 anywhere inside a cone. From its edge, one of two opposite steps leaves it.
    step = room * np.cos(np.arange(len(rows)) ** 2)
    return all(
        (cones.distance(rule.constraint, rule.values_in(moved)) <= 0).all()
        for rule in flat.rules
        for moved in ((rows + step, rows - step) if rule.kind == "cone" else ())
    )
