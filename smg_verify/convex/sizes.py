"""The size of each entry and of the objective, from the problem and its optimum. No reply has a say.

Every step divides or compares numbers of one unit, so a change of units changes each size in step. No step
adds up over the whole problem, so a size does not grow with it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem, Mask, finite
from smg_verify.convex.functions import Function
from smg_verify.convex.windows import windows
from smg_verify.tolerance.problem import (
    LEAST_SHARE,
    MOST_PENALTY,
    SHARE_OF_A_ROW,
    SHARE_OF_USUAL,
    TIMES_THE_SPREAD,
)

# An inequality binds if its slack is under this share of its largest term.
_BINDING = 1e-5
# The step over which a function's slope is taken. It is not tiny, so that x² has a size at 0.
_STEP = 1e-3
# No solver finds a curved function's value more closely than this share of its size.
_CURVED_ACCURACY = 1e-8
# An entry that can move by less than this share of its value is fixed: rounding would hide its error.
_FIXED = 1e-8
# A variable that varies by less than this share of its value has an offset, as a date has.
_OFFSET = 1e-2
# No choice of units makes an entry matter that is under this share of the largest.
_BEYOND_ANY_UNIT = 1e-25
_LARGEST = 1e100
_LEAST, _MIDDLE = 0.0, 0.5


@dataclass(frozen=True, eq=False)
class Usual:
    """What the model's other cases are like, as far as we know. An array has a number for each column.

    `sizes` has the least size that the column's variable usually has, and its optimal values lie from `low`
    to `high`. `least_coefficient` is the least that is not 0.
    """

    sizes: Array | float = 0.0
    low: Array | float = -np.inf
    high: Array | float = np.inf
    objective: float = 0.0
    least_coefficient: float = 0.0


@dataclass(frozen=True, eq=False)
class Sizes:
    """Each column has a size, and is measured from its `origin`. `objective` is its largest term."""

    columns: Array
    origin: Array
    objective: float

    @classmethod
    def guessed(cls, flat: FlatProblem, columns: Array) -> Sizes:
        return cls(columns, _zero_point(flat), float(np.abs(flat.cost * columns).max()) or 1.0)

    def at_least(self, usual: Usual) -> Sizes:
        """For a case that is far smaller than the usual ones."""
        columns = np.fmax(self.columns, SHARE_OF_USUAL * usual.sizes)
        return replace(self, columns=columns, objective=max(self.objective, SHARE_OF_USUAL * usual.objective))


def sizes_at(flat: FlatProblem, optimum: Array, usual: Usual) -> Sizes:
    """A solver's noise must have been taken out of `optimum`."""
    sizing = _Sizing(flat, optimum, _movable(flat, optimum, usual), usual)
    columns = sizing.columns()
    at_size = np.abs(flat.cost * columns)
    curved = [at_size[each.columns].max() for each in flat.functions if each.formula.degree != 1]
    # Where every term is 0, the cheapest that could be in use gives the size.
    cheapest = float(at_size[at_size > 0].min()) if at_size.any() else 1.0
    objective = max(sizing.largest_cost, cheapest, _CURVED_ACCURACY * max(curved, default=0.0))
    return Sizes(columns, sizing.origin, objective)


def first_guess(flat: FlatProblem, usual: Usual) -> Array:
    """A size for each column from the problem's constants alone, for the first solve."""
    return _Guessing(flat, _zero_point(flat), np.full(flat.width, np.inf), usual).columns()


@np.errstate(all="ignore")
def is_beyond_floats(flat: FlatProblem) -> bool:
    """Whether a row gives some entry a size that the problem's own products could overflow."""
    return bool((np.abs(flat.constants[flat.row] / flat.coefficient) > _LARGEST).any())


