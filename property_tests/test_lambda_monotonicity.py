"""Lemmas 4 and 5: as λ rises, a seller offers no more and a buyer asks no less."""

from hypothesis import given
from hypothesis import strategies as st

import reference_models as models
from smg_verify.claims.cases import with_two_multipliers
from smg_verify.claims.measures import is_strict
from smg_verify.strategies.regimes import REGIMES
from smg_verify.tolerance.claims import EXACT

# With a = 0 a buyer's problem can be unbounded. The claims lemma-4 and lemma-5 cover the rest of such
# markets.
two_multipliers = st.one_of(map(with_two_multipliers, REGIMES)).filter(lambda case: is_strict(case.market))


def at_most(smaller, larger):
    return (smaller <= larger + EXACT.value * (1 + larger)).all()


@given(two_multipliers)
def test_a_seller_never_offers_more_at_a_higher_multiplier(case):
    before = models.solve_local(case.market, case.prices, case["lambda"]).trade_bounds.sellers
    after = models.solve_local(case.market, case.prices, case["higher_lambda"]).trade_bounds.sellers
    assert at_most(after.upper, before.lower)


@given(two_multipliers)
def test_a_buyer_never_asks_less_at_a_higher_multiplier(case):
    before = models.solve_local(case.market, case.prices, case["lambda"]).trade_bounds.buyers
    after = models.solve_local(case.market, case.prices, case["higher_lambda"]).trade_bounds.buyers
    assert at_most(before.upper, after.lower)


@given(two_multipliers)
def test_the_closed_forms_that_a1_uses_move_the_same_way_from_the_oracles_answer(case):
    before = models.solve_local(case.market, case.prices, case["lambda"])
    asked, offered = models.respond(case.market, case.prices, case["higher_lambda"])
    assert at_most(before.buyers.y, asked)
    assert at_most(offered, before.sellers.y)
