"""Proposition 2: the distributed algorithm A1 reaches the optimum of (P1-Bottom)."""

from hypothesis import given
from hypothesis import strategies as st

import reference_models as models
from reference_models import a1, printed
from smg_verify.claims.measures import is_strict, trade_error
from smg_verify.strategies import priced_markets
from smg_verify.strategies.regimes import REGIMES
from smg_verify.tolerance.claims import A1_ERROR

strictly_concave = st.one_of(map(priced_markets, REGIMES)).filter(lambda case: is_strict(case.market))


@given(strictly_concave)
def test_a1_reaches_the_optimal_satisfaction(case):
    found, best = models.solve_a1(*case), models.solve_oracle(*case)
    assert abs(found.satisfaction - best.satisfaction) <= A1_ERROR.value * (1 + best.satisfaction)


@given(strictly_concave)
def test_a1_reaches_the_optimal_trades(case):
    found, optimal = models.solve_a1(*case), models.solve_oracle(*case).trade_bounds
    assert trade_error("A1", case.market.buyers, found.buyers.y, optimal.buyers).upper <= A1_ERROR.value
    assert trade_error("A1", case.market.sellers, found.sellers.y, optimal.sellers).upper <= A1_ERROR.value


@given(strictly_concave)
def test_the_optimal_volume_lies_between_what_is_asked_and_offered_in_every_round(case):
    volume = models.solve_oracle(*case).volume_bounds
    for step in models.solve_a1(*case).rounds:
        less, more = sorted([step.bought.sum(), step.sold.sum()])
        assert less - A1_ERROR.value <= volume.upper
        assert more + A1_ERROR.value >= volume.lower


@given(strictly_concave, st.sampled_from([1e-2, 1e-4, 1e-6]))
def test_a1_stops_within_the_corrected_number_of_rounds(case, epsilon):
    promised = printed.corrected_rounds(*case, a1.default_bracket(case.market), epsilon)
    found = models.solve_a1(*case, epsilon)
    assert len(found.rounds) <= promised or not models.solve_oracle(*case).volume