def in_groups(flat: FlatProblem, sizes: Array) -> Array:
    """Row sizes, where the rows of one cone, or of the argument of a norm or the like, share theirs."""
    shared = sizes.copy()
    for function in flat.functions:
        for argument in () if function.formula.is_elementwise else function.arguments:
            rows = argument.reshape(len(argument), -1)
            shared[rows] = sizes[rows].max(axis=1, keepdims=True)
    for cones in flat.cones:
        members = sizes[cones.members]
        largest = members.max(axis=1, keepdims=True)
        shared[cones.members] = _of_matrices(members, largest) if cones.kind == "semidefinite" else largest
    return shared


def _of_matrices(sizes: Array, largest: Array) -> Array:
    """Entry (i, j) of a semidefinite matrix is at most the geometric mean of (i, i) and (j, j)."""
    side = round(sizes.shape[1] ** 0.5)
    diagonal = sizes[:, :: side + 1]
    roots = np.sqrt(np.where(diagonal > 0, np.fmax(diagonal, LEAST_SHARE**2 * largest), largest))
    return (roots[:, :, None] * roots[:, None, :]).reshape(sizes.shape)


def _zero_point(flat: FlatProblem) -> Array:
    point = np.zeros(flat.width)
    point[0] = 1.0
    return point


def _movable(flat: FlatProblem, optimum: Array, usual: Usual) -> Array:
    """How far each entry can move, within its limits or from case to case. It is 0 if the entry is fixed."""
    noise = _FIXED * np.abs(optimum)
    spread = TIMES_THE_SPREAD * (np.fmax(usual.high, optimum) - np.fmin(usual.low, optimum))
    varies = spread > noise
    # A variable that is the same in every case shows an offset only beside one that varies a little.
    if not (varies & (spread < _OFFSET * np.abs(optimum))).any():
        spread[~varies] = np.inf
    spread[optimum == 0] = np.inf
    movable: Array = np.fmin(windows(flat), spread)
    movable[movable <= noise] = 0.0
    movable[0], movable[flat.entries.stop :] = np.inf, np.inf
    return movable


