"""Lemma 3: for a given q_back, the best q_out is (13), the least one that earns the manager Γ.

`least_q_out` finds that price with the closed forms. `solve_oracle` says by CVXPY what a price earns, and
what satisfaction it gives.
"""

from hypothesis import assume, given, reject
from hypothesis import strategies as st

from reference_models import OUT_OF_REACH, Prices, Undecided, least_q_out, solve_oracle
from smg_verify.claims.cases import priced
from smg_verify.strategies.regimes import REGIMES
from smg_verify.tolerance.claims import EXACT

TOLERANCE = EXACT.value
priced_cases = st.one_of(map(priced, REGIMES))
shares = st.sampled_from([0.5, 0.9, 0.99, 0.1])


def rival_and_least_price(case, share):
    """The oracle's optimum at the drawn prices, a Γ that they certainly earn, and (13)'s price for that Γ."""
    rival = solve_oracle(case.market, case.prices)
    gain = share * rival.manager_gain_bounds.lower
    assume(gain > TOLERANCE)
    try:
        least = least_q_out(case.market, case["q_back"], gain)
    except Undecided:
        reject()
    assert least is not OUT_OF_REACH
    return rival, gain, Prices(least, case["q_back"])


@given(priced_cases, shares)
def test_the_least_price_earns_the_gain_and_no_more(case, share):
    _, gain, least = rival_and_least_price(case, share)
    earned = solve_oracle(case.market, least).manager_gain_bounds
    assert earned.upper >= gain - TOLERANCE * (1 + gain)
    assert earned.lower <= gain + TOLERANCE * (1 + gain)


@given(priced_cases, shares)
def test_no_price_that_earns_the_gain_is_lower_or_gives_more_satisfaction(case, share):
    rival, _, least = rival_and_least_price(case, share)
    assert least.q_out <= rival.prices.q_out
    assert solve_oracle(case.market, least).bounds.upper >= rival.bounds.lower
