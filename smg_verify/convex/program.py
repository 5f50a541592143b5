"""A conic program in the form that solvers take, and the solvers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import clarabel
import cvxpy as cp
import numpy as np
from scipy import sparse

from reference_models.market import Array
from reference_models.oracle.model import run_solver
from smg_verify.convex.affine import Affine
from smg_verify.convex.cones import Cone, Indices, triangle

_TIGHT = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
_OPTIONS: dict[str, dict[str, Any]] = {
    "CLARABEL": _TIGHT | {"verbose": False},
    "HIGHS": {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "time_limit": 10.0},
    "ECOS": {"abstol": 1e-9, "reltol": 1e-9, "feastol": 1e-9},
    "SCS": {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 20_000, "time_limit_secs": 5.0},
}
_STATUSES = {"PrimalInfeasible": cp.INFEASIBLE, "DualInfeasible": cp.UNBOUNDED}
_FAILED = "failed"


@cache
def solvers() -> list[str]:
    """Those that are installed, in the order in which they are asked."""
    installed = cp.installed_solvers()
    return [solver for solver in _OPTIONS if solver in installed]


class Accuracy(NamedTuple):
    """An answer counts as optimal if, by our own arithmetic, it is this near to proving so."""

    absolute: float
    relative: float = 0.0


PROVED = Accuracy(1e-7)


class Answer(NamedTuple):
    """A solver's word. If the status is unbounded, `values` may hold a direction that improves for ever."""

    status: str
    values: Array | None = None
    duals: Array = np.zeros(0)


class Program:
    """Minimise `cost` plus the sum of the `squares`, with each of the rows in its cone.

    `squares` has the terms of a symmetric matrix P, and stands for x·P·x/2.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self.cost = Affine.of_constants(np.zeros(1))
        self.squares = Affine.of_constants(np.zeros(0))
        self.cones: list[Cone] = []
        self._blocks: list[Affine] = [Affine.of_constants(np.zeros(0))]

    def new_variables(self, count: int) -> Affine:
        self.width += count
        return Affine.of_columns(np.arange(self.width - count, self.width))

    def require(self, rows: Affine, cones: Sequence[Cone]) -> None:
        if len(rows):
            self._blocks.append(rows)
            self.cones += cones

    def equal_to_zero(self, rows: Affine) -> None:
        self.require(rows, [Cone("zero", len(rows))])

    def at_least_zero(self, rows: Affine) -> None:
        self.require(rows, [Cone("nonnegative", len(rows))])

    def within(self, rows: Affine, most: Affine | Array | float) -> None:
        """|rows| ≤ most."""
        self.at_least_zero(Affine.stacked([rows + most, -rows + most]))

    def magnitudes(self, rows: Affine) -> Affine:
        """New variables that are at least |rows|."""
        most = self.new_variables(len(rows))
        self.within(rows, most)
        return most

    def objective(self, values: Array) -> float:
        squares = self.squares
        curved = squares.coefficient @ (values[squares.row] * values[squares.column])
        return float(self.cost.at(values)[0] + curved / 2)

    def _dual_error(self, rows: Affine, values: Array, duals: Array) -> float:
        """How far the duals are from proving that these values are optimal."""
        gradient = self.cost.transposed_at(np.ones(1), self.width)
        gradient += self.squares.transposed_at(values, self.width)
        imbalance = np.abs(gradient - rows.transposed_at(duals, self.width)).max()
        gap = abs(duals @ rows.at(values)) / max(1.0, abs(self.objective(values)))
        return float(np.max([imbalance / max(1.0, np.abs(duals).max(initial=0.0)), gap]))

    def solve(self, solver: str, accuracy: Accuracy = PROVED) -> Answer:
        """The caller checks that the values are feasible."""
        rows, squares = Affine.stacked(self._blocks), self.squares
        # A variable that stands nowhere is left out, and is 0 in the answer.
        is_used = np.zeros(self.width, dtype=bool)
        is_used[np.concatenate([[0], rows.column, self.cost.column, squares.column])] = True
        position, count = np.cumsum(is_used) - 1, int(is_used.sum())
        matrix = sparse.csc_array((rows.coefficient, (rows.row, position[rows.column])), (len(rows), count))
        upper = squares.row <= squares.column
        upper_terms = position[squares.row[upper]], position[squares.column[upper]]
        hessian = sparse.csc_array((squares.coefficient[upper], upper_terms), (count, count))
        cost = self.cost.transposed_at(np.ones(1), self.width)[is_used]
        if not all(np.isfinite(each).all() for each in (matrix.data, hessian.data, cost, rows.constant)):
            return Answer(_FAILED)
        answer = ask_solver(solver, _Data(hessian, cost, matrix, rows.constant, self.cones))
        if answer.values is None:
            return answer
        values = np.zeros(self.width)
        values[is_used] = answer.values
        allowed = max(accuracy.absolute, accuracy.relative * min(1.0, abs(self.objective(values))))
        if answer.status == cp.OPTIMAL and not self._dual_error(rows, values, answer.duals) <= allowed:
            return Answer("multipliers that do not prove its point optimal")
        return answer._replace(values=values)


class _Data(NamedTuple):
    """Minimise x·P·x/2 + cost·x with matrix·x + constants in the cones. `hessian` is P's upper triangle."""

    hessian: Any
    cost: Array
    matrix: Any
    constants: Array
    cones: list[Cone]


