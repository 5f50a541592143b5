"""Section V's findings. The paper claims them for its own setting; the rest shows how far they carry."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

import reference_models as models
from reference_models import Bounds, Market
from reference_models.certificate import sum_above, sum_below
from reference_models.evidence import Enclosure
from reference_models.pricing.total_gain import most_total_gain
from smg_verify.claims import cases
from smg_verify.claims.alg_bm import (
    EXACT_READING,
    GRID,
    SMALL_SETTING,
    WHOLE_PROOF,
    Algorithm,
    brent_at_its_best,
    confirmed,
)
from smg_verify.claims.at_best import at_best_prices
from smg_verify.claims.case import EXCLUDED, TRIVIAL, Case, Outcome
from smg_verify.claims.claim import Claim, Measurement, Oracle, Theorem, worst
from smg_verify.claims.measures import h_excess, jain_index, who
from smg_verify.tolerance import claims as limits

COARSE_GRID = 200
_MOST_PARTICIPANTS = 40
_MODEST = f"Γ is at most {cases.SECTION_V_SHARE:.0%} of what the manager can earn, as in Section V."
_AT_OPTIMUM = (
    "The certified search leaves boxes of prices that may be best, and narrows them until the case is "
    "decided. CVXPY is not used. At all those prices "
)


def _name(market: Market, place: int) -> str:
    buyers = len(market.buyers)
    return who(market.buyers, place) if place < buyers else who(market.sellers, place - buyers)


def _has_energy(market: Market) -> np.ndarray:
    return np.concatenate([market.buyers.energy, market.sellers.energy]) > 0


def _methods_agree(algorithm: Algorithm, case: Case, oracle: Oracle) -> Measurement | Outcome:
    market, gain = case.market, case["gain"]
    if market.size > _MOST_PARTICIPANTS:
        return EXCLUDED
    run = brent_at_its_best(market, gain, COARSE_GRID, algorithm)
    found = models.price_exhaustive(market, gain, COARSE_GRID).prices, run.prices
    exhaustive, brent = (oracle.solve(market, prices).bounds if prices else Bounds(0, 0) for prices in found)
    if not (exhaustive.lower or brent.lower):
        return TRIVIAL
    reaches = f"reaches H = {brent.lower:.6g}" if run.prices else "finds no price"
    detail = f"Alg-BM {reaches}, and Alg-Ex reaches H = {exhaustive.lower:.6g}."
    difference = worst(
        h_excess(market, exhaustive, brent, detail), h_excess(market, brent, exhaustive, detail)
    )
    return replace(difference, evidence=run.evidence)


def _brent_is_cheaper(algorithm: Algorithm, case: Case, oracle: Oracle) -> Measurement | Outcome:
    visits = algorithm(case.market, case["gain"], GRID, "zero")
    if not any(visit.satisfaction for visit in visits):
        return TRIVIAL
    solves = sum(visit.solves for visit in visits)
    share = solves / ((GRID + 1) * (GRID + 2) // 2)
    return Measurement(share, share, f"Alg-BM takes {solves} solves.")


def _everyone_gains(case: Case, oracle: Oracle) -> Measurement | Outcome:
    market = case.market
    counted = np.flatnonzero(_has_energy(market))

    def smallest(gains: Enclosure) -> Measurement:
        lower, upper = gains.lower[counted], gains.upper[counted]
        poorest = int(counted[upper.max(axis=1).argmin()])
        detail = f"At the best prices, {_name(market, poorest)} gains nothing."
        return Measurement(lower.min(), gains.upper[poorest].max(), detail)

    return at_best_prices(market, [case["gain"]], smallest, limits.SOME_GAIN)


def _gains_are_even(case: Case, oracle: Oracle) -> Measurement | Outcome:
    counted = _has_energy(case.market)

    def index(gains: Enclosure) -> Measurement:
        lower, upper = gains.lower[counted], gains.upper[counted]
        least, most = jain_index(Enclosure(lower, upper))
        detail = f"At the best prices the gains run from about {lower.min():.3g} to {upper.max():.3g} cents"
        return Measurement(least, most, f"{detail}, and Jain's index is at most {most:.3f}.")

    return at_best_prices(case.market, [case["gain"]], index, limits.FAIRNESS)


def _gains_fall(case: Case, oracle: Oracle) -> Measurement | Outcome:
    """H needs no check: the prices that earn the higher Γ earn the lower too, so the best H cannot rise."""
    market, low, high = case.market, case["gain"], case["higher_gain"]
    if low >= high:
        return TRIVIAL if low == high else EXCLUDED

    def largest_rise(before: Enclosure, after: Enclosure) -> Measurement:
        least_before, most_before = before.lower.min(axis=1), before.upper.max(axis=1)
        least_after, most_after = after.lower.min(axis=1), after.upper.max(axis=1)
        surely = (1 + least_after) / (1 + most_before) - 1
        possibly = (1 + most_after) / (1 + least_before) - 1
        place = int(surely.argmax())
        detail = (
            f"As Γ goes from {low:.4g} to {high:.4g}, the gain of {_name(market, place)} rises from "
            f"at most {most_before[place]:.4g} to at least {least_after[place]:.4g} cents."
        )
        return Measurement(surely[place], possibly.max(), detail)

    return at_best_prices(market, [low, high], largest_rise, limits.GAIN_RISE)


def _total_is_near_the_most(case: Case, oracle: Oracle) -> Measurement | Outcome:
    possible = most_total_gain(case.market, case["gain"])

    def shortfall(gains: Enclosure) -> Measurement:
        least, most = sum_below(gains.lower).min(), sum_above(gains.upper).max()
        surely = 1 - most / possible.lower if possible.lower else 0.0
        detail = (
            f"At the best prices the gains add up to at most {most:.5g} cents, "
            f"where {possible.lower:.5g} is possible."
        )
        return Measurement(surely, 1 - least / possible.upper, detail, evidence={"possible": possible.lower})

    return at_best_prices(case.market, [case["gain"]], shortfall, limits.TOTAL_GAIN_GAP)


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
    check=confirmed(_methods_agree, limits.AGREEMENT),
    share=0.3,
    theorem=Theorem(
        hypotheses=f"{SMALL_SETTING} {EXACT_READING}",
        argument=(
            "Both methods end at the same spread, near the top of one strictly concave function of q_back: "
            f"Alg-Ex within ε/2 of it, and Alg-BM within about 2ε/3. {WHOLE_PROOF}"
        ),
        consequences="Their values of H differ by at most about 0.56·M·ε²: under 0.02% at K = 200.",
        proviso="with an exact bottom layer",
    ),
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
    check=confirmed(_brent_is_cheaper, limits.WORK_SHARE),
    refuted_in=(),
)

EVERYONE_GAINS = _finding(
    id="everyone-gains",
    title="Everyone gains",
    source="Section V, Figure 5",
    statement="At the best prices, every buyer and seller with energy to trade has a gain above zero.",
    method=f"{_AT_OPTIMUM}a certificate bounds each gain.",
    measure="the smallest gain, in cents",
    limit=limits.SOME_GAIN,
    check=_everyone_gains,
    theorem=Theorem(
        hypotheses=SMALL_SETTING,
        argument=(
            "At the best prices the volume is M. If someone on the shorter side gained under 0.05 cents, or "
            "the longer side's price were within 0.35 of breaking even, moving both prices in that side's "
            "favour would raise H. "
            f"And no trade on the longer side is under 0.031 kWh. {WHOLE_PROOF}"
        ),
        consequences="Every participant gains at least 0.01 cents.",
    ),
)

JAIN_INDEX = _finding(
    id="jain-index",
    title="Jain's index is near 1",
    source="Section V, Figure 5",
    statement="At the best prices, Jain's fairness index of the gains is very close to 1.",
    method=f"{_AT_OPTIMUM}the certificate's bounds on the gains bound the index.",
    measure="Jain's index",
    limit=limits.FAIRNESS,
    check=_gains_are_even,
)

GAINS_FALL = _finding(
    id="gains-fall",
    title="Gains fall as Γ rises",
    source="Section V, Figures 5 and 6",
    statement="When the manager requires more, the satisfaction and each participant's gain go down.",
    method=(
        f"{_AT_OPTIMUM}a certificate bounds each gain, for two values of Γ. "
        "The satisfaction cannot rise, since prices that earn the higher Γ earn the lower too."
    ),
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
        f"{_AT_OPTIMUM}a certificate bounds the total. The most possible is at least what the closed forms "
        "reach with the sum of gains as the objective, and at most all that trade can save, less Γ."
    ),
    measure="the shortfall, as a share of the most possible",
    limit=limits.TOTAL_GAIN_GAP,
    check=_total_is_near_the_most,
)
