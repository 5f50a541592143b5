"""An optimum with its multipliers, and what another point loses against it, part by part.

With the multipliers m of any optimum x*, a feasible x loses f(x) − f(x*) = the sum of

    −m·(r(x) − r(x*))                     for each inequality or cone with the rows r, and
    w·(g(x) − g(x*)) − m·(r(x) − r(x*))   for each use of a function g of the rows r, whose weight is w.

Each is a *part*. None is negative, and at every optimum all are 0. So each can have an allowance of its own.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reference_models.market import Array
from smg_verify.convex.affine import Affine
from smg_verify.convex.cones import Indices
from smg_verify.convex.flat import FlatProblem, finite
from smg_verify.convex.functions import Function
from smg_verify.convex.program import Program
from smg_verify.convex.scaled import Scaled
from smg_verify.convex.sizes import Sizes, Usual
from smg_verify.tolerance.problem import LEAST_SHARE, MOST_OF_WORTH, RESOLUTION, SHARE_OF_WORTH

_UNSHOWN = 1e-9


@dataclass(frozen=True, eq=False)
class Optimum:
    """`multipliers` has one for each row. `scaled` is the problem in the units of the optimum's sizes."""

    point: Array
    multipliers: Array
    scaled: Scaled

    @property
    def flat(self) -> FlatProblem:
        return self.scaled.flat

    @property
    def sizes(self) -> Sizes:
        return self.scaled.sizes

    @property
    def objective(self) -> float:
        return self.flat.objective(self.point)

    @property
    def noiseless(self) -> Array:
        """The point with 0 for what is only a solver's noise, from which the sizes were taken."""
        assert self.scaled.around is not None
        return self.scaled.around

    def at_least(self, usual: Usual) -> Optimum | None:
        """With no size far under the usual one. None if that changes nothing."""
        sizes = self.sizes.at_least(usual)
        if sizes.objective == self.sizes.objective and (sizes.columns == self.sizes.columns).all():
            return None
        return replace(self, scaled=Scaled(self.flat, sizes, self.scaled.around))

    def tidied(self, point: Array) -> Array:
        """One of our own points as it is shown, with a solver's noise as 0."""
        return self.flat.without_noise(point, _UNSHOWN * self.scaled.units)

    def is_beaten_by(self, point: Array, t: float) -> bool:
        """By more than moving each entry by t times its size would explain."""
        gain = self.objective - self.flat.objective(point)
        return gain > t * self.sizes.objective and gain > t * self.worths[self.flat.entries].sum()

    @cached_property
    def forces(self) -> Array:
        """For each column, the costs, multipliers and curvature that bear on it, each taken as positive.

        At an optimum they balance, so half of their sum pulls each way.
        """
        flat = self.flat
        of_rows = np.abs(self.multipliers)
        of_rows[0] = 1.0
        for function in flat.functions:
            of_rows[function.rows] += self._curvature(function)
        return (flat.column_sums(flat.weight * of_rows[flat.row]) + np.abs(self._weights)) / 2

    @cached_property
    def worths(self) -> Array:
        """For each column, its size times its forces. A function has the least worth in its arguments."""
        flat, worths = self.flat, self.forces * self.sizes.columns
        for function in flat.functions:
            least = flat.least_in_rows(worths)[function.rows].min(axis=1, keepdims=True)
            worths[function.columns] = np.fmax(worths[function.columns], finite(least))
        return worths

    @property
    def least_allowance(self) -> float:
        return LEAST_SHARE * self.sizes.objective

    @cached_property
    def floors(self) -> Array:
        """For each column, the allowance for a solver's noise, unless that would hide the column's cost."""
        most = np.where(self.flat.cost != 0, MOST_OF_WORTH * self.worths, np.inf)
        return np.clip(most, RESOLUTION * self.sizes.objective, self.least_allowance)

    @cached_property
    def allowances(self) -> Array:
        """What each part may lose, over t. That follows the column in it which may lose least."""
        parts, of_columns = self.parts, np.fmax(SHARE_OF_WORTH * self.worths, self.floors)
        least = np.full(parts.count, np.inf)
        np.fmin.at(least, parts.of_rows, self.flat.least_in_rows(of_columns)[parts.rows])
        np.fmin.at(least, parts.of_columns, of_columns[parts.columns])
        return np.where(np.isfinite(least), least, self.least_allowance)

    @cached_property
    def unresolved(self) -> Indices:
        """The entries whose cost is too slight beside the largest term for a solver to find their values."""
        given = self.flat.given
        is_slight = MOST_OF_WORTH * self.worths[given] < RESOLUTION * self.sizes.objective
        return np.asarray(given[is_slight & (self.flat.cost[given] != 0)])

    def losses(self, point: Array) -> Array:
        """For each part."""
        parts, change = self.parts, point - self.point
        in_rows = -(self.multipliers * self.flat.row_values(change))[parts.rows]
        in_columns = (self._weights * change)[parts.columns]
        numbers = np.append(parts.of_rows, parts.of_columns)
        return np.bincount(numbers, np.append(in_rows, in_columns)).astype(float)

    def almost_optimal(self, program: Program, share: Affine) -> None:
        """Let no part lose more than this share of its allowance. `program` must have no objective yet."""
        parts, scaled = self.parts, self.scaled
        changes = scaled.offsets(np.arange(self.flat.width), self.point, np.ones(self.flat.width))
        rows = Affine(self.flat.row, self.flat.column, self.flat.coefficient, np.zeros(self.flat.height))
        in_rows = rows[parts.rows].after(changes) * -self.multipliers[parts.rows]
        in_columns = changes[parts.columns] * self._weights[parts.columns]
        losses = in_rows.summed_into(parts.of_rows, parts.count)
        losses += in_columns.summed_into(parts.of_columns, parts.count)
        shares = share[np.zeros(parts.count, dtype=np.intp)]
        program.at_least_zero(losses * (-1 / self.allowances) + shares)

    @cached_property
    def parts(self) -> Parts:
        return Parts(self.flat)

    @cached_property
    def _weights(self) -> Array:
        """Each function's value has this weight in the Lagrangian. An entry has none."""
        flat = self.flat
        weights = flat.cost + flat.column_sums(flat.coefficient * self.multipliers[flat.row])
        weights[: flat.entries.stop] = 0.0
        return weights

    def _curvature(self, function: Function) -> Array:
        """What half a size in either direction loses at least, for each unit of the arguments."""
        flat = self.flat
        values, sizes = flat.row_values(self.point), flat.row_changes(self.sizes.columns)
        weights, losses = self._weights[function.columns], []
        for step in (sizes / 2, -sizes / 2):
            rise = weights * (function.at(values + step) - self.point[function.columns])
            loss = rise.sum(axis=1) - (self.multipliers * step)[function.rows].sum(axis=1)
            losses.append(np.where(loss >= 0, loss, np.inf))
        return finite(np.fmin(*losses) / sizes[function.rows].sum(axis=1))[:, None]


class Parts:
    """The `rows` and the functions' `columns` that belong to parts, each with its part's number."""

    def __init__(self, flat: FlatProblem) -> None:
        inequalities = np.flatnonzero(flat.rows_of("at most") & flat.rows_of("stated"))
        cones = [rule.rows for rule in flat.rules if rule.cones and rule.role == "stated"]
        groups = [inequalities[:, None], *cones, *(function.rows for function in flat.functions)]
        starts = np.cumsum([0, *map(len, groups)])
        self.count = int(starts[-1])
        self.rows, self.of_rows = _numbered(groups, starts)
        columns = [function.columns for function in flat.functions]
        self.columns, self.of_columns = _numbered(columns, starts[1 + len(cones) :])


def _numbered(groups: list[Indices], starts: Indices) -> tuple[Indices, Indices]:
    """The members of the groups, and a number for each. A group has a line for each number."""
    members, numbers = [np.zeros(0, dtype=np.intp)], [np.zeros(0, dtype=np.intp)]
    for group, start in zip(groups, starts, strict=False):
        members.append(group.ravel())
        numbers.append(np.repeat(start + np.arange(len(group)), group.shape[1]))
    return np.concatenate(members), np.concatenate(numbers)
