"""(P1-Bottom), (EB-Bottom) and (ES-Bottom) in CVXPY, as the paper writes them."""

from __future__ import annotations

import threading
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np

from reference_models.market import Array, Market, Prices

# Small markets share a few compiled problems, padded to these sizes. Compiling for parameters costs
# more than it saves on larger ones.
_COMPILED_SIZES = (2, 5, 8, 12, 18)
_compiled_in_use = threading.Lock()


@dataclass(frozen=True, eq=False)
class Answer:
    """A solver's word: the trades, λ, and its own value of Σ ln(1 + gain)."""

    bought: Array
    sold: Array
    multiplier: float
    satisfaction: float


class _Model:
    """The data are numbers, or CVXPY parameters of the same names."""

    def __init__(self, data: dict[str, Any], coupled: bool) -> None:
        def loss(y: Any, side: str) -> Any:
            return cp.multiply(data[f"{side} a"], cp.square(y)) + cp.multiply(data[f"{side} b"], y)

        buyers, sellers = data["demand"].shape, data["supply"].shape
        x_in, self.bought, self.buyer_gain = (cp.Variable(buyers) for _ in range(3))
        x_out, self.sold, self.seller_gain = (cp.Variable(sellers) for _ in range(3))
        bought, sold = self.bought, self.sold
        constraints = [
            *(variable >= 0 for variable in (x_in, bought, x_out, sold)),
            x_in + bought - loss(bought, "buyer") >= data["demand"],  # (1)
            self.buyer_gain == data["p_out·d"] - data["p_out"] * x_in - data["q_out"] * bought,  # (3)
            self.buyer_gain >= 0,  # (4)
            x_out + sold + loss(sold, "seller") <= data["supply"],  # (5)
            self.seller_gain == data["p_back"] * x_out - data["p_back·s"] + data["q_back"] * sold,  # (7)
            self.seller_gain >= 0,  # (8)
        ]
        objective = cp.sum(cp.log(1 + self.buyer_gain)) + cp.sum(cp.log(1 + self.seller_gain))
        imbalance = data["buyer counts"] @ bought - data["seller counts"] @ sold
        self.balance = imbalance == 0  # (9)
        if coupled:
            constraints.append(self.balance)
        else:
            # With (9) priced into the objective as in (12), each participant's problem stands alone.
            objective += imbalance
        self.problem = cp.Problem(cp.Maximize(objective), constraints)
        self.data = data


def solve(
    market: Market, prices: Prices, multiplier: float | None, solver: str, options: dict[str, Any]
) -> Answer | None:
    """Solve (P1-Bottom), or everyone's own problem if λ is given. None means that the solver gave up."""
    coupled = multiplier is None
    buyers, sellers = len(market.buyers), len(market.sellers)
    size = next((size for size in _COMPILED_SIZES if size >= max(buyers, sellers)), None)
    data = _data(market, prices, 1.0 if multiplier is None else multiplier, size)
    if size is None:
        model = _Model(data, coupled)
        result = _run(model.problem, solver, options)
    else:
        with _compiled_in_use:
            model = _compiled(tuple((key, np.shape(value)) for key, value in data.items()), coupled, solver)
            for key, value in data.items():
                # Market has validated these; the `value` setter would spend a millisecond doing so again.
                model.data[key].save_value(np.asarray(value))
            result = _run(model.problem, solver, options)
    if result is None:
        return None
    bought, buyer_gain, sold, seller_gain = (
        np.ravel(result.primal_vars[variable.id])
        for variable in (model.bought, model.buyer_gain, model.sold, model.seller_gain)
    )
    if multiplier is None:
        # CVXPY's dual of a maximisation has the opposite sign to the paper's λ.
        multiplier = -np.ravel(result.dual_vars[model.balance.id]).item()
    satisfaction = np.log1p(buyer_gain[:buyers]).sum() + np.log1p(seller_gain[:sellers]).sum()
    return Answer(bought[:buyers], sold[:sellers], multiplier, float(satisfaction))


def _data(market: Market, prices: Prices, worth: float, size: int | None) -> dict[str, Any]:
    """Padding participants are ordinary ones who do not count in (9), so they affect nobody."""

    def padded(column: Array, filler: float) -> Array:
        return np.concatenate([column, np.full(max((size or 1) - len(column), 0), filler)])

    demand, supply = padded(market.buyers.demand, 1.0), padded(market.sellers.supply, 1.0)
    data = {"p_out": market.p_out, "p_back": market.p_back, "q_out": prices.q_out, "q_back": prices.q_back}
    columns = {"demand": demand, "supply": supply}
    columns |= {"p_out·d": market.p_out * demand, "p_back·s": market.p_back * supply}
    for name, side in (("buyer", market.buyers), ("seller", market.sellers)):
        columns[f"{name} a"], columns[f"{name} b"] = padded(side.a, 0.01), padded(side.b, 0.0)
        columns[f"{name} counts"] = padded(np.full(len(side), worth), 0.0)
    return {**data, **columns}


@cache
def _compiled(layout: tuple[tuple[str, tuple[int, ...]], ...], coupled: bool, solver: str) -> _Model:
    """A problem remembers its last solver's compilation only, so each solver has its own."""
    return _Model({key: cp.Parameter(shape, nonneg=key.endswith(" a")) for key, shape in layout}, coupled)


def _run(problem: Any, solver: str, options: dict[str, Any]) -> Any:
    """The steps of `problem.solve`, less its warnings: the certificate judges accuracy, not the status."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            data, chain, inverse = problem.get_problem_data(solver, solver_opts=dict(options))
            result = chain.invert(chain.solve_via_data(problem, data, solver_opts=dict(options)), inverse)
        except (cp.SolverError, ValueError):
            return None
    return result if result.status in cp.settings.SOLUTION_PRESENT else None
