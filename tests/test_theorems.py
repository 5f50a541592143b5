"""The report says "proved" of the regime `paper`, so the theorems must cover all that it draws."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smg_verify.claims.case import Case
from smg_verify.claims.cases import POINT_SIZE, hardest_corners, with_gain
from smg_verify.claims.catalogue import CLAIMS, find_claim
from smg_verify.claims.shape import ONE_HUMP
from smg_verify.strategies.structured import shaped, structures_of

each_theorem = pytest.mark.parametrize("claim", [c for c in CLAIMS if c.theorem], ids=lambda c: c.id)


def broken_hypotheses(case):
    """Those hypotheses of docs/maths/property-1.md and proposition-3.md that a case does not meet."""
    market, buyers, sellers = case.market, case.market.buyers, case.market.sellers
    a, b, energy = (np.append(getattr(buyers, name), getattr(sellers, name)) for name in ("a", "b", "energy"))
    # A buyer's cap solves y - a·y² - b·y = demand, and a seller's y + a·y² + b·y = supply.
    buyer_caps = (
        2 * buyers.energy / (1 - buyers.b + np.sqrt((1 - buyers.b) ** 2 - 4 * buyers.a * buyers.energy))
    )
    seller_caps = (
        2 * sellers.energy / (1 + sellers.b + np.sqrt((1 + sellers.b) ** 2 + 4 * sellers.a * sellers.energy))
    )
    most_volume = min(buyer_caps.sum(), seller_caps.sum())
    widest_spread = market.p_out * (1 - 0.005) - market.p_back * (1 + 0.005)
    met = {
        "model": market.is_papers,
        "prices": market.p_back == 10 and market.p_out in (12, 12.5),
        "sides": 1 <= len(buyers) <= 12 and 1 <= len(sellers) <= 12,
        "energy": (energy == 1.25).all(),
        "a": ((a >= 0.0025) & (a <= 0.0075)).all(),
        "b": (b == 0.005).all(),
        "gain": 0 <= case["gain"] <= 0.55 * widest_spread * most_volume,
    }
    return [name for name, is_met in met.items() if not is_met]


@each_theorem
@given(data=st.data())
def test_the_theorem_covers_every_case_drawn_in_the_papers_setting(claim, data):
    case = data.draw(claim.cases("paper"))
    assert broken_hypotheses(case) == []
    assert broken_hypotheses(Case(case.market, {"gain": claim.cases.most_gain(case.market, "paper")})) == []


@each_theorem
@pytest.mark.parametrize("digits", [1, 17])
def test_the_theorem_covers_every_case_of_the_directed_search_in_the_papers_setting(claim, digits):
    random = np.random.default_rng(0)
    for structure in structures_of("paper") * 30:
        # Half of the coordinates lie at an end of their range.
        point = shaped(np.clip(random.uniform(-0.5, 1.5, POINT_SIZE), 0, 1), structure)
        assert broken_hypotheses(claim.cases.at(point, "paper", digits)) == []


def test_unequal_b_alone_is_enough_for_a_dip():
    case = ONE_HUMP.near_miss
    assert broken_hypotheses(case) == ["b"]
    assert case["gain"] <= with_gain.most_gain(case.market, "paper")
    assert find_claim("property-1").judge(case).kind == "violated"


def test_the_theorems_cover_the_hardest_corners():
    assert [broken_hypotheses(case) for case in hardest_corners()] == [[], [], []]


def test_the_other_readings_of_alg_bm_fail_within_the_hypotheses():
    claim = find_claim("proposition-3")
    assert len(claim.theorem.other_readings) == 2
    for reading in claim.theorem.other_readings:
        assert broken_hypotheses(reading.case) == []
        assert claim.judge(reading.case).kind == "held"
        assert replace(claim, check=reading.check).judge(reading.case).kind == "violated"
