"""A user's problem as rows of coefficients, which sizes, rescaling and evaluation all work on.

A point has 1 in column 0, then the entries of the variables, then the values of the nonlinear functions.
Row 0 is the objective, to be minimised. Every other row belongs to a rule or to a function's argument.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.convex import cones
from smg_verify.convex.affine import Rows
from smg_verify.convex.functions import Argument, Function

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Rule:
    """A constraint of the problem, or one that a variable's attributes or a function's domain imply.

    Its rows are 0, are at most 0, or hold the `arguments` of a cone. `constraint` may be only words.
    """

    origin: str
    constraint: Any
    kind: Literal["equal", "at most", "cone"]
    arguments: list[Argument]
    is_domain: bool = False

    @property
    def rows(self) -> slice:
        return slice(self.arguments[0].rows.start, self.arguments[-1].rows.stop)

    def values_in(self, rows: Array) -> list[Array]:
        return [rows[argument.rows].reshape(argument.shape) for argument in self.arguments]


class Unknown(NamedTuple):
    """A variable of the problem. A helper has no name of the user's, and a reply leaves it out."""

    name: str
    shape: tuple[int, ...]
    columns: slice
    is_helper: bool
    cvxpy_name: str


@dataclass(frozen=True, eq=False)
class FlatProblem:
    """`row`, `column` and `coefficient` list the terms of `rows`. `sign` is −1 for a problem that maximises.

    `priced` has the rules whose multipliers a reply holds. Use it under `np.errstate(all="ignore")`.
    """

    variables: list[Unknown]
    rules: list[Rule]
    functions: list[Function]
    priced: dict[str, Rule]
    sign: float
    width: int
    rows: Rows
    row: NDArray[np.intp]
    column: NDArray[np.intp]
    coefficient: Array

    @property
    def entries(self) -> slice:
        """The columns of the variables."""
        return slice(1, self.variables[-1].columns.stop)

    @cached_property
    def is_given(self) -> Mask:
        """For each entry, whether a reply holds it."""
        counts = [each.columns.stop - each.columns.start for each in self.variables]
        return np.repeat([not each.is_helper for each in self.variables], counts)

    @cached_property
    def cost(self) -> Array:
        """Each column's coefficient in the objective, which leaves out its constant."""
        is_cost = (self.row == 0) & (self.column > 0)
        return np.bincount(self.column, self.coefficient * is_cost, self.width).astype(float)

    def without(self, rules: Collection[Rule]) -> FlatProblem:
        """Their rows stay, but bind nothing."""
        return replace(self, rules=[rule for rule in self.rules if rule not in rules])

    def rows_of_kind(self, kind: str) -> Mask:
        """The rows of the rules of one kind, or with "domain", those of the functions' domains."""
        return self._rows_by_kind[kind]

    @cached_property
    def _rows_by_kind(self) -> dict[str, Mask]:
        masks = {
            kind: np.zeros(len(self.rows), dtype=bool) for kind in ("equal", "at most", "cone", "domain")
        }
        for rule in self.rules:
            masks[rule.kind][rule.rows] = True
            masks["domain"][rule.rows] = rule.is_domain
        return masks

    @cached_property
    def is_linear(self) -> Mask:
        """For each row, whether no function stands in it."""
        return np.asarray(self.row_sums((self.column >= self.entries.stop).astype(float)) == 0)

    @cached_property
    def cones(self) -> list[tuple[Any, Any]]:
        """Each cone constraint with its rows, in a column for each of its cones."""
        numbers: Any = np.arange(len(self.rows))
        rules = [rule for rule in self.rules if rule.kind == "cone"]
        return [(rule.constraint, cones.members(rule.constraint, rule.values_in(numbers))) for rule in rules]

    @cached_property
    def joint_arguments(self) -> list[slice]:
        """The rows of each argument whose entries a function takes together, as a norm does."""
        return [each.rows for own in self.functions if not own.is_elementwise for each in own.arguments]

    def row_sums(self, terms: Array) -> Array:
        return np.bincount(self.row, terms, len(self.rows)).astype(float)

    def row_maxima(self, terms: Array) -> Array:
        largest = np.zeros(len(self.rows))
        np.fmax.at(largest, self.row, terms)
        return largest

    def row_values(self, point: Array) -> Array:
        return self.row_sums(self.coefficient * point[self.column])

    def row_changes(self, moves: Array) -> Array:
        """The most by which each row changes if each column but the constant moves by this much."""
        return self.row_sums(np.abs(self.coefficient) * moves[self.column] * (self.column > 0))

    def point_at(self, entries: Array) -> Array:
        point = np.zeros(self.width)
        point[0], point[self.entries] = 1.0, entries
        for function in self.functions:
            point[function.columns] = function.at(function.values_in(self.row_values(point)))
        return point

    def objective(self, point: Array) -> float:
        """Without its constant, and to be minimised. Infinite outside a function's domain."""
        used = self.cost != 0
        value = float(self.cost[used] @ point[used])
        return value if np.isfinite(value) else np.inf

    def users_objective(self, point: Array) -> float:
        return self.sign * (self.objective(point) + self.rows[0].get(0, 0.0))

    @cached_property
    def entry_counts(self) -> Array:
        """How many columns but the constant stand in each row."""
        return self.row_sums((self.column > 0).astype(float))

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """On each entry, from the constraints in which it stands alone."""
        low, high = np.full(self.width, -np.inf), np.full(self.width, np.inf)
        alone = (self.entry_counts[self.row] == 1) & (self.column > 0)
        edge = -self.row_sums(self.coefficient * (self.column == 0))[self.row] / self.coefficient
        equal, at_most = (self.rows_of_kind(kind)[self.row] for kind in ("equal", "at most"))
        from_above = alone & (equal | (at_most & (self.coefficient > 0)))
        from_below = alone & (equal | (at_most & (self.coefficient < 0)))
        np.fmin.at(high, self.column[from_above], edge[from_above])
        np.fmax.at(low, self.column[from_below], edge[from_below])
        return low[self.entries], high[self.entries]

    def breaches(self, point: Array) -> Iterator[tuple[Rule, Array]]:
        """By how much each entry of each rule is broken. A cone has one entry."""
        rows = self.row_values(point)
        for rule in self.rules:
            values = rule.values_in(rows)
            if rule.kind == "cone":
                yield rule, cones.distance(rule.constraint, values)
            else:
                yield rule, np.abs(values[0]) if rule.kind == "equal" else values[0]
