from serving import serve
from tensorly.tenalg.proximal import simplex_prox


def solve(V, total):
    return {"X": simplex_prox(V, float(total))}


serve(solve)
