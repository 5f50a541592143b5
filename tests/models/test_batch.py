"""A market gives the same bits in any batch as alone."""

from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reference_models as models
from reference_models import Buyers, Market, Prices, Sellers, batch
from reference_models.pricing import searches
from smg_verify import strategies
from smg_verify.strategies.questions import rough_max_gain
from smg_verify.strategies.regimes import REGIMES
from tests.family import ALPHAS
from tests.markets import OVER_BUYING, PAPER, PAPER_PRICES, TWO_HUMPS

BUDGET = 3000


def bits(value):
    """Every number in a result. The sign of a zero does not count."""
    if is_dataclass(value):
        return [bits(getattr(value, each.name)) for each in fields(value) if each.name != "market"]
    if isinstance(value, list | tuple):
        return [*map(bits, value)]
    if isinstance(value, np.ndarray | float):
        return repr((np.asarray(value) + 0.0).tolist())
    return value


@st.composite
def neighbours(draw, most):
    """Priced markets of any regimes. They share a model, or they would not share a batch."""
    model = {
        "alpha": draw(st.sampled_from((1, *ALPHAS))),
        "money_unit": draw(st.sampled_from([1, 100, 0.1])),
        "no_waste": draw(st.booleans()),
        "weights": draw(st.booleans()),
    }
    one = st.one_of([strategies.priced_markets(regime, **model) for regime in REGIMES])
    return draw(st.lists(one, min_size=2, max_size=most).flatmap(st.permutations))


@given(neighbours(6))
def test_trades_and_bounds_do_not_depend_on_the_batch(cases):
    markets, prices = zip(*cases, strict=True)
    alone = [*map(models.solve_fast, markets, prices)]
    assert bits(models.solve_fast_batch(markets, prices)) == bits(alone)
    assert bits(models.certify_batch(alone)) == bits([*map(models.certify, alone)])


@settings(max_examples=settings().max_examples // 3)
@given(neighbours(4), st.sampled_from([0.3, 0, 0.01, 0.9, 1.1]))
def test_prices_do_not_depend_on_the_batch(cases, share):
    markets = [case.market for case in cases]
    gain = share * rough_max_gain(markets[0])
    alone = [models.price_certified(market, gain, budget=BUDGET) for market in markets]
    assert bits(models.price_certified_batch(markets, gain, budget=BUDGET)) == bits(alone)


# No strategy makes these.
ODD = [
    Market(12, 0, Buyers([1, 0, 2], [0, 0, 0.01], 0), Sellers([3, 0], 0, 0)),
    Market(12, 10, Buyers([1e-40, 1], 0.01, 0), Sellers(1, 0.01, 0)),
    Market(12, 10, Buyers(1, 0.01, 0), Sellers([1, 1e35], [0.01, 0], 0)),
    Market(12, 12, Buyers([1, 2], 0.01, 0), Sellers([1] * 9, 0.01, 0)),
    Market(12, 10, Buyers([], [], []), Sellers([1, 2], 0.01, 0)),
    Market(12, 10, Buyers([1, 2], 0.01, 0), Sellers([], [], [])),
    Market(12, 10, Buyers([1, 2], 0.01, 0), Sellers([0, 0], 0.01, 0)),
    Market(12, 10, Buyers(np.linspace(1, 2, 256), 0.01, 0), Sellers([90] * 3, 1e-4, 0)),
    Market(12, 10, Buyers(np.linspace(1, 2, 257), 0.01, 0), Sellers([90] * 3, 1e-4, 0)),
    Market(12, 10, Buyers([90] * 3, 1e-4, 0), Sellers(np.linspace(1, 2, 255), 0.01, 0)),
    replace(PAPER, model=models.Model(2)),
    PAPER,
    OVER_BUYING,
    TWO_HUMPS,
]


@pytest.mark.parametrize("compiled", [False, True])
def test_odd_markets_leave_their_neighbours_alone(compiled):
    prices = [Prices(market.p_back, market.p_back) for market in ODD]
    with models.compiled_kernel(False):
        solved = [*map(models.solve_fast, ODD, prices)]
        priced = [models.price_certified(market, 0.5, budget=1000) for market in ODD]
        certified = [*map(models.certify, solved)]
    with models.compiled_kernel(compiled):
        assert bits(models.solve_fast_batch(ODD, prices)) == bits(solved)
        assert bits(models.certify_batch(solved)) == bits(certified)
        assert bits(models.price_certified_batch(ODD[::-1], 0.5, budget=1000)) == bits(priced[::-1])


def test_searches_that_outlast_the_shared_rounds_end_as_they_do_alone():
    markets = strategies.sample(strategies.markets("wide"), 4)
    markets = [PAPER, *markets, replace(PAPER, buyers=PAPER.buyers.changed(a=PAPER.buyers.a * 1.001))]
    gain = 0.9999 * models.most_gain(PAPER).bounds.lower
    histories = [[] for _ in markets]
    together = models.price_certified_batch(markets, gain, 1e-9, 8000, histories)
    assert sum(len(history) > searches._SHARED_ROUNDS for history in histories) >= 2
    assert bits(together) == bits([models.price_certified(market, gain, 1e-9, 8000) for market in markets])


def test_padding_that_trades_is_noticed(monkeypatch):
    monkeypatch.setitem(batch._PADDING["buyers"], "b", 0.0)
    markets = [PAPER, replace(PAPER, buyers=PAPER.buyers.take([0]))]
    alone = [models.solve_fast(market, PAPER_PRICES) for market in markets]
    assert bits(models.solve_fast_batch(markets, PAPER_PRICES)) != bits(alone)


def test_a_batch_holds_a_bounded_number_of_markets():
    sizes = batch.in_batches([PAPER] * 1000, lambda places: [len(places)] * len(places))
    assert 1 < max(sizes) <= 128


def test_no_markets_give_no_results_but_bad_arguments_are_still_refused():
    assert models.price_certified_batch([]) == models.solve_fast_batch([], PAPER_PRICES) == []
    assert models.certify_batch([]) == []
    with pytest.raises(models.MarketError, match="negative"):
        models.price_certified_batch([], -1)
    with pytest.raises(models.MarketError, match="1 pairs for 2 markets"):
        models.solve_fast_batch([PAPER, PAPER], [PAPER_PRICES])
