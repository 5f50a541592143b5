"""Claims about the optimum of (P1-Top)."""

from __future__ import annotations

import reference_models as models
from reference_models import Bounds, Market, Prices, Pricing, Undecided
from smg_verify.claims import cases
from smg_verify.claims.case import TRIVIAL, Case, Outcome
from smg_verify.claims.claim import Claim, Measurement, Oracle, worst
from smg_verify.claims.measures import excess, h_excess
from smg_verify.tolerance.claims import EXACT

SOLVES_PER_CASE = 20_000
_RIVAL_GRID = 40


def optimum(market: Market, gain: float) -> Pricing:
    """The certified optimum, or `Undecided` if it takes more work than one case is worth."""
    best = models.price_certified(market, gain, budget=SOLVES_PER_CASE)
    if best.status not in ("optimal", "infeasible"):
        raise Undecided(f"The best prices were not certified within {SOLVES_PER_CASE} solves.")
    return best


def _best_prices_are_equal(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, prices = case.market, case.prices
    spread = oracle.solve(market, prices)
    if prices.q_out == prices.q_back or not spread.satisfaction:
        return TRIVIAL
    closed = oracle.solve(market, Prices(prices.q_back, prices.q_back))
    best = optimum(market, 0.0)
    if not (best.prices and best.bounds):
        return Measurement(1.0, 1.0, "The search calls Γ = 0 out of reach.")
    left, ceiling = (best.prices.q_out - best.prices.q_back) / market.p_out, best.bounds.upper
    # Our search tries no spread at Γ = 0. Alg-Ex tries every pair of prices, and is free to prefer one.
    rival = models.price_exhaustive(market, 0.0, _RIVAL_GRID).prices or prices
    chosen = oracle.solve(market, rival)
    kept = (
        (rival.q_out - rival.q_back) / market.p_out
        if chosen.bounds.lower > EXACT.value * market.satisfaction_scale
        else 0.0
    )
    return worst(
        h_excess(case.market, spread.bounds, closed.bounds, "H falls when q_out is lowered to q_back."),
        h_excess(
            case.market,
            chosen.bounds,
            Bounds(ceiling, ceiling),
            "Alg-Ex's prices beat the certified optimum.",
        ),
        Measurement(kept, kept, f"Alg-Ex's best prices have a spread of {kept * market.p_out:.3g} cents."),
        Measurement(left, left, f"The optimum has a spread of {left * market.p_out:.3g} cents."),
    )


def _gain_binds(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, gain = case.market, case["gain"]
    best = optimum(market, gain)
    if not (gain and best.prices and best.satisfaction):
        return TRIVIAL
    found, required = oracle.solve(market, best.prices), Bounds(gain, gain)
    detail = f"At the optimum the manager earns {found.manager_gain:.6g}."
    measurements = [
        excess(found.manager_gain_bounds, required, detail),
        excess(required, found.manager_gain_bounds, detail),
    ]
    # The search aims at binding prices, so slack ones are also tested by themselves.
    slack = oracle.solve(market, case.prices)
    if slack.manager_gain_bounds.lower > gain and market.model.volume_is_monotone:
        lowered = min(case["q_back"] + gain / slack.volume_bounds.lower, case["q_out"])
        tighter = oracle.solve(market, Prices(lowered, case["q_back"]))
        measurements.append(
            h_excess(case.market, slack.bounds, tighter.bounds, "Giving up the manager's surplus lowers H.")
        )
        measurements.append(excess(required, tighter.manager_gain_bounds, "Giving up the surplus loses Γ."))
    return worst(*measurements)


PROPOSITION_4 = Claim(
    id="proposition-4",
    title="With Γ = 0 the best prices are equal",
    source="Proposition 4, Section IV.B",
    statement="If Γ = 0, the optimum of (P1-Top) has q_out = q_back.",
    assumptions="Someone gains by trade; otherwise all prices are equally good.",
    argument=(
        "Suppose that there is trade at prices with q_out > q_back. "
        "Lower q_out to q_back, which still earns Γ = 0. "
        "The old trades stay feasible, and every buyer who trades gains strictly more, so H rises."
    ),
    method=(
        f"The closed forms run the certified search and Alg-Ex (K = {_RIVAL_GRID}), "
        "which is free to choose a spread; neither may choose one. "
        "CVXPY solves at Alg-Ex's prices, and at drawn prices with and without their spread."
    ),
    measure="the lead of prices with a spread, relative to 1 + H",
    limit=EXACT,
    cases=cases.priced,
    check=_best_prices_are_equal,
    share=0.6,
)

GAIN_BINDS = Claim(
    id="gain-binds",
    title="At the optimum the manager earns exactly Γ",
    source="The remark after Proposition 4, Section IV.B",
    statement="(10) holds with equality at the optimum of (P1-Top).",
    assumptions="Γ > 0 can be earned, and someone gains by trade.",
    argument=(
        "Suppose that prices with volume Y earn more than Γ. "
        "Lower q_out to q_back + Γ/Y. The volume does not fall, so Γ is still earned. "
        "At the old trades every buyer who trades gains strictly more, so H rises."
    ),
    method=(
        "The closed forms find the certified prices, and CVXPY bounds the manager's gain there. At drawn "
        "prices that earn more than Γ, CVXPY must show that a lower q_out still earns Γ and loses no H."
    ),
    measure="the distance from Γ or the satisfaction lost, relative",
    limit=EXACT,
    cases=cases.priced_with_gain,
    check=_gain_binds,
    scope="monotone",
    share=0.6,
)
