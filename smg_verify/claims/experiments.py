"""Section V's findings. The paper claims them for its own setting; the rest shows how far they carry."""

from __future__ import annotations

from functools import partial

import numpy as np

import reference_models as models
from reference_models import Bounds, Market
from reference_models.oracle import OracleSolution
from reference_models.pricing.total_gain import most_total_gain
from smg_verify.claims import cases
from smg_verify.claims.case import EXCLUDED, TRIVIAL, Case, Outcome
from smg_verify.claims.claim import Claim, Measurement, Oracle, worst
from smg_verify.claims.measures import h_excess, who
from smg_verify.claims.top import GRID, brent_at_its_best, optimum
from smg_verify.tolerance import claims as limits

COARSE_GRID = 200
_MOST_PARTICIPANTS = 40
_MODEST = f"Γ is at most {cases.SECTION_V_SHARE:.0%} of what the manager can earn, as in Section V."
_AT_OPTIMUM = (
    "The closed forms find prices certified to be within 1e-4·(1 + H) of the best. CVXPY solves there, and "
)


def _best(market: Market, gain: float, oracle: Oracle) -> OracleSolution | None:
    """The oracle's trades at the certified prices; None if there are none or nobody gains."""
    best = optimum(market, gain)
    return oracle.solve(market, best.prices) if best.prices and best.satisfaction else None


def _name(market: Market, place: int) -> str:
    buyers = len(market.buyers)
    return who(market.buyers, place) if place < buyers else who(market.sellers, place - buyers)


def _has_energy(market: Market) -> np.ndarray:
    return np.concatenate([market.buyers.energy, market.sellers.energy]) > 0


