"""Section V's findings at the corners of the paper's setting, where each a is at an end of its range.

    python -m tools.corners [SHORTLIST]

All 16,200 corners are ranked by the closed forms, which proves nothing. The SHORTLIST worst for each finding
are then judged by the claim's own check. It also finds how large Γ must be for Jain's index to fall short.
"""

import sys
from itertools import product

import numpy as np

import reference_models as models
from reference_models import Prices
from reference_models.pricing.total_gain import most_total_gain
from smg_verify.claims.case import Case
from smg_verify.claims.cases import SECTION_V_SHARE, corner
from smg_verify.claims.catalogue import find_claim
from smg_verify.strategies.questions import largest_gain, rough_max_gain
from smg_verify.strategies.regimes import MOST_A_SIDE, PAPER_P_OUTS

SIDES = [(low, count - low) for count in range(1, MOST_A_SIDE + 1) for low in range(count + 1)]
CORNERS = list(product(PAPER_P_OUTS, SIDES, SIDES))
JAIN = find_claim("jain-index")


def rough_measures(market):
    """Each measure, larger where worse, at the largest Γ. At the best prices the short side trades all."""
    middle = (market.p_out + market.p_back) / 2
    volume = models.solve_fast(market, Prices(middle, middle)).volume
    gain = min(SECTION_V_SHARE * rough_max_gain(market), largest_gain(market, "paper"))
    spread = gain / volume * (1 + 1e-9)
    q_back = np.linspace(market.p_back, market.p_out - spread - 1e-9, 60)
    sweep = models.solve_fast_many(market, q_back + spread, q_back)
    top = q_back[np.where(sweep.manager_gain >= gain, sweep.satisfaction, 0).argmax()]
    best = models.solve_fast(market, Prices(top + spread, top))
    gains = np.concatenate([best.buyers.gain, best.sellers.gain])
    return {
        "everyone-gains": -gains.min(),
        "jain-index": -(gains.mean() ** 2) / (gains**2).mean(),
        "total-gain": -gains.sum() / most_total_gain(market, gain).upper,
    }


def at_the_largest_gain(market):
    modest = SECTION_V_SHARE * models.most_gain(market).bounds.lower
    return Case(market, {"gain": min(modest, largest_gain(market, "paper"))})


def first_to_fail_jain(places):
    """The least share of what can be earned, in steps of 0.5%, at which one of these corners is refuted."""
    share, first = 0.75, None
    for place in places:
        market = corner(*place)
        reach = models.most_gain(market).bounds.upper
        while JAIN.judge(Case(market, {"gain": (share - 0.005) * reach})).kind == "violated":
            share, first = share - 0.005, place
    return share, first


def check(shortlist=100):
    rough = {each: rough_measures(corner(*each)) for each in CORNERS}
    passed = True
    for claim_id in rough[CORNERS[0]]:
        claim = find_claim(claim_id)
        worst = sorted(CORNERS, key=lambda each: -rough[each][claim_id])[:shortlist]
        cases = {each: at_the_largest_gain(corner(*each)) for each in worst}
        outcomes = {each: claim.judge(case) for each, case in cases.items()}
        kinds = {outcome.kind for outcome in outcomes.values()}
        passed &= kinds == {"held"}
        nearest = (min if claim.limit.at_least else max)(worst, key=lambda each: outcomes[each].measured)
        print(
            f"{claim_id}: {', '.join(kinds)}; {outcomes[nearest].measured:.4g} ({claim.limit}) "
            f"at {nearest}, Γ = {cases[nearest]['gain']:.5g}",
            flush=True,
        )
        if claim is JAIN:
            share, first = first_to_fail_jain(worst)
            print(f"jain-index: refuted from {share:.1%} of what can be earned, at {first}", flush=True)
    return passed


if __name__ == "__main__":
    sys.exit(not check(*map(int, sys.argv[1:])))
