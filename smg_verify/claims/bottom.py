"""Claims about (P1-Bottom) as a whole: it has a solution, only one, and it moves with the prices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import reference_models as models
from reference_models import Prices
from reference_models.certificate import sum_above, sum_below
from reference_models.constraints import breaches
from reference_models.evidence import Certifier
from reference_models.oracle.solve import OracleSolution
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, Case, Outcome
from smg_verify.claims.claim import STRICT, Claim, Measurement, Oracle, worst
from smg_verify.claims.measures import (
    NOTHING,
    excess,
    h_excess,
    indifferent,
    is_strict,
    spread_of_optima,
    trade_error,
    who,
)
from smg_verify.tolerance.claims import EXACT


def _is_feasible(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, prices = case.market, case.prices
    if not market.size:
        return TRIVIAL
    best = oracle.solve(market, prices)
    points = {
        "No local trade": [(side.energy, np.zeros(len(side))) for side in (market.buyers, market.sellers)],
        "The oracle's optimum": [(side.x, side.y) for side in (best.buyers, best.sellers)],
    }
    measurements = []
    for name, (buyers, sellers) in points.items():
        for breach in breaches(market, prices, buyers, sellers):
            amount = float(breach.amount.max(initial=0.0))
            detail = f"{name} breaks {breach.equation} by {amount:.3g} {breach.unit}."
            measurements.append(Measurement(amount, amount, detail))
    return worst(*measurements)


def _is_unique(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market = case.market
    best = oracle.solve(market, case.prices)
    if not best.volume:
        return TRIVIAL
    fast, truth = models.solve_fast(market, case.prices), best.trade_bounds
    return worst(
        _free_surplus(best),
        _indifference(best),
        spread_of_optima(truth.buyers),
        spread_of_optima(truth.sellers),
        trade_error("the fast solver", market.buyers, fast.buyers.y, truth.buyers),
        trade_error("the fast solver", market.sellers, fast.sellers.y, truth.sellers),
    )


def _free_surplus(best: OracleSolution) -> Measurement:
    """If the utility pays nothing, a seller with energy left over may hand it any part of that."""
    sellers = best.market.sellers
    if best.market.p_back or not len(sellers):
        return NOTHING
    most = best.trade_bounds.sellers.upper
    left = (sellers.supply * (1 - 1e-12) - most - sellers.loss(most)) / (1 + most)
    place = int(left.argmax())
    amount = left[place] * (1 + most[place])
    detail = f"With p_back = 0, every x from 0 to {amount:.4g} kWh is optimal for {who(sellers, place)}."
    evidence = {"participant": place, "free": amount}
    return Measurement(left[place], left[place], detail, "tie", evidence)


@np.errstate(all="ignore")
def _indifference(best: OracleSolution) -> Measurement:
    """Two who gain nothing either way can pass energy between them, unless both are at a limit."""
    certifier, truth = Certifier.at(best.market, best.prices), best.trade_bounds
    flat_buyers, flat_sellers = indifferent(certifier.buyers), indifferent(certifier.sellers)
    can_buy, can_sell = (
        certifier.buyers.max_trade_low[flat_buyers, 0],
        certifier.sellers.max_trade_low[flat_sellers, 0],
    )
    if len(can_buy) + len(can_sell) < 2:
        return NOTHING
    spare_supply = sum_below(np.append(can_sell, truth.sellers.lower[~flat_sellers]))
    spare_demand = sum_below(np.append(can_buy, truth.buyers.lower[~flat_buyers]))
    room = min(
        spare_supply - sum_above(truth.buyers.upper[~flat_buyers]),
        spare_demand - sum_above(truth.sellers.upper[~flat_sellers]),
        *can_buy,
        *can_sell,
    )
    free = float(room) / (len(can_buy) + len(can_sell))
    detail = f"Participants with no gain at stake can trade {free:.4g} kWh more or less at the same H."
    share = free / (1 + best.volume_bounds.upper + free)
    return Measurement(share, share, detail, "tie", {"free": free})


def _is_monotone(case: Case, oracle: Oracle) -> Measurement | Outcome:
    wider = Prices(case["wider_q_out"], case["wider_q_back"])
    if wider.q_out < case["q_out"] or wider.q_back > case["q_back"]:
        return EXCLUDED
    before, after = oracle.solve(case.market, case.prices), oracle.solve(case.market, wider)
    if wider == case.prices or not (before.volume or after.volume):
        return TRIVIAL
    return worst(
        h_excess(
            case.market,
            after.bounds,
            before.bounds,
            f"H rises from {before.satisfaction:.6g} to {after.satisfaction:.6g}.",
        ),
        excess(
            after.volume_bounds,
            before.volume_bounds,
            f"Y rises from {before.volume:.6g} to {after.volume:.6g}.",
        ),
    )


LEMMA_1 = Claim(
    id="lemma-1",
    title="Some trades are always feasible",
    source="Lemma 1, Section III",
    statement="At any prices that meet (11), (P1-Bottom) has a feasible point.",
    assumptions="None.",
    argument=(
        "Let nobody trade locally: y = 0, and x is each participant's own energy. "
        "Then (1) and (5) hold with equality, every gain is 0, and both sides of (9) are 0."
    ),
    method=(
        "Evaluate (1), (4), (5), (8) and (9) at no local trade, and again at the optimum that CVXPY finds. "
        "No closed form is used."
    ),
    measure="the largest breach, in kWh or cents",
    limit=EXACT,
    cases=cases.priced,
    check=_is_feasible,
)

PROPOSITION_1 = Claim(
    id="proposition-1",
    title="The optimal trades are unique",
    source="Proposition 1, Section III",
    statement="At any prices that meet (11), (P1-Bottom) has exactly one optimum.",
    assumptions=STRICT,
    needs_strict_concavity=True,
    argument=(
        "With a > 0 and p_back > 0 each satisfaction is strictly concave in y, so the optimal y is unique. "
        "Each gain is strictly monotone in x, which then fixes x."
    ),
    method=(
        "CVXPY solves (P1-Bottom), and a certificate encloses every optimal y around its answer. "
        "The ranges must be narrow, and must hold the trades that the closed forms give."
    ),
    measure="the distance between optima, relative to 1 + y",
    limit=EXACT,
    cases=cases.priced,
    check=lambda case, oracle: _is_unique(case, oracle) if is_strict(case.market) else EXCLUDED,
)

PROPOSITION_1_UNCONDITIONAL = replace(
    PROPOSITION_1,
    id="proposition-1-unconditional",
    title="The trades are unique even if a = 0 or p_back = 0",
    source="Proposition 1 and Lemma 2, read with no condition, as printed",
    assumptions="None: the paper states none.",
    needs_strict_concavity=False,
    argument="",
    proof=None,
    method=(
        "CVXPY solves (P1-Bottom), and a certificate encloses every optimal y. "
        "A tie is proved by a range of x or y over which no gain changes. "
        "The closed forms must give one of the optima."
    ),
    check=_is_unique,
    refuted_in=("edge",),
    correction="proposition-1",
)

VOLUME_MONOTONE = Claim(
    id="volume-monotone",
    title="H and the volume fall as the spread widens",
    source="Appendix III, for H and q_out; the rest is ours",
    statement="Raising q_out or lowering q_back never raises H or the traded volume Y.",
    assumptions="None in the paper's model. In the wider family, Y needs α ≤ 1.",
    argument=(
        "A better price raises every gain at the same trades, so H does not fall. It also raises the "
        "marginal satisfaction at every y, so that side offers no less at any λ, and Y does not fall."
    ),
    method="CVXPY solves at two nested pairs of prices, and the bounds are compared. No closed form is used.",
    measure="the rise in H or Y, relative to 1 + its value",
    limit=EXACT,
    cases=cases.with_wider_prices,
    check=_is_monotone,
    scope="monotone",
    origin="ours",
)
