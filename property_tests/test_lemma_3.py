"""Lemma 3: for a given q_back, the least q_out that earns the manager Γ is the best."""

from hypothesis import assume, given
from hypothesis import strategies as st

import reference_models as models
from reference_models import OUT_OF_REACH, Prices
from smg_verify.claims.cases import priced
from smg_verify.strategies.regimes import REGIMES
from smg_verify.tolerance.claims import EXACT

priced_cases = st.one_of(map(priced, REGIMES))
shares = st.sampled_from([0.5, 0.9, 0.99, 0.1])


def rival_and_least_price(case, share):
    """The oracle's optimum at the drawn prices, a Γ that they certainly earn, and (13)'s price for that Γ."""
    rival = models.solve_oracle(case.market, case.prices)
    gain = share * rival.manager_gain_bounds.lower
    assume(gain > EXACT.value)
    least = models.least_q_out(case.market, case["q_back"], gain)
    assert least is not OUT_OF_REACH
    return rival, gain, Prices(least, case["q_back"])


@given(priced_cases, shares)
def test_the_least_price_earns_the_gain_and_no_more(case, share):
    _, gain, least = rival_and_least_price(case, share)
    earned = models.solve_oracle(case.market, least).manager_gain_bounds
    assert gain - EXACT.value * (1 + gain) <= earned.upper
    assert earned.lower <= gain + EXACT.value * (1 + gain)


@given(priced_cases, shares)
def test_no_price_that_earns_the_gain_is_lower_or_gives_more_satisfaction(case, share):
    rival, _, least = rival_and_least_price(case, share)
    assert least.q_out <= rival.prices.q_out
    assert models.solve_oracle(case.market, least).bounds.upper >= rival.bounds.lower