def _methods_agree(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, gain = case.market, case["gain"]
    if market.size > _MOST_PARTICIPANTS:
        return EXCLUDED
    found = [
        models.price_exhaustive(market, gain, COARSE_GRID).prices,
        brent_at_its_best(market, gain, COARSE_GRID)[1].prices,
    ]
    exhaustive, brent = (oracle.solve(market, prices).bounds if prices else Bounds(0, 0) for prices in found)
    if not (exhaustive.lower or brent.lower):
        return TRIVIAL
    reaches = f"reaches H = {brent.lower:.6g}" if found[1] else "finds no price"
    detail = f"Alg-BM {reaches}, and Alg-Ex reaches H = {exhaustive.lower:.6g}."
    return worst(
        h_excess(case.market, exhaustive, brent, detail), h_excess(case.market, brent, exhaustive, detail)
    )


def _brent_is_cheaper(case: Case, oracle: Oracle) -> Measurement | Outcome:
    brent = models.price_brent(case.market, case["gain"], GRID)
    if not brent.satisfaction:
        return TRIVIAL
    share = brent.solves / ((GRID + 1) * (GRID + 2) // 2)
    return Measurement(share, share, f"Alg-BM takes {brent.solves} solves.")


def _everyone_gains(case: Case, oracle: Oracle) -> Measurement | Outcome:
    if not (best := _best(case.market, case["gain"], oracle)):
        return TRIVIAL
    gains, counted = best.gain_bounds, _has_energy(case.market)
    place = int(np.where(counted, gains.upper, np.inf).argmin())
    detail = f"At the best prices, {_name(case.market, place)} gains nothing."
    return Measurement(gains.lower[counted].min(), gains.upper[place], detail)


def _gains_are_even(case: Case, oracle: Oracle) -> Measurement | Outcome:
    if not (best := _best(case.market, case["gain"], oracle)):
        return TRIVIAL
    gains, counted = best.gain_bounds, _has_energy(case.market)
    low, high = gains.lower[counted], gains.upper[counted]
    if not low @ low:
        return TRIVIAL
    least, most = low.sum() ** 2 / (len(low) * (high @ high)), high.sum() ** 2 / (len(low) * (low @ low))
    detail = f"At the best prices the gains run from {low.min():.4g} to {high.max():.4g} cents"
    return Measurement(least, most, f"{detail}, and Jain's index is {most:.3f}.")


def _gains_fall(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, low, high = case.market, case["gain"], case["higher_gain"]
    if low >= high:
        return TRIVIAL if low == high else EXCLUDED
    before, after = _best(market, low, oracle), _best(market, high, oracle)
    if not (before and after):
        return TRIVIAL
    old, new = before.gain_bounds, after.gain_bounds
    surely, possibly = (new.lower - old.upper) / (1 + old.upper), (new.upper - old.lower) / (1 + old.lower)
    place = int(surely.argmax())
    rise = f"As Γ goes from {low:.4g} to {high:.4g}"
    detail = (
        f"{rise}, the gain of {_name(market, place)} rises from "
        f"{old.upper[place]:.4g} to {new.lower[place]:.4g} cents."
    )
    return worst(
        Measurement(surely[place], possibly.max(), detail),
        h_excess(case.market, after.bounds, before.bounds, f"{rise}, the satisfaction rises."),
    )


def _total_is_near_the_most(case: Case, oracle: Oracle) -> Measurement | Outcome:
    if not (best := _best(case.market, case["gain"], oracle)):
        return TRIVIAL
    gains, most = best.gain_bounds, most_total_gain(case.market, case["gain"])
    surely = 1 - gains.upper.sum() / most.lower if most.lower else 0.0
    detail = (
        f"At the best prices the gains add up to {best.total_gain:.5g} cents, "
        f"where {most.lower:.5g} is possible."
    )
    return Measurement(surely, 1 - gains.lower.sum() / most.upper, detail, evidence={"possible": most.lower})


_finding = partial(
    Claim,
    origin="section-v",
    assumptions=_MODEST,
    cases=cases.with_modest_gain,
    refuted_in=("wide", "edge", "scale"),
    share=0.4,
)

ALG_BM_AGREES = _finding(
    id="alg-bm-agrees",
    title="Alg-BM agrees with Alg-Ex",
    source="Section V, Figure 3",
    statement="The satisfaction that Alg-BM reaches is very close to Alg-Ex's.",
    assumptions=f"{_MODEST} At most {_MOST_PARTICIPANTS} participants, for Alg-Ex's sake.",
    method=(
        f"The closed forms run both with K = {COARSE_GRID}, Alg-BM on its better reading of Ĥ. "
        "CVXPY solves at the prices of each, and the bounds on H are compared."
    ),
    measure="the difference, relative to 1 + H",
    limit=limits.AGREEMENT,
    check=_methods_agree,
    share=0.3,
)

ALG_BM_CHEAPER = _finding(
    id="alg-bm-cheaper",
    title="Alg-BM does less work than Alg-Ex",
    source="Section V, Figure 4",
    statement="Alg-BM needs far fewer bottom-layer solves than Alg-Ex.",
    method=(
        f"The closed forms run Alg-BM with K = {GRID}, and its solves are counted. "
        "Alg-Ex always takes (K + 1)(K + 2)/2. CVXPY is not used."
    ),
    measure="Alg-BM's solves as a share of Alg-Ex's",
    limit=limits.WORK_SHARE,
    check=_brent_is_cheaper,
    refuted_in=(),
)

EVERYONE_GAINS = _finding(
    id="everyone-gains",
    title="Everyone gains",
    source="Section V, Figure 5",
    statement="At the best prices, every buyer and seller with energy to trade has a gain above zero.",
    method=f"{_AT_OPTIMUM}the checker bounds each gain.",
    measure="the smallest gain, in cents",
    limit=limits.SOME_GAIN,
    check=_everyone_gains,
)

JAIN_INDEX = _finding(
    id="jain-index",
    title="Jain's index is near 1",
    source="Section V, Figure 5",
    statement="At the best prices, Jain's fairness index of the gains is very close to 1.",
    method=f"{_AT_OPTIMUM}the checker's bounds on the gains bound the index.",
    measure="Jain's index",
    limit=limits.FAIRNESS,
    check=_gains_are_even,
)

GAINS_FALL = _finding(
    id="gains-fall",
    title="Gains fall as Γ rises",
    source="Section V, Figures 5 and 6",
    statement="When the manager requires more, the satisfaction and each participant's gain go down.",
    method=f"{_AT_OPTIMUM}the checker bounds H and each gain, for two values of Γ.",
    measure="the largest rise, relative to 1 + the gain",
    limit=limits.GAIN_RISE,
    cases=cases.with_two_modest_gains,
    check=_gains_fall,
)

TOTAL_GAIN = _finding(
    id="total-gain",
    title="The total gain is near the most possible",
    source="Section V, Figure 6 and footnote 2",
    statement=(
        "At the best prices, the gains add up to nearly the most that is possible while the manager earns Γ."
    ),
    method=(
        f"{_AT_OPTIMUM}the checker bounds the total. The most possible is at least what the closed forms "
        "reach with the sum of gains as the objective, and at most all that trade can save, less Γ."
    ),
    measure="the shortfall, as a share of the most possible",
    limit=limits.TOTAL_GAIN_GAP,
    check=_total_is_near_the_most,
)
