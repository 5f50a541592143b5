"""Claims about (P1-Top) and Alg-BM, judged against the certified optimum."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

import reference_models as models
from reference_models import Bounds, Market, Prices, Pricing, Undecided
from reference_models.pricing.brent import brent_visits, linear_search
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, UNDECIDED, Case, Outcome
from smg_verify.claims.claim import Claim, Oracle, Reading, worst
from smg_verify.claims.measures import excess
from smg_verify.claims.shape import SCAN_POINTS, deepest_dip, scan
from smg_verify.tolerance.claims import EXACT, NO_EXCESS, PRICING_LOSS

GRID = 1000
_SOLVES_PER_CASE = 20_000
_GRID_ALLOWANCE = 2
_FIRST_TRIAL = (3 - math.sqrt(5)) / 2


def optimum(market: Market, gain: float) -> Pricing:
    """The certified optimum, or `Undecided` if it takes more work than one case is worth."""
    best = models.price_certified(market, gain, budget=_SOLVES_PER_CASE)
    if best.status not in ("optimal", "infeasible"):
        raise Undecided(f"The best prices were not certified within {_SOLVES_PER_CASE} solves.")
    return best


def _brent_is_optimal(case: Case, oracle: Oracle) -> Reading | Outcome:
    market, gain = case.market, case["gain"]
    best = optimum(market, gain)
    if not (best.prices and best.satisfaction):
        return TRIVIAL
    # Alg-BM works on a grid, so it is held only to prices a little off the optimum.
    slip = _GRID_ALLOWANCE * (market.p_out - market.p_back) / GRID
    blunted = Prices(
        min(best.prices.q_out + slip, market.p_out), max(best.prices.q_back - slip, market.p_back)
    )
    standard = oracle.solve(market, blunted)
    if standard.manager_gain_bounds.lower < gain:
        return UNDECIDED
    reached = (
        f"q_out = {best.prices.q_out:.6g} and q_back = {best.prices.q_back:.6g} earn Γ with H = "
        f"{best.satisfaction:.6g}"
    )
    stop = models.price_brent(market, gain, GRID).prices
    if stop is None:
        return excess(standard.bounds, Bounds(0, 0), f"Alg-BM finds no price, yet {reached}.", "no price")
    found = oracle.solve(market, stop)
    detail = f"Alg-BM stops at q_back = {stop.q_back:.6g} with H = {found.satisfaction:.6g}, yet {reached}."
    return excess(standard.bounds, found.bounds, detail, "stops short")


def _brent_is_optimal_on_one_hump(case: Case, oracle: Oracle) -> Reading | Outcome:
    span = case.market.p_out - case.market.p_back
    if not linear_search(
        case.market, case.market.p_back + _FIRST_TRIAL * span, case["gain"], span / GRID
    ).satisfaction:
        return EXCLUDED
    curve = scan(case.market, case["gain"])
    heights = np.nan_to_num(curve.satisfaction.lower)
    if deepest_dip(heights, heights)[0] > EXACT.value:
        return EXCLUDED
    return _brent_is_optimal(case, oracle)


def _brent_is_quick(case: Case, oracle: Oracle) -> Reading | Outcome:
    visits = brent_visits(case.market, case["gain"], GRID)
    if not any(visit.satisfaction for visit in visits):
        return TRIVIAL
    over = len(visits) - math.ceil(math.log2(GRID) ** 2)
    return Reading(over, over, f"Brent's method tries {len(visits)} values of q_back.")


def _altruist_has_no_spread(case: Case, oracle: Oracle) -> Reading | Outcome:
    market, prices = case.market, case.prices
    spread = oracle.solve(market, prices)
    if prices.q_out == prices.q_back or not spread.satisfaction:
        return TRIVIAL
    closed = oracle.solve(market, Prices(prices.q_back, prices.q_back))
    best = optimum(market, 0.0)
    if not (best.prices and best.bounds):
        return Reading(1.0, 1.0, "The search calls Γ = 0 out of reach.")
    left, ceiling = (best.prices.q_out - best.prices.q_back) / market.p_out, best.bounds.upper
    return worst(
        excess(spread.bounds, closed.bounds, "H falls when q_out is lowered to q_back."),
        excess(spread.bounds, Bounds(ceiling, ceiling), "These prices beat the certified optimum."),
        Reading(left, left, f"The optimum has a spread of {left * market.p_out:.3g} cents."),
    )


def _gain_binds(case: Case, oracle: Oracle) -> Reading | Outcome:
    market, gain = case.market, case["gain"]
    best = optimum(market, gain)
    if not (gain and best.prices and best.satisfaction):
        return TRIVIAL
    found, required = oracle.solve(market, best.prices), Bounds(gain, gain)
    detail = f"At the optimum the manager earns {found.manager_gain:.6g}."
    readings = [
        excess(found.manager_gain_bounds, required, detail),
        excess(required, found.manager_gain_bounds, detail),
    ]
    # The search aims at binding prices, so slack ones are also tested by themselves.
    slack = oracle.solve(market, case.prices)
    if slack.manager_gain_bounds.lower > gain:
        lowered = min(case["q_back"] + gain / slack.volume_bounds.lower, case["q_out"])
        tighter = oracle.solve(market, Prices(lowered, case["q_back"]))
        readings.append(excess(slack.bounds, tighter.bounds, "Giving up the manager's surplus lowers H."))
        readings.append(excess(required, tighter.manager_gain_bounds, "Giving up the surplus loses Γ."))
    return worst(*readings)


PROPOSITION_3 = Claim(
    id="proposition-3",
    title="Alg-BM finds the best prices",
    source="Proposition 3, Section IV.A",
    statement="Alg-BM solves (P1-Top).",
    assumptions="Ĥ is read as 0 where Γ cannot be earned; the paper leaves that open.",
    method=(
        f"Run Alg-BM with K = {GRID}. The oracle compares its H with that of prices {_GRID_ALLOWANCE} grid "
        "steps "
        "outside the certified optimum, which also earn Γ."
    ),
    measure="the satisfaction lost, relative to 1 + H",
    limit=PRICING_LOSS,
    cases=cases.with_gain,
    check=_brent_is_optimal,
    refuted_in=("paper", "wide", "edge"),
    correction="proposition-3-corrected",
    share=0.4,
)

PROPOSITION_3_CORRECTED = replace(
    PROPOSITION_3,
    id="proposition-3-corrected",
    title="Alg-BM works on one hump, from a good start",
    source="Our correction of Proposition 3",
    statement=(
        "Alg-BM ends near the optimum if its first trial, 38.2% of the way from p_back to p_out, earns Γ "
        "with "
        "Ĥ > 0, and if Ĥ, read as 0 where Γ cannot be earned, has one hump."
    ),
    assumptions=f"The two conditions, the second as seen at {SCAN_POINTS} prices.",
    check=_brent_is_optimal_on_one_hump,
    origin="ours",
    proof="only tested",
    refuted_in=(),
    correction=None,
)

PROPOSITION_3_WORK = Claim(
    id="proposition-3-work",
    title="Alg-BM tries at most (log₂ K)² prices",
    source="Proposition 3, Section IV.A",
    statement=(
        "Brent's method tries on the order of (log₂ K)² values of q_back, each with at most K + 1 solves."
    ),
    assumptions="The constant in the order is taken as 1.",
    method=f"Count the values of q_back that Alg-BM tries with K = {GRID}.",
    measure="values tried less (log₂ K)²",
    limit=NO_EXCESS,
    cases=cases.with_gain,
    check=_brent_is_quick,
    share=0.4,
)

PROPOSITION_4 = Claim(
    id="proposition-4",
    title="With Γ = 0 the best prices are equal",
    source="Proposition 4, Section IV.B",
    statement="If Γ = 0, the optimum of (P1-Top) has q_out = q_back.",
    assumptions="Someone gains by trade; otherwise all prices are equally good.",
    method=(
        "By the oracle, prices with a spread must not beat the same q_back with none, nor the certified "
        "optimum."
    ),
    measure="the lead of prices with a spread, relative to 1 + H",
    limit=EXACT,
    cases=cases.priced,
    check=_altruist_has_no_spread,
    share=0.6,
)

GAIN_BINDS = Claim(
    id="gain-binds",
    title="At the optimum the manager earns exactly Γ",
    source="The remark after Proposition 4, Section IV.B",
    statement="(10) holds with equality at the optimum of (P1-Top).",
    assumptions="Γ > 0 can be earned, and someone gains by trade.",
    method=(
        "The oracle bounds the manager's gain at the certified optimum. At other prices that earn more "
        "than Γ, "
        "a lower q_out must still earn Γ and lose no satisfaction."
    ),
    measure="the distance from Γ or the satisfaction lost, relative",
    limit=EXACT,
    cases=cases.priced_with_gain,
    check=_gain_binds,
    share=0.6,
)
