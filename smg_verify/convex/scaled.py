"""A user's problem in units in which its numbers are near 1, where solvers are at their best.

The solver's variable j is (column j − its origin)/its unit.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from reference_models.market import Array
from smg_verify.convex.affine import Affine
from smg_verify.convex.cones import Cone, Cones, Indices, triangle
from smg_verify.convex.flat import FlatProblem
from smg_verify.convex.functions import Function
from smg_verify.convex.program import PROVED, Accuracy, Program, solvers
from smg_verify.convex.sizes import Sizes, in_groups

# An argument that is near 0 is scaled as if it were this share of what its entries can make it.
_SMALL_ARGUMENT = 0.03
_ROUNDING = 4 * np.finfo(float).eps


class Solved(NamedTuple):
    """A solver's word, in the user's units. `claimed` is `point` with the solver's values of the functions.

    `objective` is the program's, and `values` are its variables. `duals` belong to its rows.
    """

    status: str
    point: Array | None = None
    claimed: Array = np.zeros(0)
    objective: float = np.nan
    values: Array | None = None
    duals: Array = np.zeros(0)


class Scaled:
    """`around` is a point near which the functions are to be accurate, if one is known."""

    def __init__(self, flat: FlatProblem, sizes: Sizes, around: Array | None = None) -> None:
        self.flat, self.sizes, self.around = flat, sizes, around
        # An unused entry with a great penalty gets a small unit, or its noise would swamp the objective.
        self.units = np.fmin(sizes.columns, sizes.objective / np.abs(flat.cost))
        self.units[0] = 0.0
        self._templates: dict[bool, _Template] = {}

    @cached_property
    def row_units(self) -> Array:
        flat = self.flat
        units = np.fmax(flat.row_maxima(flat.weight * self.units[flat.column]), np.abs(self._at_origin))
        if self.around is not None and flat.functions:
            values = np.abs(flat.row_values(self.around))
            for function in flat.functions:
                units[function.rows] = np.fmax(values, _SMALL_ARGUMENT * units)[function.rows]
        units = in_groups(flat, units)
        for function in flat.functions:
            if function.formula.is_elementwise:
                units[function.rows] = units[function.rows].max(axis=1, keepdims=True)
        return np.where(units > 0, units, 1.0)

    @cached_property
    def _at_origin(self) -> Array:
        return self.flat.row_values(self.sizes.origin)

    @cached_property
    def rows(self) -> Affine:
        """Each in its own unit."""
        flat, is_term = self.flat, self.flat.column > 0
        coefficients = flat.coefficient * self.units[flat.column] / self.row_units[flat.row]
        constants = self._at_origin / self.row_units
        return Affine(flat.row[is_term], flat.column[is_term], coefficients[is_term], constants)

    def offsets(self, columns: Indices, centre: Array, sizes: Array) -> Affine:
        """(column − centre)/size, for these columns."""
        slopes = self.units[columns] / sizes[columns]
        return Affine.of_columns(columns) * slopes + (self.sizes.origin - centre)[columns] / sizes[columns]

    def worst_breach(self, point: Array, ignored_rows: Indices | None = None) -> float:
        """By our own evaluation, beyond its rounding, and as a share of the row's unit."""
        flat = self.flat
        rows = flat.row_values(point) / self.row_units
        if ignored_rows is not None:
            rows[ignored_rows] = 0.0
        rounding = _ROUNDING * flat.row_changes(np.abs(point)) / self.row_units
        rounding[~np.isfinite(rounding)] = 0.0
        breaches = [
            (np.abs(rows) - rounding)[flat.rows_of("equal")],
            (rows - rounding)[flat.rows_of("at most")],
        ]
        breaches += [cones.distances(rows) for cones in flat.cones]
        worst = float(np.concatenate(breaches).max(initial=0.0))
        return np.inf if np.isnan(worst) else worst

    def program(self, *, with_objective: bool = True) -> Program:
        """The problem, whose objective is a share of its size; or its constraints alone."""
        program, _ = self.loosened(np.zeros(0, dtype=np.intp), with_objective=with_objective)
        return program

    def loosened(self, rows: Indices, *, with_objective: bool = True) -> tuple[Program, Affine]:
        """The same with a new variable taken from each of these rows, in the row's unit."""
        template = self._template(with_objective)
        program = Program(template.width)
        slacks = program.new_variables(len(rows))
        sources = [self.rows - slacks.summed_into(rows, self.flat.height) if len(rows) else self.rows]
        sources.append(Affine.of_columns(np.arange(template.width)))
        program.require(template.rows.after(Affine.stacked(sources)), template.cones)
        if with_objective:
            program.cost, program.squares = template.cost, template.squares
        return program, slacks

    def solve(self, program: Program, solver: str, accuracy: Accuracy = PROVED) -> Solved:
        status, values, duals = program.solve(solver, accuracy)
        if status != cp.OPTIMAL or values is None:
            return Solved(status, values=values)
        claimed = self.sizes.origin + self.units * values[: self.flat.width]
        point = self.flat.within_bounds(claimed, keep_sums=True)
        return Solved(status, point, claimed, program.objective(values), values, duals)

    def answers(self, program: Program, accuracy: Accuracy = PROVED) -> Iterator[Solved]:
        """From one solver after another."""
        return (self.solve(program, solver, accuracy) for solver in solvers())

    def multipliers(self, solved: Solved) -> Array:
        """Of a program with the objective: each row's weight in the Lagrangian, in the user's units."""
        template = self._template(with_objective=True)
        weights = template.rows.transposed_at(solved.duals, self.flat.height + template.width)
        return -weights[: self.flat.height] * self.sizes.objective / self.row_units

    def _template(self, with_objective: bool) -> _Template:
        if with_objective not in self._templates:
            self._templates[with_objective] = _Template(self, with_objective)
        return self._templates[with_objective]


