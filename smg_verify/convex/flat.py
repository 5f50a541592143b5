"""A user's problem as rows of coefficients, which sizes, rescaling and evaluation all work on.

A point has 1 in column 0, then its *entries*: those of the variables and of the running sums. The values of
the nonlinear functions follow. Row 0 is the objective, to be minimised. Every other row belongs to a rule or
to a function's argument.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.convex.cones import Cones, Indices
from smg_verify.convex.functions import Function, RunningSum

Mask = NDArray[np.bool_]


class Rule(NamedTuple):
    """Its `rows` are 0, are at most 0, or lie in `cones`. `constraint` may be only words.

    It is stated by the user or by a variable's attributes, is a function's domain, or defines a running sum.
    """

    origin: str
    constraint: Any
    kind: Literal["equal", "at most", "cone"]
    rows: Indices
    cones: Cones | None = None
    role: Literal["stated", "domain", "definition"] = "stated"


class Unknown(NamedTuple):
    """A variable, with `columns` in its shape. A helper has no name of the user's, and a reply omits it."""

    name: str
    columns: Indices
    is_helper: bool
    cvxpy_name: str


@dataclass(frozen=True, eq=False)
class FlatProblem:
    """`matrix` is a CSR array. `sign` is −1 for a problem that maximises.

    `priced` has the rules whose multipliers have names. Use it under `np.errstate(all="ignore")`.
    """

    variables: list[Unknown]
    rules: list[Rule]
    stages: list[list[Function | RunningSum]]
    priced: dict[str, Rule]
    sign: float
    entries: slice
    matrix: Any

    # Its terms

    @cached_property
    def height(self) -> int:
        return int(self.matrix.shape[0])

    @cached_property
    def width(self) -> int:
        return int(self.matrix.shape[1])

    @cached_property
    def row(self) -> Indices:
        return np.repeat(np.arange(self.height), np.diff(self.matrix.indptr))

    @cached_property
    def column(self) -> Indices:
        return np.asarray(self.matrix.indices, dtype=np.intp)

    @cached_property
    def coefficient(self) -> Array:
        return np.asarray(self.matrix.data)

    @cached_property
    def weight(self) -> Array:
        """Each coefficient taken as positive, and 0 for a constant."""
        return np.abs(self.coefficient) * (self.column > 0)

    @cached_property
    def constants(self) -> Array:
        return self.row_sums(self.coefficient * (self.column == 0))

    @cached_property
    def cost(self) -> Array:
        """Each column's coefficient in the objective, which leaves out its constant."""
        return self.column_sums(self.coefficient * ((self.row == 0) & (self.column > 0)))

    @cached_property
    def least_coefficient(self) -> float:
        """Of those that are not 0, with the constants of the rules and the functions."""
        is_used = (self.row > 0) | (self.column > 0)
        return float(np.abs(self.coefficient[is_used]).min(initial=np.inf))

    def row_sums(self, terms: Array) -> Array:
        return np.bincount(self.row, terms, self.height).astype(float, copy=False)

    def column_sums(self, terms: Array) -> Array:
        return np.bincount(self.column, terms, self.width).astype(float, copy=False)

    def row_maxima(self, terms: Array) -> Array:
        largest = np.zeros(self.height)
        np.fmax.at(largest, self.row, terms)
        return largest

    def least_in_rows(self, values: Array) -> Array:
        """For each row, the least of these values among its columns."""
        least = np.full(self.height, np.inf)
        np.fmin.at(least, self.row, np.where(self.column > 0, values[self.column], np.inf))
        return least

    def row_values(self, point: Array) -> Array:
        return np.asarray(self.matrix @ point)

    def row_changes(self, moves: Array) -> Array:
        """The most by which each row changes if each column but the constant moves by this much."""
        return self.row_sums(self.weight * moves[self.column])

    # Its parts

    @cached_property
    def functions(self) -> list[Function]:
        """The inner ones come first."""
        return [each for stage in self.stages for each in stage if isinstance(each, Function)]

    @cached_property
    def cones(self) -> list[Cones]:
        return [rule.cones for rule in self.rules if rule.cones]

    @cached_property
    def given(self) -> Indices:
        """The columns that a reply holds."""
        columns = [variable.columns.ravel() for variable in self.variables if not variable.is_helper]
        return np.concatenate([np.zeros(0, dtype=np.intp), *columns])

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of each variable and price that has a name."""
        variables = {each.name: each.columns.shape for each in self.variables if not each.is_helper}
        return variables | {name: rule.rows.shape for name, rule in self.priced.items()}

    def entry_name(self, column: int) -> str:
        variable = next(each for each in self.variables if column in each.columns)
        return _indexed(variable.name, variable.columns, column)

    def price_name(self, row: int) -> str:
        name, rule = next((name, rule) for name, rule in self.priced.items() if row in rule.rows)
        return _indexed(name, rule.rows, row)

    def entries_in(self, rows: Indices) -> Indices:
        """The columns of the variables that stand in these rows, or in a function or a running sum there."""
        is_used = np.zeros(self.width, dtype=bool)
        is_used[self.column[np.isin(self.row, rows)]] = True
        for each in (each for stage in reversed(self.stages) for each in stage):
            is_inner = (
                is_used[each.columns] if isinstance(each, RunningSum) else is_used[each.columns].any(axis=1)
            )
            is_used[self.column[np.isin(self.row, each.rows[is_inner])]] = True
        return 1 + np.flatnonzero(is_used[1 : self.first_sum])

    @cached_property
    def first_sum(self) -> int:
        """The column after the variables."""
        return 1 + sum(variable.columns.size for variable in self.variables)

    def rows_of(self, kind_or_role: str) -> Mask:
        return self._row_masks[kind_or_role]

    @cached_property
    def _row_masks(self) -> dict[str, Mask]:
        names = ("equal", "at most", "cone", "stated", "domain", "definition")
        masks = {name: np.zeros(self.height, dtype=bool) for name in names}
        for rule in self.rules:
            masks[rule.kind][rule.rows] = True
            masks[rule.role][rule.rows] = True
        return masks

    @cached_property
    def is_linear(self) -> Mask:
        """For each row, whether no function stands in it."""
        return np.asarray(self.row_sums((self.column >= self.entries.stop).astype(float)) == 0)

    @cached_property
    def entry_counts(self) -> Array:
        """How many columns but the constant stand in each row."""
        return self.row_sums((self.column > 0).astype(float))

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """On each column, from the rules in which it stands alone."""
        low, high = np.full(self.width, -np.inf), np.full(self.width, np.inf)
        is_alone = (self.entry_counts[self.row] == 1) & (self.column > 0)
        edge = -self.constants[self.row] / self.coefficient
        equal, at_most = self.rows_of("equal")[self.row], self.rows_of("at most")[self.row]
        from_above = is_alone & (equal | (at_most & (self.coefficient > 0)))
        from_below = is_alone & (equal | (at_most & (self.coefficient < 0)))
        np.fmin.at(high, self.column[from_above], edge[from_above])
        np.fmax.at(low, self.column[from_below], edge[from_below])
        return low, high

    # Its values

    def completed(self, point: Array, *, keep_sums: bool = False) -> Array:
        """The point with the running sums and the functions that its variables give.

        A solver's own sums of linear terms are best kept: added up anew, they gather the noise of every term.
        """
        complete = np.zeros(self.width)
        complete[: self.first_sum] = point[: self.first_sum]
        complete[0] = 1.0
        for stage in self.stages:
            rows = self.row_values(complete)
            for each in stage:
                is_kept = keep_sums and isinstance(each, RunningSum) and self.is_linear[each.rows].all()
                complete[each.columns] = point[each.columns] if is_kept else each.at(rows)
        return complete

    def within_bounds(self, point: Array, *, keep_sums: bool = False) -> Array:
        return self.completed(np.clip(point, *self.bounds), keep_sums=keep_sums)

    def without_noise(self, point: Array, noise: Array) -> Array:
        """With 0 for each entry that is under its noise, as far as the functions then have a value."""
        clean = self.within_bounds(np.where(np.abs(point) < noise, 0.0, point), keep_sums=True)
        sums = slice(self.first_sum, self.entries.stop)
        clean[sums][np.abs(clean[sums]) < noise[sums]] = 0.0
        return np.where(np.isfinite(clean), clean, finite(point))

    def point_of(self, values: Mapping[str, Array]) -> Array:
        """From the named variables. The helpers are NaN."""
        point = np.full(self.width, np.nan)
        for variable in self.variables:
            if not variable.is_helper:
                point[variable.columns] = values[variable.name]
        return self.completed(point)

    def objective(self, point: Array) -> float:
        """Without its constant, and to be minimised. Infinite outside a function's domain."""
        used = self.cost != 0
        value = float(self.cost[used] @ point[used])
        return value if np.isfinite(value) else np.inf

    def users_objective(self, point: Array) -> float:
        return self.sign * (self.objective(point) + float(self.constants[0]))

    def excess(self, rows: Array) -> Array:
        """By how much these values break each equation and inequality. Any other row has 0."""
        return np.where(self.rows_of("equal"), np.abs(rows), rows * self.rows_of("at most"))

    def breaches(self, point: Array) -> Iterator[tuple[Rule, Array]]:
        """By how much each entry of each rule is broken. A cone has one entry."""
        rows = self.row_values(point)
        for rule in self.rules:
            if rule.cones:
                yield rule, rule.cones.distances(rows)
            else:
                yield rule, np.abs(rows[rule.rows]) if rule.kind == "equal" else rows[rule.rows]


def _indexed(name: str, members: Indices, member: int) -> str:
    index = np.argwhere(members == member)[0].tolist()
    return f"{name}{index or ''}"


def finite(values: Array) -> Array:
    """With 0 in place of NaN and infinity."""
    return np.where(np.isfinite(values), values, 0.0)
