"""Property 1: Ĥ(q_back) of (14), the satisfaction at Lemma 3's price, is unimodal on [p_back, p_out].

That is proved in the paper's setting, and false outside it. `h_hat` bounds Ĥ with the closed forms, and
`solve_oracle` gives the satisfaction and the manager's gain by CVXPY.
"""

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from reference_models import OUT_OF_REACH, Prices, h_hat, h_hat_shape, least_q_out, solve_oracle
from smg_verify.claims.cases import with_gain
from smg_verify.tolerance.claims import EXACT
from tests.markets import TWO_HUMPS

TOLERANCE = EXACT.value
STEPS = 50
steps = st.integers(1, STEPS - 1)
three_steps = st.lists(steps, min_size=3, max_size=3, unique=True).map(sorted)


def q_back_at(market, step):
    return market.p_back + (market.p_out - market.p_back) * step / STEPS


def confirmed_h_hat(market, q_back, gain):
    """Ĥ by the closed forms, held to the oracle's H at a price that the oracle says earns just Γ."""
    bounds = h_hat(market, q_back, gain)
    if bounds is OUT_OF_REACH:
        return None
    oracle = solve_oracle(market, Prices(least_q_out(market, q_back, gain), q_back))
    assert abs(oracle.manager_gain - gain) <= TOLERANCE * (1 + gain)
    for bound in bounds:
        assert abs(bound - oracle.satisfaction) <= TOLERANCE * (1 + oracle.satisfaction)
    return bounds.lower


@given(with_gain("paper"), three_steps)
def test_in_the_papers_setting_no_value_lies_below_one_on_each_side_of_it(case, steps):
    values = [confirmed_h_hat(case.market, q_back_at(case.market, step), case["gain"]) for step in steps]
    assume(None not in values)
    left, middle, right = values
    assert middle >= min(left, right) - TOLERANCE * (1 + middle)


@given(with_gain("wide"), steps)
def test_in_wider_markets_too_h_hat_is_the_oracles(case, step):
    assume(confirmed_h_hat(case.market, q_back_at(case.market, step), case["gain"]) is not None)


def test_in_a_wider_market_a_value_does_lie_below_one_on_each_side_of_it():
    left, middle, right = (confirmed_h_hat(TWO_HUMPS, q_back, 0) for q_back in (11.25, 11.6, 12.056))
    assert middle < min(left, right) - 0.04


@settings(max_examples=settings().max_examples // 6)
@given(with_gain("paper"))
def test_in_the_papers_setting_one_hump_is_proved_on_the_whole_range(case):
    assert h_hat_shape(case.market, case["gain"]).status == "one-hump"
