"""The size of each entry and of the objective, from the problem and its optimum. No reply has a say.

Every step divides or compares numbers of one unit, so a change of units changes each size in step.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from cvxpy.constraints import PSD

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem, Mask
from smg_verify.convex.functions import Function
from smg_verify.tolerance.problem import (
    DWARFING,
    LEAST_SHARE,
    SHARE_OF_A_ROW,
    SHARE_OF_USUAL,
    SMALL_TERMS_WEIGHT,
    SPECK,
)

# An inequality binds if its slack is under this share of its largest term.
_BINDING = 1e-5
# The step over which a function's slope is taken. It is not tiny, so that x² has a size at 0.
_STEP = 1e-3
# No solver finds a curved function's value more closely than this share of its size.
_CURVED_ACCURACY = 1e-8
# No choice of units makes an entry matter that is under this share of the largest.
_BEYOND_ANY_UNIT = 1e-25
_LARGEST = 1e100
_LEAST, _MIDDLE = 0.0, 0.5


@dataclass(frozen=True, eq=False)
class Sizes:
    """`columns` has a size for each column of a point.

    `objective` is the sum of its terms' sizes. `slack` is the same, unless a few terms dwarf the others.
    """

    columns: Array
    objective: float
    slack: float

    @classmethod
    def guessed(cls, flat: FlatProblem, columns: Array) -> Sizes:
        largest_term = float(np.abs(flat.cost * columns).max()) or 1.0
        return cls(columns, largest_term, largest_term)


@dataclass(frozen=True, eq=False)
class Usual:
    """The sizes that the entries and the objective usually have, as far as we know. They give a floor."""

    entries: Array | float = 0.0
    objective: float = 0.0


def sizes_at(flat: FlatProblem, optimum: Array, usual: Usual) -> Sizes:
    """A solver's noise must have been taken out of `optimum`."""
    columns = _Sizing(flat, optimum, usual).columns()
    at_size = np.abs(flat.cost * columns)
    curved = [at_size[function.columns].max() for function in flat.functions if function.degree != 1]
    # Where every term is 0, the cheapest that could be in use gives the size.
    cheapest = float(at_size[at_size > 0].min()) if at_size.any() else 1.0
    least = max(cheapest, _CURVED_ACCURACY * max(curved, default=0.0), LEAST_SHARE * usual.objective)
    terms = np.abs(flat.cost * optimum)
    return Sizes(columns, max(float(terms.sum()), least), max(_without_dwarfing(terms), least))


def first_guess(flat: FlatProblem, usual: Usual) -> Array:
    """A size for each column from the problem's constants alone, for the first solve."""
    origin = np.zeros(flat.width)
    origin[0] = 1.0
    return _Guessing(flat, origin, usual).columns()


@np.errstate(all="ignore")
def is_beyond_floats(flat: FlatProblem) -> bool:
    """Whether a row gives some entry a size that the problem's own products could overflow."""
    constants = flat.row_maxima(np.abs(flat.coefficient) * (flat.column == 0))
    return bool((constants[flat.row] / np.abs(flat.coefficient) > _LARGEST).any())


def _without_dwarfing(terms: Array) -> float:
    """The sum of the terms, but less if some are so large that they would hide any waste in the others."""
    total = float(terms.sum())
    rising = np.sort(terms[terms > LEAST_SHARE**3 * total])
    smaller = np.cumsum(rising)[:-1]
    dwarfed = smaller[rising[1:] > DWARFING * smaller]
    return max(SMALL_TERMS_WEIGHT * dwarfed[-1], LEAST_SHARE * total) if len(dwarfed) else total


def in_groups(flat: FlatProblem, sizes: Array) -> Array:
    """Row sizes, where the rows of one cone, or of the argument of a norm or the like, share theirs."""
    shared = sizes.copy()
    for rows in flat.joint_arguments:
        shared[rows] = sizes[rows].max()
    for cone, rows in flat.cones:
        largest = sizes[rows].max(axis=0)
        shared[rows] = _of_matrices(sizes[rows], largest) if isinstance(cone, PSD) else largest
    return shared


