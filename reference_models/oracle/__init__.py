"""The reference oracle: the paper's problems in CVXPY, answered only with a certificate."""

from reference_models.oracle.solve import (
    LocalSolution,
    OracleSolution,
    available_solvers,
    solve_local,
    solve_oracle,
)

__all__ = ["LocalSolution", "OracleSolution", "available_solvers", "solve_local", "solve_oracle"]
