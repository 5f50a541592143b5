"""The rescaled oracle against (1) to (9) as the paper prints them."""

from dataclasses import replace

import cvxpy as cp
import pytest
from hypothesis import given

from reference_models import MarketError, Model, Prices, Sellers
from reference_models.oracle import paper
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.printed_form import differences, everyone_can_gain
from smg_verify.report.build import build_report
from smg_verify.report.summary import faults
from smg_verify.strategies import priced_markets
from smg_verify.tolerance.claims import EXACT, PRINTED_TRADE
from tests.markets import OVER_BUYING, PAPER, PAPER_PRICES


def agree(market, prices):
    found = differences(market, prices)
    return EXACT.allows(found.satisfaction) and PRINTED_TRADE.allows(found.trade)


@given(priced_markets("paper").filter(lambda case: everyone_can_gain(*case)))
def test_the_oracle_has_the_printed_forms_satisfaction_and_trades(case):
    assert agree(case.market, case.prices)


# Between them, every constraint binds in these.
BINDING = [
    (PAPER, PAPER_PRICES),
    (PAPER, Prices(12.4, 11)),
    (PAPER, Prices(11, 10.08)),
    (OVER_BUYING, Prices(10, 10)),
]


@pytest.mark.parametrize(("market", "prices"), BINDING)
def test_they_agree_where_someone_gains_nothing_or_buys_more_than_it_needs(market, prices):
    assert agree(market, prices)


def leave_out(monkeypatch, index):
    whole = paper.bottom_layer

    def without_one(*arguments):
        problem = whole(*arguments)
        return cp.Problem(problem.objective, problem.constraints[:index] + problem.constraints[index + 1 :])

    monkeypatch.setattr(paper, "bottom_layer", without_one)


@pytest.mark.parametrize("index", range(5), ids=["(1)", "(4)", "(5)", "(8)", "(9)"])
def test_they_differ_if_any_constraint_is_left_out(index, monkeypatch):
    leave_out(monkeypatch, index)
    assert not all(agree(market, prices) for market, prices in BINDING)


def test_a_report_fails_if_they_differ(monkeypatch):
    def report():
        return build_report([find_claim("lemma-1")], ["paper"], examples=3, seed=0, figures=False)

    right = report()
    assert (right.trust.printed_form.markets, faults(right)) == (3, [])
    leave_out(monkeypatch, 0)
    (fault,) = faults(report())
    assert "as printed" in fault


@pytest.mark.parametrize(
    "market", [replace(PAPER, model=Model(2)), replace(PAPER, sellers=Sellers([], [], []))]
)
def test_a_market_that_the_printed_form_cannot_pose_is_refused(market):
    with pytest.raises(MarketError, match="Use solve_oracle"):
        paper.solve_as_printed(market, PAPER_PRICES)
