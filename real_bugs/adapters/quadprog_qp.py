from quadprog import solve_qp
from serving import serve


def solve(P, q, A, b):
    try:
        x, *_ = solve_qp(P, -q, -A.T, -b)
    except ValueError as error:
        if "constraints are inconsistent" in str(error):
            return None
        raise
    return {"x": x}


serve(solve)
