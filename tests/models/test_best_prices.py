"""Section V's findings are judged at the best prices, and not merely near them."""

from dataclasses import replace

import numpy as np
import pytest

import reference_models as models
from reference_models import Buyers, Market, Prices, Sellers
from reference_models.evidence import Enclosure
from reference_models.pricing import best_gains
from reference_models.pricing.best_gains import Boxes, best_boxes, gains_within
from reference_models.pricing.certified import PriceSearch
from smg_verify import strategies
from smg_verify.claims.case import Case
from smg_verify.claims.cases import corner
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.measures import jain_index
from smg_verify.claims.verdicts import check_claim
from smg_verify.strategies.regimes import REGIMES
from tests.family import ABOVE_ONE, over_the_family
from tests.markets import PAPER, TWO_HUMPS


def judge(claim_id, market, **given):
    return find_claim(claim_id).judge(Case(market, given))


def gains_stay_within_their_bounds(market, prices):
    """In boxes of three sizes, at the corners and the centre."""
    sizes = (market.p_out - market.p_back) * np.array([0.1, 1e-2, 1e-4])
    out_low, back_high = np.full(3, prices.q_out), np.full(3, prices.q_back)
    out_high, back_low = (
        np.minimum(out_low + sizes, market.p_out),
        np.maximum(back_high - sizes, market.p_back),
    )
    bounds = gains_within(market, Boxes(out_low, out_high, back_low, back_high, np.zeros(3)))
    for box in range(3):
        for out, back in ((0, 0), (0, 1), (1, 0), (1, 1), (0.5, 0.5)):
            q_out = np.interp(out, [0, 1], [out_low[box], out_high[box]])
            q_back = np.interp(back, [0, 1], [back_low[box], back_high[box]])
            gains = models.solve_fast(market, Prices(q_out, q_back)).gains
            outside = Enclosure(bounds.lower[:, box], bounds.upper[:, box]).distance(gains)
            if (outside > 1e-7 * (1 + gains)).any():
                return False
    return True


@pytest.mark.parametrize("count", [25, pytest.param(1000, marks=pytest.mark.long)])
def test_the_gains_at_every_price_of_a_box_lie_within_its_bounds(count, seed):
    cases = over_the_family(strategies.priced_markets, REGIMES)
    for case in strategies.sample(cases, count, seed):
        assert gains_stay_within_their_bounds(case.market, case.prices), case


def test_bounds_that_take_a_response_for_monotone_above_alpha_1_are_caught(monkeypatch):
    monkeypatch.setattr(best_gains._BoxCertifier, "_discount", lambda _, terms, __: np.ones(terms.c.shape))
    cases = strategies.sample(over_the_family(strategies.priced_markets, alphas=ABOVE_ONE), 40)
    assert not all(gains_stay_within_their_bounds(case.market, case.prices) for case in cases)


@pytest.mark.parametrize(("market", "gain"), [(PAPER, 0), (PAPER, 3), (TWO_HUMPS, 0)])
def test_the_boxes_keep_the_best_prices_as_they_narrow(market, gain):
    best = models.price_certified(market, gain, gap=1e-8).prices
    exact = models.solve_oracle(market, best).gains
    search = PriceSearch(market, gain, 1e-3, 20_000)
    search.run()
    widths = []
    for _ in range(3):
        boxes = best_boxes(search)
        holds_q_back = (boxes.back_low <= best.q_back) & (best.q_back <= boxes.back_high)
        holds_q_out = (boxes.out_low <= best.q_out) & (best.q_out <= boxes.out_high)
        assert (holds_q_back & holds_q_out).any()
        gains = gains_within(market, boxes)
        hull = Enclosure(gains.lower.min(axis=1), gains.upper.max(axis=1))
        assert (hull.distance(exact) <= 1e-6).all()
        widths.append(hull.width.max())
        assert search.narrow(20_000)
    assert widths[-1] < widths[0] / 4


def test_a_buyer_who_gains_only_beside_the_best_prices_refutes_that_everyone_gains():
    market = corner(12, (1, 1), (48, 0))
    assert models.price_certified(market, 2.312).solution.gains.min() > 1e-5
    outcome = judge("everyone-gains", market, gain=2.312)
    assert (outcome.kind, outcome.detail) == ("violated", "At the best prices, buyer b2 gains nothing.")


def test_no_verdict_rests_on_one_of_many_best_prices():
    # With the sum of gains, any price between 4 and 10 is best, and the index runs from 0.5 to 1.
    market = replace(Market(10, 4, Buyers(2, 0, 0), Sellers(2, 0, 0)), model=models.Model(0))
    assert judge("jain-index", market, gain=0).kind == "undecided"


def test_jains_index_is_bounded_for_all_gains_within_their_bounds():
    random = np.random.default_rng(0)
    for width in (1e-6, 0.1, 10):
        lower = random.random((5, 1))
        gains = lower + width * random.integers(0, 2, (5, 200))
        indices = gains.mean(axis=0) ** 2 / (gains**2).mean(axis=0)
        bounds = jain_index(Enclosure(lower, lower + width))
        assert bounds.lower <= indices.min() <= indices.max() <= bounds.upper <= bounds.lower + 10 * width
    assert jain_index(Enclosure(np.zeros((2, 1)), np.zeros((2, 1)))) == pytest.approx((0, 1))


def test_jains_index_at_the_worst_corner():
    outcome = judge("jain-index", corner(12, (2, 3), (1, 3)), gain=4.237)
    assert (outcome.kind, outcome.measured) == ("held", pytest.approx(0.9649, abs=1e-4))


def test_jains_index_is_not_near_1_in_a_small_market_at_the_papers_own_gain():
    outcome = judge("jain-index", corner(12, (1, 2), (2, 0)), gain=3)
    assert outcome.kind == "violated"
    assert 0.9399 <= outcome.measured < 0.95


@pytest.mark.parametrize(
    ("claim_id", "worst"), [("jain-index", 0.9649), ("total-gain", 0.00635), ("everyone-gains", 0.0692)]
)
def test_even_a_short_search_visits_the_worst_corners(claim_id, worst):
    claim = find_claim(claim_id)
    tally = check_claim(claim, "paper", examples=5).tally
    assert (tally.lowest if claim.limit.at_least else tally.highest) == pytest.approx(worst, rel=2e-3)
