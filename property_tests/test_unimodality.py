"""Property 1: Ĥ(q_back) has one hump. It is proved in the paper's setting, and false outside it."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reference_models as models
from reference_models import OUT_OF_REACH
from smg_verify import strategies
from smg_verify.claims.case import Case
from smg_verify.claims.cases import POINT_SIZE, with_gain
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.shape import ONE_HUMP, oracle_h_hat
from smg_verify.strategies.structured import shaped, structures_of
from smg_verify.tolerance.claims import EXACT
from tests import family
from tests.markets import NARROW_DIP, PAPER, TWO_HUMPS

three_places = st.lists(st.integers(1, 49), min_size=3, max_size=3, unique=True).map(sorted)


def h_hat_at(market, gain, q_backs):
    """The oracle's bounds on Ĥ at each price, or None if Γ cannot be earned at one of them."""
    curve = models.h_hat_curve(market, q_backs, gain)
    return (
        [oracle_h_hat(market, curve, place) for place in range(len(q_backs))] if curve.earned.all() else None
    )


def broken_hypotheses(case):
    """Those hypotheses of the theorem in docs/maths/property-1.md that a case does not meet."""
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
        "sides": len(buyers) > 0 and len(sellers) > 0,
        "energy": (energy == 1.25).all(),
        "a": ((a >= 0.0025) & (a <= 0.0075)).all(),
        "b": (b == 0.005).all(),
        "gain": 0 <= case["gain"] <= 0.55 * widest_spread * most_volume,
    }
    return [name for name, is_met in met.items() if not is_met]


@given(with_gain("paper"))
def test_the_theorem_covers_every_case_drawn_in_the_papers_setting(case):
    assert broken_hypotheses(case) == []
    assert broken_hypotheses(Case(case.market, {"gain": with_gain.most_gain(case.market, "paper")})) == []


@pytest.mark.parametrize("digits", [1, 17])
def test_the_theorem_covers_every_case_of_the_directed_search_in_the_papers_setting(digits):
    random = np.random.default_rng(0)
    for structure in structures_of("paper") * 30:
        # Half of the coordinates lie at an end of their range.
        point = shaped(np.clip(random.uniform(-0.5, 1.5, POINT_SIZE), 0, 1), structure)
        assert broken_hypotheses(with_gain.at(point, "paper", digits)) == []


def test_unequal_b_alone_is_enough_for_a_dip():
    case = ONE_HUMP.near_miss
    assert broken_hypotheses(case) == ["b"]
    assert case["gain"] <= with_gain.most_gain(case.market, "paper")
    assert find_claim("property-1").judge(case).kind == "violated"


@given(with_gain("paper"), three_places)
def test_in_the_papers_setting_no_value_lies_below_one_on_each_side_of_it(case, places):
    market = case.market
    q_backs = [market.p_back + (market.p_out - market.p_back) * place / 50 for place in places]
    values = h_hat_at(market, case["gain"], q_backs)
    assume(values)
    left, middle, right = values
    assert middle.upper >= min(left.lower, right.lower) - EXACT.value * (1 + middle.upper)


@given(with_gain("wide"), st.integers(1, 49))
def test_the_curve_that_we_scan_is_the_oracles(case, place):
    market = case.market
    q_back = market.p_back + (market.p_out - market.p_back) * place / 50
    scanned = models.h_hat(market, q_back, case["gain"])
    assume(scanned is not OUT_OF_REACH)
    (truth,) = h_hat_at(market, case["gain"], [q_back])
    assert scanned.lower <= truth.upper
    assert truth.lower <= scanned.upper


def test_in_a_wider_market_a_value_does_lie_below_one_on_each_side_of_it():
    left, middle, right = h_hat_at(TWO_HUMPS, 0, [11.25, 11.6, 12.056])
    assert middle.upper < min(left.lower, right.lower) - 0.04


@settings(max_examples=settings().max_examples // 6)
@given(with_gain("paper"))
def test_in_the_papers_setting_one_hump_is_proved_on_the_whole_range(case):
    assert models.h_hat_shape(case.market, case["gain"]).status == "one-hump"


@settings(max_examples=settings().max_examples // 4)
@given(family.over_the_family(strategies.markets_with_gain).filter(lambda case: case.market.size <= 6))
def test_the_bands_enclose_the_curve_and_no_price_outside_them_earns_the_gain(case):
    shape = models.h_hat_shape(*case, depth=1e-2, budget=8000)
    curve = models.h_hat_curve(case.market, np.linspace(case.market.p_back, case.market.p_out, 29), case.gain)
    for place, q_back in enumerate(curve.q_back):
        inside = (shape.q_back.lower <= q_back) & (q_back <= shape.q_back.upper)
        lower, upper = shape.satisfaction.lower[inside], shape.satisfaction.upper[inside]
        if curve.earned[place]:
            assert inside.any()
            assert not (lower > curve.satisfaction.upper[place]).any()
            assert (upper >= curve.satisfaction.lower[place]).all()
        assert not (curve.out_of_reach[place] and (lower >= 0).any())


def test_a_dip_that_the_scan_steps_over_is_refuted():
    outcome = find_claim("property-1").judge(Case(NARROW_DIP, {"gain": 0.0}))
    assert outcome.kind == "violated"
    assert 23.8 < outcome.evidence["points"][1]["q_back"] < 23.89


def test_a_case_does_not_count_as_held_without_a_proof(monkeypatch):
    case = Case(PAPER, {"gain": 3.0})
    assert find_claim("property-1").judge(case).kind == "held"
    monkeypatch.setattr("smg_verify.claims.shape._SOLVES_PER_CASE", 1)
    assert find_claim("property-1").judge(case).kind == "undecided"
