import numpy as np
from cvxopt import matrix, solvers
from serving import GaveUp, serve


def solve(c, A, b, limit):
    size = len(c)
    rows = np.vstack([A, np.eye(size), -np.eye(size)])
    bounds = np.concatenate([b, np.full(size, limit), np.zeros(size)])
    result = solvers.lp(matrix(-c), matrix(rows), matrix(bounds), options={"show_progress": False})
    if result["status"] == "primal infeasible":
        return None
    if result["status"] != "optimal":
        raise GaveUp(result["status"])
    return {"x": np.ravel(result["x"])}


serve(solve)
