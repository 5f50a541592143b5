"""The eight energy problems, and CVXPY's solvers as candidates."""

import warnings

import cvxpy as cp

from tests.gate.energy import battery, branch_flow, community, dc_flow, dispatch, fair_share, sdp_flow, watts

PROBLEMS = {
    module.__name__.rpartition(".")[2]: module
    for module in (dispatch, dc_flow, battery, community, branch_flow, sdp_flow, watts, fair_share)
}
# HiGHS's method for quadratic problems can cycle for ever.
_OPTIONS = {"HIGHS": {"time_limit": 0.5}, "SCS": {}, "OSQP": {}, "CLARABEL": {}}
_CONIC = ("branch_flow", "sdp_flow", "fair_share")


def solvers_of(name):
    return ["CLARABEL", "SCS"] if name in _CONIC else ["CLARABEL", "HIGHS", "OSQP", "SCS"]


def by_cvxpy(problem, solver):
    """At the solver's default settings. It crashes where the solver admits that it has no answer."""

    def solve(case):
        built = problem(case)
        with warnings.catch_warnings(action="ignore"):
            built.solve(solver=solver, **_OPTIONS[solver])
        if built.status not in (cp.OPTIMAL, cp.INFEASIBLE):
            raise cp.SolverError(built.status)
        return None if built.status == cp.INFEASIBLE else {v.name(): v.value for v in built.variables()}

    return solve
