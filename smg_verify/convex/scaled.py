"""A user's problem in units in which its numbers are near 1, where solvers are at their best."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from reference_models.market import Array
from reference_models.oracle.model import run_solver
from smg_verify.convex import cones
from smg_verify.convex.flat import FlatProblem, Rule
from smg_verify.convex.functions import Argument, Function
from smg_verify.convex.sizes import Sizes, in_groups

_TIGHT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
# Clarabel calls a result inaccurate if it meets only these, so such a result is still good.
_ENOUGH = {"reduced_tol_gap_abs": 1e-7, "reduced_tol_gap_rel": 1e-7, "reduced_tol_feas": 1e-7}
_OPTIONS: dict[str, dict[str, Any]] = {
    "CLARABEL": _TIGHT | _ENOUGH,
    "HIGHS": {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "time_limit": 10.0},
    "ECOS": {"abstol": 1e-9, "reltol": 1e-9, "feastol": 1e-9},
    "SCS": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 20_000},
}
SOLVERS = tuple(_OPTIONS)
_FAILED = "failed"
# An argument that is near 0 is scaled as if it were this share of what its entries can make it.
_SMALL_ARGUMENT = 0.03


class Solved(NamedTuple):
    """A solver's word. `point` is in the user's units, and `objective` is the solver's own figure for it."""

    status: str
    point: Array | None = None
    objective: float = np.nan


@cache
def installed() -> list[str]:
    return list(cp.installed_solvers())


