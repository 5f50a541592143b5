from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import reference_models as models
from reference_models import OUT_OF_REACH, Buyers, Market, MarketError, Prices, Sellers
from reference_models.pricing.brent import linear_search
from reference_models.pricing.total_gain import most_total_gain
from tests.markets import PAPER, TWO_HUMPS

# Γ = 6 comes from a wide spread on the small seller, or from a narrow one once the lossy large one joins.
ISLANDS = Market(20, 10, Buyers(10, 0.001, 0), Sellers([1, 10], 0.001, [0, 0.6]))
# One buyer and many sellers: the manager's gain has a smooth top, the hardest kind to bound.
SMOOTH_TOP = Market(30, 5, Buyers(10, 0.05, 0), Sellers([3] * 6, 0.05, 0))


@pytest.mark.parametrize(
    ("market", "gain", "value", "prices"),
    [
        (PAPER, 0, 8.711805, (11.2360, 11.2360)),
        (PAPER, 3, 7.370350, (11.4787, 10.9933)),
        (PAPER, 10, 3.291097, (12.0450, 10.4271)),
        (TWO_HUMPS, 0, 4.455599, (12.0561, 12.0561)),
    ],
)
@pytest.mark.parametrize(("gap", "nearness"), [(1e-4, 2e-3), (1e-7, 1e-4)])
def test_the_best_prices(market, gain, value, prices, gap, nearness):
    best = models.price_certified(market, gain=gain, gap=gap)
    assert best.status == "optimal"
    assert best.bounds.gap <= gap
    assert best.bounds.lower - 1e-6 <= value <= best.bounds.upper + 1e-6
    assert best.satisfaction == approx(value, abs=5e-6)
    assert (best.prices.q_out, best.prices.q_back) == approx(prices, abs=nearness)
    assert gain - 1e-12 <= best.solution.manager_gain <= gain + 1e-6


def test_a_gain_out_of_reach_comes_with_the_most_that_can_be_earned():
    found = models.price_certified(PAPER, gain=14)
    assert (found.status, found.prices, found.satisfaction) == ("infeasible", None, None)
    assert found.max_gain_bounds == approx((13.038, 13.039), abs=1e-3)
    witness = models.solve_oracle(PAPER, models.most_gain(PAPER).prices)
    assert witness.manager_gain_bounds.lower >= found.max_gain * (1 - 1e-9)


@pytest.mark.parametrize("market", [PAPER, SMOOTH_TOP])
def test_the_most_that_can_be_earned_is_earned_when_asked_for(market):
    most = models.price_certified(market, gain=1e6).max_gain
    assert models.price_certified(market, gain=most, budget=100_000).solution.manager_gain >= most
    assert models.price_certified(market, gain=1.001 * most).infeasible


def test_h_hat_has_two_humps_and_brent_stops_on_the_lower():
    assert models.h_hat(TWO_HUMPS, 11.25, 0) == approx([2.47686] * 2, abs=1e-5)
    assert models.h_hat(TWO_HUMPS, 11.6, 0) == approx([2.43439] * 2, abs=1e-5)
    assert models.price_brent(TWO_HUMPS).satisfaction == approx(2.47686, abs=1e-5)
    assert models.price_exhaustive(TWO_HUMPS, grid=200).satisfaction == approx(4.4556, abs=1e-3)


@pytest.mark.parametrize("gain", [9, 10, 11, 12, 13])
def test_brent_finds_no_price_for_a_high_gain_that_can_be_earned(gain):
    assert models.price_brent(PAPER, gain).status == "not-found"
    assert models.price_certified(PAPER, gain).status == "optimal"


def test_out_of_reach_is_a_value_of_its_own():
    assert models.least_q_out(PAPER, 10.9933, 3) == approx(11.4787, abs=1e-4)
    assert models.least_q_out(PAPER, 12.4, 3) is models.h_hat(PAPER, 10, 3) is OUT_OF_REACH
    assert models.h_hat(PAPER, 10, 0) == (0, 0)


