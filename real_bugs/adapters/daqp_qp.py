import daqp
from serving import GaveUp, serve

OPTIMAL = 1
INFEASIBLE = -1


def solve(P, q, A, b):
    x, _, flag, _ = daqp.solve(P, q, A, b)
    if flag == INFEASIBLE:
        return None
    if flag != OPTIMAL:
        raise GaveUp(f"exit flag {flag}")
    return {"x": x}


serve(solve)
