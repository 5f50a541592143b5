"""Claims about Ĥ: Lemma 3, which defines it, and Property 1, which says that it has one hump."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

import reference_models as models
from reference_models import OUT_OF_REACH, Bounds, Buyers, Market, Prices, Sellers
from reference_models.market import Array
from reference_models.pricing.lemma3 import HatCurve
from reference_models.pricing.shape import MOST_UNRESOLVED
from reference_models.solution import gap_scale
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, UNDECIDED, Case, Outcome
from smg_verify.claims.claim import Claim, Measurement, Oracle, Theorem, worst
from smg_verify.claims.measures import excess, h_excess
from smg_verify.tolerance.claims import DIP, EXACT

SCAN_POINTS = 81
_RIVAL_PRICES = 300
_SOLVES_PER_CASE = 60_000
# Ĥ is flat where nobody trades, so the search looks only above this share of its height.
_LEAST_HEIGHT = 0.3
_FEWEST_HEIGHTS = 16


def _least_price_is_best(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, q_back, gain = case.market, case["q_back"], case["gain"]
    least = models.least_q_out(market, q_back, gain)
    rivals = np.linspace(q_back, market.p_out, _RIVAL_PRICES)
    if least is not OUT_OF_REACH:
        rivals = np.sort(np.append(rivals, max(least - 2 * EXACT.value * market.p_out, q_back)))
    # The fast solver only nominates the most dangerous rivals; the oracle judges them.
    sweep = models.solve_fast_many(market, rivals, q_back)
    earning = np.flatnonzero(sweep.manager_gain >= gain)
    nominated = {earning[0], earning[sweep.satisfaction[earning].argmax()]} if earning.size else set()
    solved = [oracle.solve(market, Prices(rivals[place], q_back)) for place in sorted(nominated)]
    solved = [rival for rival in solved if rival.manager_gain_bounds.lower >= gain]
    if least is OUT_OF_REACH:
        if not solved:
            return TRIVIAL
        return Measurement(
            1.0, 1.0, f"The search finds no price, yet q_out = {solved[0].prices.q_out:.6g} earns Γ."
        )
    best = oracle.solve(market, Prices(least, q_back))
    if not (best.volume or gain):
        return TRIVIAL
    earns = f"The search's q_out = {least:.6g} earns only {best.manager_gain:.6g}."
    measurements = [excess(Bounds(gain, gain), best.manager_gain_bounds, earns)]
    for rival in solved:
        below = (least - rival.prices.q_out) / market.p_out
        found = f"q_out = {rival.prices.q_out:.6g} earns Γ too"
        measurements.append(Measurement(below, below, f"{found}, and is below the search's {least:.6g}."))
        measurements.append(
            h_excess(case.market, rival.bounds, best.bounds, f"{found}, with more satisfaction.")
        )
    return worst(*measurements)


def scan(market: Market, gain: float) -> HatCurve:
    return models.h_hat_curve(market, np.linspace(market.p_back, market.p_out, SCAN_POINTS), gain)


def oracle_h_hat(market: Market, curve: HatCurve, place: int, oracle: Oracle | None = None) -> Bounds:
    """The oracle's bounds on Ĥ at one place of a scan, from the ends of the bracket on Lemma 3's price."""
    q_back, least, earning = curve.q_back[place], curve.q_out.lower[place], curve.q_out.upper[place]
    solve = (oracle or Oracle()).solve
    low = solve(market, Prices(earning, q_back)).bounds
    return low if least == earning else Bounds(low.lower, solve(market, Prices(least, q_back)).bounds.upper)


def deepest_dip(outer: Array, middle: Array, least: float = 1.0) -> tuple[float, tuple[int, int, int]]:
    """How far some `middle` value lies below an `outer` one on each side, and the three places."""
    left, right = np.maximum.accumulate(outer), np.maximum.accumulate(outer[::-1])[::-1]
    depths = (np.minimum(left[:-2], right[2:]) - middle[1:-1]) / (least + outer.max())
    place = int(depths.argmax()) + 1
    return depths[place - 1], (
        int(outer[:place].argmax()),
        place,
        place + 1 + int(outer[place + 1 :].argmax()),
    )


def _nearness_to_a_dip(market: Market, curve: HatCurve) -> float:
    """The depth of a dip if the scan shows one. Otherwise a negative number that rises as Ĥ flattens.

    It is the same depth, between prices that are held well apart: how far the lower of two outer values
    lies above the one midway between them. A hump must pass through a flat stretch before it splits.
    """
    earned = np.nan_to_num(curve.satisfaction.lower)
    kept = earned > _LEAST_HEIGHT * earned.max()
    heights, backs = earned[kept], curve.q_back[kept]
    if len(heights) < _FEWEST_HEIGHTS:
        return math.nan
    if (depth := deepest_dip(heights, heights, market.satisfaction_scale)[0]) > EXACT.value:
        return depth
    places, spacing = np.linspace(backs[0], backs[-1], SCAN_POINTS, retstep=True)
    even, apart = np.interp(places, backs, heights), SCAN_POINTS // 8
    depth = (np.minimum(even[: -2 * apart], even[2 * apart :]) - even[apart:-apart]).max()
    # With little at stake Ĥ is flat too, so compare with the bend that the logarithms alone would give it.
    top = int(earned.argmax())
    best = models.solve_fast(market, Prices(curve.q_out.upper[top], curve.q_back[top]))
    moves, own = apart * spacing * np.concatenate([best.buyers.y, best.sellers.y]), market.satisfaction()
    return float(depth / (moves * moves * own.slope(best.gains) * (own.bend(best.gains) + 1e-18)).sum())


def _has_one_hump(case: Case, oracle: Oracle) -> Outcome:
    return _decide_shape(case, scan(case.market, case["gain"]), oracle)


def _decide_shape(case: Case, curve: HatCurve, oracle: Oracle) -> Outcome:
    """A scan finds most dips quickly. If it shows none, only a proof on the whole range counts."""
    market, earned = case.market, curve.earned
    lower, upper = curve.satisfaction.lower[earned], curve.satisfaction.upper[earned]
    if (lower > 0).sum() >= 3:
        depth, places = deepest_dip(lower, upper, market.satisfaction_scale)
        if depth > EXACT.value and (dip := _dip_at(case, curve.q_back[earned][list(places)], oracle)):
            return dip
    shape = models.h_hat_shape(market, case["gain"], DIP.value, _SOLVES_PER_CASE)
    if shape.dip:
        return _dip_at(case, shape.dip, oracle) or UNDECIDED
    if shape.status == "undecided":
        return UNDECIDED
    height = np.nanmax(shape.satisfaction.lower, initial=0.0)
    return Outcome("held", shape.deepest / (gap_scale(market) + height)) if height else TRIVIAL


def _dip_at(case: Case, q_backs: ArrayLike, oracle: Oracle) -> Outcome | None:
    """The violation, if the oracle confirms a dip at these three prices."""
    curve, points = models.h_hat_curve(case.market, q_backs, case["gain"]), []
    if not curve.earned.all():
        return None
    for place in range(3):
        found = oracle_h_hat(case.market, curve, place, oracle)
        # Rounded outward to the digits shown, so that the printed bounds are the proof.
        bounds = {"lower": math.floor(found.lower * 1e7) / 1e7, "upper": math.ceil(found.upper * 1e7) / 1e7}
        points.append({"q_back": curve.q_back[place], "q_out": curve.q_out.upper[place], **bounds})
    left, middle, right = points
    outer = left["lower"], right["lower"]
    depth = (min(outer) - middle["upper"]) / (case.market.satisfaction_scale + max(outer))
    detail = (
        f"Ĥ is at least {left['lower']:.7f} at q_back = {left['q_back']:.6g}, "
        f"at most {middle['upper']:.7f} at {middle['q_back']:.6g}, "
        f"and at least {right['lower']:.7f} at {right['q_back']:.6g}. All three earn Γ."
    )
    return (
        Outcome("violated", depth, detail, "two humps", {"points": points}) if depth > EXACT.value else None
    )


def _scan_without_waste(case: Case) -> HatCurve | None:
    """The scan, if everyone has one b and no buyer takes more than it needs at any of its prices."""
    market = case.market
    if len({*market.buyers.b, *market.sellers.b}) > 1:
        return None
    curve = scan(market, case["gain"])
    sweep = models.solve_fast_many(market, curve.q_out.upper[curve.earned], curve.q_back[curve.earned])
    return None if sweep.wasted.any() else curve


def _has_one_hump_without_waste(case: Case, oracle: Oracle) -> Outcome:
    curve = _scan_without_waste(case)
    return _decide_shape(case, curve, oracle) if curve else EXCLUDED


def _nearness_to_a_dip_without_waste(case: Case) -> float:
    curve = _scan_without_waste(case)
    return _nearness_to_a_dip(case.market, curve) if curve else math.nan


LEMMA_3 = Claim(
    id="lemma-3",
    title="The least q_out that earns Γ is the best",
    source="Lemma 3, Section IV.A",
    statement=(
        "For a given q_back, the least q_out that earns Γ gives the most satisfaction of all that earn it."
    ),
    assumptions="None.",
    argument=(
        "At a lower q_out the old trades still meet every constraint, and no gain is smaller. So H "
        "does not rise with q_out, for any increasing U, and of any set of prices the least is the best."
    ),
    method=(
        f"The closed forms find the least q_out, and pick the strongest of {_RIVAL_PRICES} rival prices. "
        "CVXPY solves at each of these. "
        "The least must earn Γ, and no rival that earns Γ may be lower or better."
    ),
    measure="a rival's lead in price or in H, or the shortfall from Γ, relative",
    limit=EXACT,
    cases=cases.with_q_back_and_gain,
    check=_least_price_is_best,
    share=0.6,
)

ONE_HUMP = Theorem(
    hypotheses=(
        "The paper's model, with p_back = 10, p_out from 12 to 12.5, every energy 1.25 kWh, every b = 0.005, "
        "each a from 0.0025 to 0.0075, and any number of buyers and sellers. Γ is at most 0.55·D·M, where "
        "D is what the first kWh of local trade saves, and M is the volume that serves the shorter side in "
        "full. The manager can never earn more than D·M, so this covers 55% of the most that it can earn."
    ),
    argument=(
        "At a fixed volume, each side's satisfaction is concave in its own price. At Lemma 3's price the "
        "volume is the most that both sides can trade without waste or loss of money, which gives that price "
        "in closed form. The q_back that earn Γ then form an interval, and differentiating along it shows "
        "that Ĥ has one maximum. The whole proof is in smg-verify's docs/maths/property-1.md."
    ),
    consequences=(
        "(P1-Top-E) has one solution, and no other local maximum at which anyone trades. Alg-BM sees Ĥ only "
        "on a grid, so Proposition 3 needs more, and has a proof of its own."
    ),
    near_miss=Case(
        Market(
            p_out=12.0,
            p_back=10.0,
            buyers=Buyers([1.25] * 12, a=0.0025, b=0.005),
            sellers=Sellers([1.25] * 4, a=0.0025, b=[0.005, 0.005, 0.012, 0.012]),
        ),
        {"gain": 4.47},
    ),
    near_miss_change=(
        "Unequal b is enough. This case is in the paper's setting, "
        "except that two of its four sellers have b = 0.012 in place of 0.005. "
        "The dip is shallow, and lies far below the top."
    ),
)

PROPERTY_1 = Claim(
    id="property-1",
    title="Ĥ has one hump",
    source="Property 1, Section IV.A, and Figure 1",
    statement="Ĥ(q_back), the satisfaction at Lemma 3's price, is unimodal on [p_back, p_out].",
    assumptions="None. Prices at which Γ cannot be earned are passed over.",
    method=(
        "The closed forms and a certificate enclose Ĥ between bounds on the whole range of q_back. "
        "A case holds only if those bounds rule out every dip deeper than the tolerance, outside narrow "
        f"intervals that make up at most {MOST_UNRESOLVED:g} of the range. "
        "For a refutation CVXPY solves at three prices, "
        "and the upper bound at the middle one must lie below the lower bounds at the other two."
    ),
    measure="the depth of the dip, or the deepest that the bounds allow, relative to 1 + H",
    limit=DIP,
    cases=cases.with_gain,
    check=_has_one_hump,
    guide=lambda case: _nearness_to_a_dip(case.market, scan(case.market, case["gain"])),
    guide_is_certified=True,
    refuted_in=("wide", "edge", "scale"),
    share=0.6,
    theorem=ONE_HUMP,
)

PROPERTY_1_CORRECTED = replace(
    PROPERTY_1,
    id="property-1-corrected",
    title="Ĥ has one hump with one b and no waste",
    source="Our withdrawn correction of Property 1",
    statement=(
        "Ĥ is unimodal if all participants have the same b "
        "and no buyer takes more than it needs at any of Lemma 3's prices."
    ),
    assumptions="Those two conditions, the second as seen at the prices scanned.",
    cases=cases.with_one_b_and_gain,
    check=_has_one_hump_without_waste,
    guide=_nearness_to_a_dip_without_waste,
    origin="ours",
    proof="withdrawn",
    theorem=None,
)