def ask_solver(solver: str, data: _Data) -> Answer:
    """Clarabel is called directly, since CVXPY would take ten times as long as it does."""
    if solver != "CLARABEL":
        return _through_cvxpy(solver, data)
    settings = clarabel.DefaultSettings()
    for name, value in _OPTIONS[solver].items():
        setattr(settings, name, value)
    cones = [_for_clarabel(cone) for cone in data.cones]
    prepared = clarabel.DefaultSolver(data.hessian, data.cost, -data.matrix, data.constants, cones, settings)
    try:
        result = prepared.solve()
    except BaseException as error:
        # An assertion that fails in Rust arrives as this, which no module exports.
        if type(error).__name__ != "PanicException":
            raise
        return Answer(_FAILED)
    # Where it stalls short of our tight settings, its last point is often good, so that is checked too.
    status = _STATUSES.get(str(result.status), cp.OPTIMAL)
    return (
        Answer(status) if status == cp.INFEASIBLE else Answer(status, np.array(result.x), np.array(result.z))
    )


@lru_cache(maxsize=1024)
def _for_clarabel(cone: Cone) -> Any:
    if cone.kind == "exponential":
        return clarabel.ExponentialConeT()
    if cone.kind == "power":
        return clarabel.PowerConeT(cone.powers[0])
    makers = {
        "zero": clarabel.ZeroConeT,
        "nonnegative": clarabel.NonnegativeConeT,
        "second-order": clarabel.SecondOrderConeT,
        "semidefinite": clarabel.PSDTriangleConeT,
    }
    return makers[cone.kind](cone.size)


def _through_cvxpy(solver: str, data: _Data) -> Answer:
    x, rows = cp.Variable(len(data.cost)), cp.Variable(len(data.constants) + 1)
    objective = data.cost @ x
    if data.hessian.nnz:
        objective += cp.quad_form(x, cp.psd_wrap(data.hessian + sparse.triu(data.hessian, 1).T)) / 2
    # One equation has all the duals. Its extra row of 0 lets a problem have no constraint.
    matrix = sparse.vstack([data.matrix, sparse.csc_array((1, x.size))])
    equation = rows == matrix @ x + np.append(data.constants, 0.0)
    problem = cp.Problem(cp.Minimize(objective), [equation, *_constraints(rows, data.cones)])
    result = run_solver(problem, solver, _OPTIONS[solver])
    if result is None or result.status != cp.OPTIMAL:
        return Answer(_FAILED if result is None else result.status)
    return Answer(
        cp.OPTIMAL, np.ravel(result.primal_vars[x.id]), np.ravel(result.dual_vars[equation.id])[:-1]
    )


def _constraints(rows: Any, cones: list[Cone]) -> Iterator[Any]:
    """CVXPY takes its time over each constraint, so cones that are alike go in as one."""
    starts, start = defaultdict(list), 0
    for cone in cones:
        starts[cone].append(start)
        start += cone.height
    for cone, firsts in starts.items():
        members: Indices = np.add.outer(np.arange(cone.height), firsts)
        entries = cp.reshape(rows[members.ravel()], members.shape, order="C")
        if cone.kind == "zero":
            yield entries == 0
        elif cone.kind == "nonnegative":
            yield entries >= 0
        elif cone.kind == "second-order":
            yield cp.SOC(entries[0], entries[1:]) if cone.size > 1 else entries >= 0
        elif cone.kind == "exponential":
            yield cp.ExpCone(*(entries[index] for index in range(3)))
        elif cone.kind == "power":
            yield cp.PowCone3D(entries[0], entries[1], entries[2], cone.powers[0])
        else:
            first, second, weights = triangle(cone.size)
            for index in range(len(firsts)):
                matrix = cp.vec(cp.Variable((cone.size, cone.size), PSD=True), order="C")
                yield entries[:, index] == cp.multiply(weights, matrix[first] + matrix[second])
