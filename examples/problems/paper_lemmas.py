"""The paper's statements as lemmas about a problem file. Two of them are false in markets as wide as these.

smg-verify report --problem examples/problems/paper_lemmas.py
"""

import cvxpy as cp

from reference_models import Market
from reference_models.oracle.paper import bottom_layer
from smg_verify import lemmas, strategies


def is_small(drawn):
    """Solvers stall on the printed form of a market with hundreds of homes."""
    return all(1 <= len(side) <= 12 for side in (drawn.market.buyers, drawn.market.sellers))


def as_case(drawn):
    return {"market": drawn.market.to_dict(), "q_out": drawn.prices.q_out, "q_back": drawn.prices.q_back}


# These are the wide markets, now and then with a number on the model's boundary.
cases = strategies.priced_markets("edge").filter(is_small).map(as_case)


def problem(case):
    """(P1-Bottom). Given a multiplier, the Lagrangian (12): everyone's local problem at once."""
    bottom = bottom_layer(Market.from_dict(case["market"]), case["q_out"], case["q_back"])
    if "multiplier" not in case:
        return bottom
    *local, balance = bottom.constraints
    return cp.Problem(cp.Maximize(bottom.objective.expr + case["multiplier"] * balance.expr), local)


def trades(case, best):
    return [*best["buyers_y"], *best["sellers_y"]]


def pays_for_exports(case):
    return case["market"]["p_back"] > 0


def has_curved_losses(case):
    market = case["market"]
    return pays_for_exports(case) and min(market["buyers"]["a"] + market["sellers"]["a"]) > 0


def multiplier(case, value):
    return case | {"multiplier": value}


def both_prices(case, value):
    """At Γ = 0, Lemma 3's best q_out is q_back."""
    return case | {"q_out": value, "q_back": value}


def above_q_back(case):
    return case["q_back"], case["market"]["p_out"]


def between_the_tariffs(case):
    return case["market"]["p_back"], case["market"]["p_out"]


claims = {
    "Proposition 1": lemmas.unique(trades, assuming=has_curved_losses),
    "Proposition 1, if a may be 0": lemmas.unique(trades, assuming=pays_for_exports),
    "Lemma 3": lemmas.falls("objective", along="q_out", within=above_q_back),
    "Lemma 4": lemmas.falls("sellers_y", along=multiplier, within=(-5, 5)),
    "Lemma 5": lemmas.rises("buyers_y", along=multiplier, within=(-5, 5)),
    "Property 1": lemmas.unimodal("objective", along=both_prices, within=between_the_tariffs),
}
