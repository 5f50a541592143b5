"""(P1-Bottom) as a problem file: a start for your own version of the paper's model."""

import cvxpy as cp
import numpy as np

from smg_verify import strategies

cases = (strategies.priced_markets("paper") | strategies.priced_markets("wide")).map(
    lambda drawn: {
        "market": drawn.market.to_dict(),
        "q_out": drawn.prices.q_out,
        "q_back": drawn.prices.q_back,
    }
)


def problem(case):
    market = case["market"]
    demand, supply = np.array(market["buyers"]["demand"]), np.array(market["sellers"]["supply"])
    x_in, bought = (cp.Variable(len(demand), name=name, nonneg=True) for name in ("buyers_x", "buyers_y"))
    x_out, sold = (cp.Variable(len(supply), name=name, nonneg=True) for name in ("sellers_x", "sellers_y"))

    def loss(side, y):
        return cp.multiply(np.array(market[side]["a"]), cp.square(y)) + cp.multiply(
            np.array(market[side]["b"]), y
        )

    saved = market["p_out"] * (demand - x_in) - case["q_out"] * bought  # (3)
    earned = market["p_back"] * (x_out - supply) + case["q_back"] * sold  # (7)
    return cp.Problem(
        cp.Maximize(cp.sum(cp.log(1 + saved)) + cp.sum(cp.log(1 + earned))),
        [
            x_in + bought - loss("buyers", bought) >= demand,  # (1)
            saved >= 0,  # (4)
            x_out + sold + loss("sellers", sold) <= supply,  # (5)
            earned >= 0,  # (8)
            cp.sum(bought) == cp.sum(sold),  # (9)
        ],
    )
