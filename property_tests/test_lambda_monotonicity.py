"""Lemma 4: a seller's optimal y in (ES-Bottom) does not rise with λ.
Lemma 5: a buyer's optimal y in (EB-Bottom) does not fall with λ.

`respond` gives each y in closed form, and `solve_local` gives it by CVXPY.
"""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference_models import respond, solve_local
from smg_verify.claims.cases import with_two_multipliers
from smg_verify.claims.measures import is_strict
from smg_verify.strategies.regimes import REGIMES
from smg_verify.tolerance.claims import EXACT

TOLERANCE = EXACT.value
# With a = 0 a buyer's problem can be unbounded. The claims lemma-4 and lemma-5 cover the rest of such
# markets.
two_multipliers = st.one_of(map(with_two_multipliers, REGIMES)).filter(lambda case: is_strict(case.market))


@given(two_multipliers)
def test_a_seller_never_offers_more_at_a_higher_multiplier(case):
    offers = []
    for multiplier in (case["lambda"], case["higher_lambda"]):
        _, offered = respond(case.market, case.prices, multiplier)  # the closed form
        oracle = solve_local(case.market, case.prices, multiplier)  # CVXPY
        assert offered == pytest.approx(oracle.sellers.y, rel=TOLERANCE, abs=TOLERANCE)
        offers.append(offered)
    before, after = offers
    assert all(after <= before + TOLERANCE * (1 + before))


@given(two_multipliers)
def test_a_buyer_never_asks_less_at_a_higher_multiplier(case):
    requests = []
    for multiplier in (case["lambda"], case["higher_lambda"]):
        asked, _ = respond(case.market, case.prices, multiplier)
        oracle = solve_local(case.market, case.prices, multiplier)
        assert asked == pytest.approx(oracle.buyers.y, rel=TOLERANCE, abs=TOLERANCE)
        requests.append(asked)
    before, after = requests
    assert all(after >= before - TOLERANCE * (1 + before))
