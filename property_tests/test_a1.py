"""Proposition 2: at given prices, A1 converges to the optimum of (P1-Bottom), within log₂(width/ε) rounds.

The count is false as printed, so the last test has the corrected one. `solve_a1` bisects on λ with the closed
forms, and `solve_oracle` gives the optimum by CVXPY.
"""

from hypothesis import assume, given
from hypothesis import strategies as st

from reference_models import solve_a1, solve_oracle
from reference_models.a1 import default_bracket
from reference_models.printed import corrected_rounds
from smg_verify.claims.measures import is_strict, trade_error
from smg_verify.strategies import priced_markets
from smg_verify.strategies.regimes import REGIMES
from smg_verify.tolerance.claims import A1_ERROR

TOLERANCE = A1_ERROR.value
strictly_concave = st.one_of(map(priced_markets, REGIMES)).filter(lambda case: is_strict(case.market))


@given(strictly_concave)
def test_a1_reaches_the_optimal_satisfaction(case):
    found = solve_a1(case.market, case.prices)
    oracle = solve_oracle(case.market, case.prices)
    assert abs(found.satisfaction - oracle.satisfaction) <= TOLERANCE * (1 + oracle.satisfaction)


@given(strictly_concave)
def test_a1_reaches_the_optimal_trades(case):
    found = solve_a1(case.market, case.prices)
    optimal = solve_oracle(case.market, case.prices).trade_bounds
    assert trade_error("A1", case.market.buyers, found.buyers.y, optimal.buyers).upper <= TOLERANCE
    assert trade_error("A1", case.market.sellers, found.sellers.y, optimal.sellers).upper <= TOLERANCE


@given(strictly_concave)
def test_the_optimal_volume_lies_between_what_is_asked_and_offered_in_every_round(case):
    volume = solve_oracle(case.market, case.prices).volume_bounds
    for each_round in solve_a1(case.market, case.prices).rounds:
        less, more = sorted([each_round.bought.sum(), each_round.sold.sum()])
        assert less - TOLERANCE <= volume.upper
        assert more + TOLERANCE >= volume.lower


@given(strictly_concave, st.sampled_from([1e-2, 1e-4, 1e-6]))
def test_a1_stops_within_the_corrected_number_of_rounds(case, epsilon):
    assume(solve_oracle(case.market, case.prices).volume)
    promised = corrected_rounds(case.market, case.prices, default_bracket(case.market), epsilon)
    assert len(solve_a1(case.market, case.prices, epsilon).rounds) <= promised
