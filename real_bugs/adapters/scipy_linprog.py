import numpy as np
from scipy.optimize import linprog
from serving import UNBOUNDED, GaveUp, limits, serve

OPTIMAL, INFEASIBLE, NO_BOUND = 0, 2, 3


def solve(c, A, row_low, row_high, low, high):
    row_low, row_high = limits(row_low, row_high)
    rows, bounds = np.vstack([A, -A]), np.concatenate([row_high, -row_low])
    given = np.isfinite(bounds)
    result = linprog(c, rows[given], bounds[given], bounds=np.column_stack(limits(low, high)))
    if result.status == INFEASIBLE:
        return None
    if result.status == NO_BOUND:
        return UNBOUNDED
    if result.status != OPTIMAL:
        raise GaveUp(result.message)
    return {"x": result.x}


serve(solve)