class _Template:
    """The program's `rows`, in terms of the problem's scaled rows and then the solver's variables."""

    def __init__(self, scaled: Scaled, with_objective: bool) -> None:
        self._scaled, flat = scaled, scaled.flat
        self.width = flat.width
        self.cones: list[Cone] = []
        self._blocks = [Affine.of_constants(np.zeros(0))]
        self._squares = [Affine.of_constants(np.zeros(0))]
        # A solver keeps to a function's domain by itself.
        is_asked = ~flat.rows_of("domain") & ((flat.entry_counts > 0) | (flat.constants != 0))
        equal, at_most = (np.flatnonzero(flat.rows_of(kind) & is_asked) for kind in ("equal", "at most"))
        self._add(Affine.of_columns(equal), [Cone("zero", len(equal))])
        self._add(-Affine.of_columns(at_most), [Cone("nonnegative", len(at_most))])
        for rule in flat.rules:
            if rule.cones and rule.role != "domain":
                self._add_cones(rule.cones)
        cost = flat.cost / scaled.sizes.objective
        is_constrained = flat.column_sums((flat.row > 0).astype(float)) > 0
        for function in flat.functions:
            is_only_a_cost = with_objective and not is_constrained[function.columns].any()
            if is_only_a_cost and function.formula.hessian is not None:
                self._add_squares(function, function.formula.hessian, cost[function.columns[:, 0]])
                cost[function.columns] = 0.0
            else:
                self._add_graph(function)
        self.rows = Affine.stacked(self._blocks)
        used = np.flatnonzero(cost)
        self.cost = (Affine.of_columns(used) * (cost * scaled.units)[used]).total()
        self.squares = Affine.stacked(self._squares)

    def _add(self, rows: Affine, cones: list[Cone]) -> None:
        if not any(len(cone.powers) > 2 for cone in cones):
            self._blocks.append(rows)
            self.cones += [cone for cone in cones if cone.size]
            return
        start = 0
        for cone in cones:
            entries = rows[np.arange(start, start + cone.height)]
            start += cone.height
            if len(cone.powers) > 2:
                self._add_long_power(entries, cone.powers)
            else:
                self._add(entries, [cone])

    def _add_long_power(self, entries: Affine, powers: tuple[float, ...]) -> None:
        """As a chain of cones with two bases, since solvers fail on more."""
        count = len(powers)
        means = Affine.of_columns(self._scaled.flat.height + self._new_variables(1, count - 2)[0])
        # The bases, z, and then the means.
        members = Affine.stacked([entries, means])
        bounded = [count, *range(count + 1, 2 * count - 1), count - 1]
        for index in range(count - 1):
            power = powers[index] / sum(powers[index:])
            link = members[np.array([index, bounded[index + 1], bounded[index]])]
            self._add(link, [Cone("power", 3, (power, 1 - power))])

    def _new_variables(self, uses: int, count: int) -> Indices:
        start, self.width = self.width, self.width + uses * count
        return np.arange(start, self.width).reshape(uses, count)

    def _add_cones(self, cones: Cones) -> None:
        if cones.kind != "semidefinite":
            self._add(Affine.of_columns(cones.members.ravel()), cones.each)
            return
        first, second, weights = triangle(cones.each[0].size)
        pairs = [Affine.of_columns(cones.members[:, entries].ravel()) for entries in (first, second)]
        self._add((pairs[0] + pairs[1]) * np.tile(weights, len(cones.each)), cones.each)

    def _add_squares(self, function: Function, hessian: Any, costs: Array) -> None:
        """Solvers are more accurate on a quadratic objective than on its cone."""
        rows = function.rows
        variables = self._new_variables(*rows.shape)
        copies = Affine.of_columns(self._scaled.flat.height + variables.ravel())
        self._add(copies - Affine.of_columns(rows.ravel()), [Cone("zero", rows.size)])
        units = self._scaled.row_units[rows]
        terms = costs[:, None] * hessian.data * units[:, hessian.row] * units[:, hessian.col]
        row, column = variables[:, hessian.row].ravel(), variables[:, hessian.col].ravel()
        self._squares.append(Affine(row, column, terms.ravel(), np.zeros(0)))

    def _add_graph(self, function: Function) -> None:
        """By CVXPY's rules, a convex function's column may lie above it, and a concave one's below."""
        scaled, formula = self._scaled, function.formula
        graph, uses = formula.graph, len(function.columns)
        # The function is factor·f(rows in their units) + shift. If it follows no law, its rows are unscaled.
        factor, shift = np.ones((uses, 1)), np.zeros((uses, 1))
        for law, argument in zip(formula.laws or [], function.arguments, strict=False):
            unit = scaled.row_units[argument].reshape(uses, -1).max(axis=1, keepdims=True)
            factor *= unit**law.degree
            shift += law.shift * np.log(unit)
        slopes = np.ones(function.rows.shape) if formula.laws else scaled.row_units[function.rows]
        added = self._new_variables(uses, graph.width - function.rows.shape[1] - function.columns.shape[1])
        height = scaled.flat.height
        sources = np.hstack([function.rows, height + function.columns, height + added])
        weights = np.hstack([slopes, scaled.units[function.columns] / factor, np.ones(added.shape)])
        constants = np.zeros(sources.shape)
        constants[:, function.rows.shape[1] : graph.width - added.shape[1]] = -shift / factor
        inputs = Affine.of_columns(sources.ravel()) * weights.ravel() + constants.ravel()
        self._add(_repeated(graph.rows, uses, graph.width).after(inputs), graph.cones * uses)


def _repeated(rows: Affine, count: int, width: int) -> Affine:
    """Copies along a diagonal, each on `width` variables of its own."""
    copies = np.arange(count)[:, None]
    return Affine(
        (rows.row + len(rows) * copies).ravel(),
        (rows.column + width * copies).ravel(),
        np.tile(rows.coefficient, count),
        np.tile(rows.constant, count),
    )
