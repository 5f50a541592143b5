"""Property 1: Ĥ(q_back) has one hump. It is false, though no exception is known in the paper's setting."""

from hypothesis import assume, given
from hypothesis import strategies as st

import reference_models as models
from reference_models import OUT_OF_REACH
from smg_verify.claims.cases import with_gain
from smg_verify.claims.shape import oracle_h_hat
from smg_verify.tolerance.claims import EXACT
from tests.markets import TWO_HUMPS

three_places = st.lists(st.integers(1, 49), min_size=3, max_size=3, unique=True).map(sorted)


def h_hat_at(market, gain, q_backs):
    """The oracle's bounds on Ĥ at each price, or None if Γ cannot be earned at one of them."""
    curve = models.h_hat_curve(market, q_backs, gain)
    return (
        [oracle_h_hat(market, curve, place) for place in range(len(q_backs))] if curve.earned.all() else None
    )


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
