import pickle

import numpy as np
import pytest

from reference_models import Buyers, Market, MarketError, Prices, Sellers, solve_a1, solve_fast, solve_oracle
from tests.markets import PAPER, TWO_HUMPS


def changed(side=None, **fields):
    data = TWO_HUMPS.to_dict()
    (data[side] if side else data).update(fields)
    return data


def test_a_market_survives_its_json_form_and_pickling():
    named = Market.from_dict(changed("sellers", id=["007", "<b>"]))
    assert Market.from_dict(named.to_dict()) == named == pickle.loads(pickle.dumps(named)) != TWO_HUMPS
    assert (named.buyers.id, named.sellers.id) == (("b1",), ("007", "<b>"))


def test_a_market_is_frozen_and_owns_its_columns():
    demand = np.array([1.0, 2.0])
    market = pickle.loads(pickle.dumps(Market(12, 10, Buyers(demand, 0, 0), Sellers([], 0, 0))))
    assert demand.flags.writeable
    with pytest.raises(ValueError, match="read-only"):
        market.buyers.demand[0] = 5
    for owner, field in ((market, "p_out"), (market.buyers, "a")):
        with pytest.raises(AttributeError):
            setattr(owner, field, 1)


def test_a_bare_number_fills_its_column_and_a_side_may_be_empty():
    assert Market.from_dict(changed("sellers", a=0.002)).sellers.a.tolist() == [0.002, 0.002]
    assert len(Market.from_dict(changed(buyers={"demand": []})).buyers) == 0


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (changed(p_out=0), "p_out: 0 is not above 0"),
        (changed(p_back=13), "p_back: 13 is above p_out"),
        (changed(p_back=-1), "real, but outside this model"),
        (changed(p_out="12"), "p_out: '12' is not a number"),
        (changed(p_out=True), "p_out: True is not a number"),
        (changed(p_out=None), "p_out: the value is null"),
        (changed(p_out=10**400), "not a finite number"),
        (changed("sellers", supply=[2, -1]), r"sellers.supply\[1\]: -1 is negative"),
        (changed("sellers", a=[0.0, float("nan")]), r"sellers.a\[1\]: nan"),
        (changed("sellers", b=1), "sellers.b: 1 is out of range"),
        (changed("sellers", a=[0.1]), "supply has 2, a has 1"),
        (changed("sellers", supply=[[2, 10]]), "is not a number"),
        (changed("sellers", id=["x", "x"]), "'x' stands twice"),
        (changed(buyers={"demnad": [1], "a": 0, "b": 0}), "Did you mean 'demand'"),
        ([], "expected an object"),
    ],
)
def test_a_bad_market_is_refused_with_its_cause(data, message):
    with pytest.raises(MarketError, match=message):
        Market.from_dict(data)


def test_all_problems_are_reported_at_once():
    with pytest.raises(MarketError) as error:
        Market.from_dict(changed("buyers", demand=[-1], b=[2]) | {"p_back": 20})
    assert [problem.path for problem in error.value.problems] == [
        ("p_back",),
        ("buyers", "demand", 0),
        ("buyers", "b", 0),
    ]


@pytest.mark.parametrize("solve", [solve_fast, solve_a1, solve_oracle])
@pytest.mark.parametrize("prices", [Prices(13, 11), Prices(11, 11.5), Prices(11, 9)])
def test_prices_outside_11_are_refused(solve, prices):
    with pytest.raises(MarketError, match=r"break \(11\)"):
        solve(PAPER, prices)
