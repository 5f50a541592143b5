import numpy as np
from proxsuite import proxqp
from serving import GaveUp, limits, serve


def solve(P, c, A, row_low, row_high, low, high):
    """A limit on a variable is one more row."""
    rows = np.vstack([A, np.eye(len(c))])
    least, most = limits(np.concatenate([row_low, low]), np.concatenate([row_high, high]))
    equal = least == most
    other = ~equal & (np.isfinite(least) | np.isfinite(most))
    qp = proxqp.dense.QP(len(c), int(equal.sum()), int(other.sum()))
    qp.settings.eps_abs = 1e-9
    # By default it may take minutes to give up.
    qp.settings.max_iter, qp.settings.max_iter_in = 200, 100
    qp.init(P, c, rows[equal], least[equal], rows[other], least[other], most[other])
    qp.solve()
    status = qp.results.info.status
    if status == proxqp.QPSolverOutput.PROXQP_PRIMAL_INFEASIBLE:
        return None
    if status != proxqp.QPSolverOutput.PROXQP_SOLVED:
        raise GaveUp(status.name)
    return {"x": qp.results.x}


serve(solve)
