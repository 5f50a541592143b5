"""(P1-Bottom) as the paper writes it, in CVXPY with Clarabel. It refuses when the solver fails.

smg-verify gate --allow refusal -- python examples/gate/cvxpy_solver.py
"""

import json
import sys

import cvxpy as cp
import numpy as np


def answer(request, solver=cp.CLARABEL):
    if request["task"] != "bottom":
        return {"error": "only the task bottom is implemented"}
    market, q_out, q_back = request["market"], request["q_out"], request["q_back"]
    buyers, sellers = market["buyers"], market["sellers"]
    demand, supply = np.array(buyers["demand"]), np.array(sellers["supply"])
    if not (demand.size and supply.size):
        return {"error": "CVXPY takes no empty variable"}

    def loss(side, y):
        return cp.multiply(np.array(side["a"]), cp.square(y)) + cp.multiply(np.array(side["b"]), y)

    x_in, bought = cp.Variable(demand.size, nonneg=True), cp.Variable(demand.size, nonneg=True)
    x_out, sold = cp.Variable(supply.size, nonneg=True), cp.Variable(supply.size, nonneg=True)
    buyer_gain = market["p_out"] * (demand - x_in) - q_out * bought  # (3)
    seller_gain = market["p_back"] * (x_out - supply) + q_back * sold  # (7)
    problem = cp.Problem(
        cp.Maximize(cp.sum(cp.log(1 + buyer_gain)) + cp.sum(cp.log(1 + seller_gain))),
        [
            x_in + bought - loss(buyers, bought) >= demand,  # (1)
            buyer_gain >= 0,  # (4)
            x_out + sold + loss(sellers, sold) <= supply,  # (5)
            seller_gain >= 0,  # (8)
            cp.sum(bought) == cp.sum(sold),  # (9)
        ],
    )
    try:
        problem.solve(solver=solver)
    except cp.SolverError as error:
        return {"error": str(error)}
    if problem.status != cp.OPTIMAL:
        return {"error": f"{solver} ended as {problem.status}"}
    return {
        "buyers": {"x": x_in.value.tolist(), "y": bought.value.tolist()},
        "sellers": {"x": x_out.value.tolist(), "y": sold.value.tolist()},
    }


if __name__ == "__main__":
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps({"id": request["id"], **answer(request)}), flush=True)
