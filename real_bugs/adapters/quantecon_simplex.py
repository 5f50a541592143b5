import numpy as np
from quantecon.optimize import linprog_simplex
from serving import GaveUp, serve

INFEASIBLE = 2


def solve(c, A, b, limit):
    rows = np.vstack([A, np.eye(len(c))])
    bounds = np.concatenate([b, np.full(len(c), limit)])
    result = linprog_simplex(c, A_ub=rows, b_ub=bounds)
    if result.status == INFEASIBLE:
        return None
    if not result.success:
        raise GaveUp(f"status {result.status}")
    return {"x": result.x}


serve(solve)