class _Sizing:
    """A row of size S gives the size S/|a| to an entry whose coefficient is a. 0 means no size yet."""

    rank, share, step = _LEAST, SHARE_OF_A_ROW, _STEP

    def __init__(self, flat: FlatProblem, point: Array, movable: Array, usual: Usual) -> None:
        self._flat, self._point, self._movable, self._usual = flat, point, movable, usual
        self._in_use = np.fmin(np.abs(point), movable)
        self._in_use[self._in_use <= _BEYOND_ANY_UNIT * self._in_use[flat.entries].max()] = 0.0
        self.origin = point - np.copysign(self._in_use, point)
        self.origin[0], self.origin[flat.entries.stop :] = 1.0, 0.0
        self._terms = flat.weight * self._in_use[flat.column]
        self._values = flat.row_values(point)
        # What is left where offsets cancel is rounding.
        constants = np.abs(flat.row_values(self.origin))
        self._constants = constants * (constants > 1e-14 * flat.row_changes(np.abs(self.origin)))
        self._largest = np.fmax(flat.row_maxima(self._terms), self._constants)
        self._sizes = np.zeros(flat.width)
        self._waiting = list(flat.functions)

    @cached_property
    def largest_cost(self) -> float:
        terms = self._in_use.copy()
        for function in self._flat.functions:
            # A change of units adds a constant to a logarithm, so its value says nothing.
            if function.formula.degree == 0 and terms[function.columns].any():
                terms[function.columns] = 1.0
        return float(np.abs(self._flat.cost * terms).max())

    def columns(self) -> Array:
        shared = self._from_shared(self._largest)
        # Its neighbours must not make an entry that is in use worth more than any term of the objective.
        is_used = np.isfinite(shared) & (self._in_use > 0)
        shared[is_used] = np.fmin(shared, self._affordable)[is_used]
        self._give(np.fmax(self._in_use, self._beside(shared, np.where(is_used, self.share, 1.0))))
        # What is left is 0 or fixed, among others that are too. Each takes the first size that it is offered.
        sources = (self._from_sized, self._fixed_values, self._alone, self._from_variable, self._lacking_any)
        while not self._sizes[self._flat.entries].all():
            for source in sources:
                if self._give(source()):
                    break
        return self._sizes

    def _beside(self, shared: Array, share: Array | float) -> Array:
        """A share of what its neighbours give, but no more than it can move or than its penalty allows."""
        most = np.fmin(self._limits, MOST_PENALTY * self._affordable)
        sizes = finite(np.clip(most, LEAST_SHARE * shared, share * shared))
        fixed = self._fixed_values()
        return np.where((fixed > 0) & (sizes > 0), np.clip(sizes, self._least_if_fixed, fixed), sizes)

    def _from_sized(self) -> Array:
        flat = self._flat
        return self._beside(self._from_shared(flat.row_maxima(flat.weight * self._sizes[flat.column])), 1.0)

    def _fixed_values(self) -> Array:
        return np.where(self._movable == 0, np.abs(self._point), 0.0)

    @cached_property
    def _least_if_fixed(self) -> Array:
        """A solver meets a limit only to a share of its value. A mere offset has no such floor."""
        low, high = self._flat.bounds
        is_offset = (high > low) & (self._usual.high - self._usual.low <= _FIXED * np.abs(self._point))
        return np.abs(self._point) * np.where(is_offset, _FIXED, LEAST_SHARE)

    def _alone(self) -> Array:
        """A limit that does not bind may lower a size, but gives none."""
        sizes = np.fmin(self._from_own(~self._is_slack), self._from_objective())
        return self.share * finite(np.where(np.isfinite(sizes), np.fmin(sizes, self._limits), sizes))

    def _from_variable(self) -> Array:
        """The least size among the other entries of its variable."""
        sizes = np.zeros(self._flat.width)
        for variable in self._flat.variables:
            known = self._sizes[variable.columns]
            sizes[variable.columns] = known[known > 0].min() if known.any() else 0.0
        return np.fmin(sizes, self._limits)

    def _lacking_any(self) -> Array:
        """No number in the problem bears on it. So it is judged as in other cases, or in its own unit."""
        usual = np.where(np.greater(self._usual.sizes, 0), self._usual.sizes, 1.0)
        return np.asarray(np.fmin(usual, self.share * self._limits))

    def _give(self, sizes: Array) -> bool:
        """Size the entries that have none, and then the functions of them. Whether there were any."""
        entries = self._flat.entries
        new = (self._sizes[entries] == 0) & (sizes[entries] > 0)
        if not new.any():
            return False
        self._sizes[entries][new] = sizes[entries][new].clip(1 / _LARGEST, _LARGEST)
        self._waiting = [function for function in self._waiting if not self._size_function(function)]
        return True

    def _size_function(self, function: Function) -> bool:
        """A function's size is its value, or its slope times the sizes of its arguments."""
        flat, formula = self._flat, function.formula
        if flat.row_changes((self._sizes == 0).astype(float))[function.rows].any():
            return False
        changes = self.step * np.copysign(flat.row_changes(self._sizes), self._values)
        values = [self._values[argument] for argument in function.arguments]
        value = finite(formula.at(values))
        size = np.abs(value)
        for index, argument in enumerate(function.arguments):
            for change in (changes[argument], -changes[argument]):
                moved = list(values)
                moved[index] = values[index] + change
                size = np.fmax(size, finite(np.abs(formula.at(moved) - value)) / self.step)
        self._sizes[function.columns] = np.where(size > 0, size, size.max() or 1.0)
        return True

    def _given(self, row_sizes: Array, terms: Mask) -> Array:
        """What each column gets from the rows of these terms."""
        flat = self._flat
        given = row_sizes[flat.row] / flat.weight * (terms & (flat.row > 0) & (flat.column > 0))
        return _ranked(given, flat.column, flat.width, self.rank)

    @cached_property
    def _is_slack(self) -> Mask:
        return np.asarray(self._flat.rows_of("at most") & (self._values < -_BINDING * self._largest))

    @cached_property
    def _is_shared(self) -> Mask:
        flat = self._flat
        is_shared: Mask = (flat.entry_counts > 1) | flat.rows_of("cone")
        for function in flat.functions:
            for argument in () if function.formula.is_elementwise else function.arguments:
                rows = argument.reshape(len(argument), -1)
                is_shared[rows] = flat.entry_counts[rows].sum(axis=1, keepdims=True) > 1
        return is_shared

    def _from_shared(self, row_sizes: Array) -> Array:
        """What an entry gets from the binding rows that it shares with others."""
        flat = self._flat
        grouped = in_groups(flat, row_sizes * (flat.entry_counts > 0))
        return self._given(grouped, (self._is_shared & ~self._is_slack)[flat.row])

    @cached_property
    def _limits(self) -> Array:
        """The least that any row or its room to move gives an entry."""
        own = self._from_own(np.ones(self._flat.height, dtype=bool))
        return np.fmin(own, np.where(self._movable > 0, self._movable, np.inf))

    def _from_own(self, rows: Mask) -> Array:
        """What an entry gets from those of these rows in which another term is not 0."""
        flat = self._flat
        is_used = self._terms > 0
        used_terms = flat.row_sums(is_used.astype(float)) + (self._constants > 0)
        own = self._given(self._largest, (used_terms[flat.row] > is_used) & rows[flat.row])
        for function in reversed(flat.functions):
            # A limit on |x|, on x² or on a norm is a limit on x.
            degree, limits = function.formula.degree, own[function.columns].min(axis=1, keepdims=True)
            if degree and degree > 0 and np.isfinite(limits).any():
                row_sizes = np.zeros(flat.height)
                row_sizes[function.rows] = finite(limits ** (1 / degree))
                own = np.fmin(own, self._given(row_sizes, flat.column > 0))
        return own

    @cached_property
    def _affordable(self) -> Array:
        """The size at which an entry would cost as much as the objective's largest term."""
        return np.asarray((self.largest_cost or np.inf) / np.abs(self._flat.cost))

    def _from_objective(self) -> Array:
        """If every term is 0: the size at which an entry's linear term and a curved one balance."""
        if self.largest_cost:
            return self._affordable
        flat = self._flat
        slopes, sizes = np.abs(flat.cost), np.full(flat.width, np.inf)
        for function in flat.functions:
            degree, hessian = function.formula.degree, function.formula.hessian
            if degree is None or degree == 1:
                continue
            heights = np.zeros(flat.height)
            heights[function.rows] = slopes[function.columns].max(axis=1, keepdims=True)
            if hessian is not None:
                heights[function.rows] *= np.abs(hessian.diagonal()) / 2
            curved = flat.column_sums(finite(heights[flat.row] * flat.weight**degree))
            balance = finite((slopes / curved) ** (1 / (degree - 1)))
            sizes = np.fmin(sizes, np.where(balance > 0, balance, np.inf))
        return sizes


class _Guessing(_Sizing):
    """With no optimum to go by, a tiny or a distant limit may be anywhere. The middle one is neither."""

    rank, share, step = _MIDDLE, 1.0, 1.0

    def _alone(self) -> Array:
        return finite(np.fmin(self._limits, self._from_objective()))


def _ranked(values: Array, owners: Any, count: int, rank: float) -> Array:
    """For each owner, the least or the middle one of its values above 0; infinity if it has none."""
    kept = values > 0
    values, owners = values[kept], owners[kept]
    ordered = np.append(values[np.lexsort((values, owners))], np.inf)
    counts = np.bincount(owners, minlength=count)
    positions = np.cumsum(counts) - counts + (rank * counts).astype(int)
    return np.where(counts > 0, ordered[positions], np.inf)