class Scaled:
    """`around` is a point near which the functions are to be accurate, if one is known."""

    def __init__(self, flat: FlatProblem, sizes: Sizes, around: Array | None = None) -> None:
        self.flat, self.sizes = flat, sizes
        # An unused entry with a great penalty gets a small unit, or its noise would swamp the objective.
        self.units = np.fmin(sizes.columns, sizes.objective / np.abs(flat.cost))
        self.units[0] = 1.0
        self._around = around

    def without(self, rules: Collection[Rule]) -> Scaled:
        return Scaled(self.flat.without(rules), self.sizes, self._around)

    @cached_property
    def row_units(self) -> Array:
        flat = self.flat
        units = flat.row_maxima(np.abs(flat.coefficient) * self.units[flat.column])
        for function in flat.functions if self._around is not None else ():
            values = np.abs(flat.row_values(self._around))  # type: ignore[arg-type]
            for argument in function.arguments:
                units[argument.rows] = np.fmax(values, _SMALL_ARGUMENT * units)[argument.rows]
        units = in_groups(flat, units)
        for function in flat.functions:
            if function.is_elementwise:
                largest = np.max(function.values_in(units), axis=0).ravel()
                for argument in function.arguments:
                    units[argument.rows] = largest
        return np.where(units > 0, units, 1.0)

    def worst_breach(self, point: Array) -> float:
        """By our own evaluation, as a share of the row's unit."""
        rows = self.flat.row_values(point) / self.row_units
        equal, at_most = self.flat.rows_of_kind("equal"), self.flat.rows_of_kind("at most")
        breaches = [np.abs(rows[equal]), rows[at_most]]
        breaches += [
            cones.distance(r.constraint, r.values_in(rows)) for r in self.flat.rules if r.kind == "cone"
        ]
        worst = float(np.concatenate(breaches).max(initial=0.0))
        return np.inf if np.isnan(worst) else worst

    def solve(self, solver: str, objective: Any = None, more: Sequence[Any] = ()) -> Solved:
        """Minimise the problem's objective or another, under its constraints and `more`."""
        goal = cp.Minimize(self.objective if objective is None else objective)
        result = run_solver(cp.Problem(goal, [*self.constraints, *more]), solver, _OPTIONS[solver])
        if result is None:
            return Solved(_FAILED)
        is_good = result.status == cp.OPTIMAL or (result.status, solver) == (
            cp.OPTIMAL_INACCURATE,
            "CLARABEL",
        )
        if not is_good:
            return Solved(result.status)
        count = self.flat.entries.stop - 1
        scaled = np.ravel(result.primal_vars.get(self._variable.id, np.zeros(count)))[:count]
        entries = np.clip(scaled * self.units[self.flat.entries], *self.flat.bounds)
        return Solved(cp.OPTIMAL, self.flat.point_at(entries), float(result.opt_val))

    def solve_somehow(self, objective: Any, more: Sequence[Any]) -> Iterator[tuple[Array, float]]:
        """The point and the objective of each solver that finds one."""
        for solver in (solver for solver in SOLVERS if solver in installed()):
            _, point, claimed = self.solve(solver, objective, more)
            if point is not None:
                yield point, claimed

    def offsets(self, centre: Array, sizes: Array, chosen: Any = slice(None)) -> Any:
        """(entry − centre)/size for the chosen entries, as an expression."""
        places = np.arange(len(centre))[chosen]
        slopes = self.units[self.flat.entries][places] / sizes[places]
        matrix = sparse.csr_array(
            (slopes, (np.arange(len(places)), places)), (len(places), self._variable.size)
        )
        return matrix @ self._variable - centre[places] / sizes[places]

    @cached_property
    def objective(self) -> Any:
        """As a share of its size."""
        costs = self.flat.cost / self.sizes.objective
        total = (costs * self.units)[self._columns] @ self._variable
        for function in self._quadratic_terms:
            factor, scaled, _ = self._scaled(function)
            weights = costs[function.columns] * factor
            total += weights.item() * scaled if scaled.shape == () else weights @ _flat(scaled)
        return total

    @cached_property
    def constraints(self) -> list[Any]:
        flat = self.flat
        # A solver keeps to a function's domain by itself.
        is_asked = (flat.row_maxima(np.abs(flat.coefficient)) > 0) & ~flat.rows_of_kind("domain")
        equal, at_most = (flat.rows_of_kind(kind) & is_asked for kind in ("equal", "at most"))
        found = [self.expression(equal) == 0] if equal.any() else []
        found += [self.expression(at_most) <= 0] if at_most.any() else []
        return [*found, *self._cones(), *self._function_bounds()]

    def expression(self, rows: Any) -> Any:
        """Some rows, each in its own unit."""
        matrix, constants = self._matrix
        return matrix[rows] @ self._variable + constants[rows]

    def _cones(self) -> Iterator[Any]:
        """CVXPY takes its time over each constraint, so second-order cones of one length go in as one."""
        by_length = defaultdict(list)
        for cone, rows in self.flat.cones:
            if isinstance(cone, cp.SOC):
                by_length[len(rows)].append(rows)
        for rows in map(np.hstack, by_length.values()):
            entries = cp.reshape(self.expression(rows[1:].ravel()), rows[1:].shape, order="C")
            yield cp.SOC(self.expression(rows[0]), entries)
        for rule in self.flat.rules:
            if rule.kind == "cone" and not (rule.is_domain or isinstance(rule.constraint, cp.SOC)):
                yield rule.constraint.copy([self._argument(argument) for argument in rule.arguments])

    def _argument(self, argument: Argument) -> Any:
        if not self.flat.entry_counts[argument.rows].any():
            return cp.Constant(self._matrix[1][argument.rows].reshape(argument.shape))
        rows = self.expression(argument.rows)
        return rows if rows.shape == argument.shape else cp.reshape(rows, argument.shape, order="C")

    def _function_bounds(self) -> Iterator[Any]:
        """By CVXPY's rules, a convex function's column may lie above it, and a concave one's below."""
        for function in self.flat.functions:
            if function in self._quadratic_terms:
                continue
            factor, scaled, shift = self._scaled(function)
            if function.keeps_its_variables:
                yield from (
                    own == ours
                    for own, ours in zip(function.atom.args, self._unscaled(function), strict=True)
                )
            start = int(np.searchsorted(self._columns, function.columns.start))
            units = self.units[function.columns]
            column = cp.multiply(units / factor, self._variable[start : start + len(units)]) - shift / factor
            yield _flat(scaled) <= column if scaled.is_convex() else _flat(scaled) >= column

    def _scaled(self, function: Function) -> tuple[Array, Any, Array]:
        """The function as factor·expression + shift."""
        units = function.values_in(self.row_units)
        factor, shift = np.ones(function.atom.size), np.zeros(function.atom.size)
        if function.keeps_its_variables:
            return factor, function.atom, shift
        if function.laws is None:
            return factor, function.on(self._unscaled(function)), shift
        for law, unit in zip(function.laws, units, strict=False):
            own = unit.ravel() if function.is_elementwise else unit.max()
            factor *= own**law.degree
            shift += law.shift * np.log(own)
        return factor, function.on([*map(self._argument, function.arguments)]), shift

    def _unscaled(self, function: Function) -> list[Any]:
        """Its arguments in the user's own units."""
        return [
            *map(cp.multiply, function.values_in(self.row_units), map(self._argument, function.arguments))
        ]

    @cached_property
    def _quadratic_terms(self) -> list[Function]:
        """They stay in the objective and get no column, as solvers are more accurate on that form."""
        flat = self.flat
        elsewhere = np.bincount(flat.column[flat.row > 0], minlength=flat.width)
        return [f for f in flat.functions if f.degree == 2 and not elsewhere[f.columns].any()]

    @cached_property
    def _columns(self) -> Any:
        kept = np.arange(self.flat.width) > 0
        for function in self._quadratic_terms:
            kept[function.columns] = False
        return kept.nonzero()[0]

    @cached_property
    def _variable(self) -> Any:
        return cp.Variable(len(self._columns))

    @cached_property
    def _matrix(self) -> tuple[Any, Array]:
        flat = self.flat
        scaled = flat.coefficient * self.units[flat.column] / self.row_units[flat.row]
        kept = (flat.column > 0) & (flat.row > 0)
        places = flat.row[kept], np.searchsorted(self._columns, flat.column[kept])
        matrix = sparse.csr_array((scaled[kept], places), (len(flat.rows), len(self._columns)))
        return matrix, flat.row_sums(scaled * (flat.column == 0))


def _flat(expression: Any) -> Any:
    return expression if expression.ndim == 1 else cp.reshape(expression, (expression.size,), order="C")