def test_lemma_3s_search_gets_through_a_near_tangency():
    top = models.solve_fast_many(SMOOTH_TOP, np.linspace(7, 30, 20_001), 7).manager_gain.max()
    price = models.least_q_out(SMOOTH_TOP, 7, top * (1 - 1e-4))
    assert models.solve_fast(SMOOTH_TOP, Prices(price, 7)).manager_gain == approx(top * (1 - 1e-4), rel=1e-7)
    assert models.least_q_out(SMOOTH_TOP, 7, top * (1 + 1e-4)) is OUT_OF_REACH


def test_feasible_prices_in_separate_islands():
    curve = models.h_hat_curve(ISLANDS, np.linspace(10, 20, 401), 6)
    assert np.count_nonzero(np.diff(curve.earned.astype(int)) == 1) == 2
    best = models.price_certified(ISLANDS, 6)
    assert best.status == "optimal"
    assert best.bounds.upper >= np.nanmax(curve.satisfaction.lower) >= best.satisfaction - 1e-2


def test_a_long_flat_stretch_does_not_hide_a_narrow_hump():
    market = Market(10, 8.8, Buyers(1, 0.001, 0.1), Sellers(1, 0.001, 0))
    assert models.price_brent(market).satisfaction == 0
    assert models.price_certified(market).prices.q_back == approx(8.9, abs=0.01)


@pytest.mark.parametrize("market", [replace(PAPER, sellers=Sellers([], 0, 0)), replace(PAPER, p_back=12.5)])
@pytest.mark.parametrize("method", [models.price_certified, models.price_brent, models.price_exhaustive])
def test_a_market_that_cannot_trade(market, method):
    options = {} if method is models.price_certified else {"grid": 10}
    assert method(market, 0, **options).satisfaction == 0
    assert not method(market, 1, **options).feasible


def test_a_spent_budget_gives_the_gap_that_was_reached():
    found = models.price_certified(PAPER, 3, gap=1e-9, budget=1500)
    assert found.status == "budget"
    assert found.bounds.lower - 1e-6 <= 7.370350 <= found.bounds.upper
    assert 1e-9 < found.bounds.gap < 1e-2


def test_the_papers_methods_count_their_solves():
    assert models.price_exhaustive(PAPER, 3, grid=40).solves == 41 * 42 // 2
    assert linear_search(PAPER, 11, 0, step=0.01).solves == 1
    # 3 cents over 6.18 kWh is a spread of 0.485, which the 49th step of 0.01 reaches.
    assert linear_search(PAPER, 11, 3, step=0.01).solves == 50


def test_the_sum_of_gains_model_matches_a_hand_calculation():
    # With no losses, 2 kWh change hands and save 10 − 4 cents each; the manager keeps 3.
    assert most_total_gain(Market(10, 4, Buyers(2, 0, 0), Sellers(5, 0, 0)), 3) == approx((9, 9), abs=1e-6)


@pytest.mark.parametrize("options", [{"gain": -1}, {"gain": np.nan}, {"gap": 0}, {"budget": 0}])
def test_a_bad_request_is_refused(options):
    with pytest.raises(MarketError, match=next(iter(options))):
        models.price_certified(PAPER, **options)


@pytest.mark.parametrize("gain", [9, 11, 12.5])
def test_brent_finds_that_price_if_the_shortfall_gives_it_a_slope(gain):
    found = models.price_brent(PAPER, gain, out_of_reach="shortfall")
    assert found.solution.manager_gain >= gain
    assert found.satisfaction == approx(models.price_certified(PAPER, gain).satisfaction, abs=0.02)


def test_an_unknown_reading_of_h_hat_is_refused():
    with pytest.raises(MarketError, match="'zero' or 'shortfall'"):
        models.price_brent(PAPER, out_of_reach="nan")
