import numpy as np
from pypfopt import CLA
from serving import serve


def solve(returns, covariance):
    by_asset = CLA(returns, covariance).max_sharpe()
    weights = np.array(list(by_asset.values()))
    scale = 1 / (returns @ weights)
    return {"holdings": scale * weights, "scale": scale}


serve(solve)
