from scipy.optimize import nnls
from serving import serve


def solve(A, b):
    x, _ = nnls(A, b)
    return {"x": x}


serve(solve)
