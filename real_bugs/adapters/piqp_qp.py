import numpy as np
import piqp
from serving import GaveUp, serve


def solve(P, q, A, b):
    solver = piqp.DenseSolver()
    solver.setup(P=np.asfortranarray(P), c=q, G=np.asfortranarray(A), h_u=b)
    status = solver.solve()
    if status == piqp.PIQP_PRIMAL_INFEASIBLE:
        return None
    if status != piqp.PIQP_SOLVED:
        raise GaveUp(status.name)
    return {"x": solver.result.x.copy()}


serve(solve)