def _of_matrices(sizes: Array, largest: Array) -> Array:
    """Entry (i, j) of a semidefinite matrix is at most the geometric mean of (i, i) and (j, j)."""
    side = round(len(sizes) ** 0.5)
    diagonal = sizes[:: side + 1]
    roots = np.sqrt(np.where(diagonal > 0, np.fmax(diagonal, LEAST_SHARE**2 * largest), largest))
    return (roots[:, None] * roots[None, :]).reshape(sizes.shape)


class _Sizing:
    """A row of size S gives the size S/|a| to an entry whose coefficient is a. 0 means no size yet."""

    rank, share, step = _LEAST, SHARE_OF_A_ROW, _STEP

    def __init__(self, flat: FlatProblem, point: Array, usual: Usual) -> None:
        self._flat, self._point = flat, point
        self._weights = np.abs(flat.coefficient)
        self._terms = self._weights * np.abs(point[flat.column])
        self._largest = flat.row_maxima(self._terms)
        self._values = flat.row_values(point)
        self._sizes = np.zeros(flat.width)
        self._waiting = list(flat.functions)
        self._usual = np.zeros(flat.width)
        self._usual[flat.entries] = usual.entries
        self._negligible = np.fmax(SPECK * self._usual, _BEYOND_ANY_UNIT * np.abs(point[flat.entries]).max())
        self._is_empty = self._largest <= flat.row_changes(self._negligible)

    def columns(self) -> Array:
        flat = self._flat
        magnitude = np.where(np.abs(self._point) > self._negligible, np.abs(self._point), 0.0)
        shared = self._from_shared(self._largest * ~self._is_empty)
        # Its neighbours must not make an entry that is in use worth more than the whole objective.
        in_use = np.isfinite(shared) & (magnitude > 0)
        shared[in_use] = np.fmin(shared, self._from_objective)[in_use]
        self._give(np.fmax(magnitude, self._beside(shared, np.where(in_use, self.share, 1.0))))
        while not self._sizes[flat.entries].all():
            # What is left is 0, among others that are 0. Sizes spread to it from row to row.
            rows = flat.row_maxima(self._weights * self._sizes[flat.column])
            spread = self._beside(self._from_shared(rows), 1.0)
            if not (self._give(spread) or self._give(self._alone())):
                # The problem has no number from which to take a size.
                self._give(np.where(self._usual > 0, self._usual, 1.0))
        return self._sizes

    def _beside(self, shared: Array, share: Array | float) -> Array:
        """A share of what its neighbours give, but no more than its own limits, unless those are specks."""
        return finite(np.clip(self._own, LEAST_SHARE * shared, share * shared))

    def _alone(self) -> Array:
        return self.share * finite(np.fmin(self._own, self._from_objective))

    def _give(self, sizes: Array) -> bool:
        """Size the entries that have none, and then the functions of them. Whether there were any."""
        entries = self._flat.entries
        new = (self._sizes[entries] == 0) & (sizes[entries] > 0)
        self._sizes[entries][new] = np.fmax(sizes, SHARE_OF_USUAL * self._usual)[entries][new].clip(
            1 / _LARGEST, _LARGEST
        )
        self._waiting = [function for function in self._waiting if not self._size_function(function)]
        return bool(new.any())

    def _size_function(self, function: Function) -> bool:
        """A function's size is its value, or its slope times the sizes of its arguments."""
        flat = self._flat
        unsized = flat.row_changes((self._sizes == 0).astype(float))
        if any(unsized[argument.rows].any() for argument in function.arguments):
            return False
        values, changes = function.values_in(self._values), function.values_in(flat.row_changes(self._sizes))
        value = finite(function.at(values))
        size = np.abs(value)
        for moving in range(len(values)):
            for step in (self.step, -self.step):
                moved = list(values)
                moved[moving] = values[moving] + step * np.copysign(changes[moving], values[moving])
                size = np.fmax(size, finite(np.abs(function.at(moved) - value)) / self.step)
        self._sizes[function.columns] = np.where(size > 0, size, size.max() or 1.0)
        return True

    def _given(self, row_sizes: Array, terms: Mask) -> Array:
        """What each column gets from the rows of these terms."""
        flat = self._flat
        given = row_sizes[flat.row] / self._weights * (terms & (flat.row > 0))
        return _ranked(given, flat.column, flat.width, self.rank)

    def _from_shared(self, row_sizes: Array) -> Array:
        """What an entry gets from the binding rows that it shares with others."""
        flat = self._flat
        is_slack = flat.rows_of_kind("at most") & (self._values < -_BINDING * self._largest) & ~self._is_empty
        is_shared = (flat.entry_counts > 1) | flat.rows_of_kind("cone")
        for rows in flat.joint_arguments:
            is_shared[rows] = flat.entry_counts[rows].sum() > 1
        return self._given(
            in_groups(flat, row_sizes * (flat.entry_counts > 0)), (is_shared & ~is_slack)[flat.row]
        )

    @cached_property
    def _own(self) -> Array:
        """What an entry gets from any row in which another term is not 0, such as its own limit."""
        flat = self._flat
        is_used = self._terms > 0
        has_others = flat.row_sums(is_used.astype(float))[flat.row] > is_used
        own = self._given(self._largest * ~self._is_empty, has_others)
        for function in reversed(flat.functions):
            # A limit on |x|, on x² or on a norm is a limit on x.
            if function.degree and function.degree > 0:
                limits = np.zeros(len(flat.rows))
                limit = own[function.columns] if function.is_elementwise else own[function.columns].min()
                for argument in function.arguments:
                    limits[argument.rows] = finite(limit ** (1 / function.degree))
                own = np.fmin(own, self._given(limits, flat.column > 0))
        return own

    @cached_property
    def _from_objective(self) -> Array:
        """The size at which an entry would be worth the whole objective.

        Where that is 0, it is the size at which the entry's linear term and a curved one balance.
        """
        flat = self._flat
        slopes = np.abs(flat.cost)
        if total := slopes @ np.abs(self._point):
            return np.asarray(total / slopes)
        sizes = np.full(flat.width, np.inf)
        for function in flat.functions:
            if function.degree is None or function.degree == 1 or not slopes[function.columns].any():
                continue
            rows = function.arguments[0].rows
            inside = (flat.row >= rows.start) & (flat.row < rows.stop)
            for column in np.unique(flat.column[inside & (slopes[flat.column] > 0)]):
                direction = np.abs(flat.row_values((np.arange(flat.width) == column).astype(float)))
                heights = np.abs(function.at(function.values_in(direction)))
                # A logarithm's term is as large as its weight, wherever it has a value.
                heights = finite(heights) if function.degree else np.isfinite(heights)
                curved = slopes[function.columns] @ heights
                balance = (slopes[column] / curved) ** (1 / (function.degree - 1))
                sizes[column] = np.fmin(sizes[column], balance or np.inf)
        return sizes


class _Guessing(_Sizing):
    """With no optimum to go by, a speck or a distant limit may be anywhere. The middle one is neither."""

    rank, share, step = _MIDDLE, 1.0, 1.0


def _ranked(values: Array, owners: Any, count: int, rank: float) -> Array:
    """For each owner, the least or the middle one of its values above 0; infinity if it has none."""
    kept = values > 0
    values, owners = values[kept], owners[kept]
    ordered = np.append(values[np.lexsort((values, owners))], np.inf)
    counts = np.bincount(owners, minlength=count)
    places = np.cumsum(counts) - counts + (rank * counts).astype(int)
    return np.where(counts > 0, ordered[places], np.inf)


def finite(values: Array) -> Array:
    """With 0 in place of NaN and infinity."""
    return np.where(np.isfinite(values), values, 0.0)
