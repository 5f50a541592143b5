"""`h_hat_shape` on unusual markets, and beside a fine grid."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import reference_models as models
from reference_models import Buyers, Market, MarketError, Model, Sellers
from reference_models.solution import gap_scale
from smg_verify import strategies
from smg_verify.claims.case import Case
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.shape import deepest_dip
from tests import family
from tests.markets import NARROW_DIP, PAPER, TWO_HUMPS


@pytest.mark.parametrize(
    ("market", "gain", "status"),
    [
        (TWO_HUMPS, 0, "dip"),
        (replace(TWO_HUMPS, model=Model(2)), 0.5, "dip"),
        (PAPER, 1000, "one-hump"),
        (replace(PAPER, p_out=10), 0, "one-hump"),
        (replace(PAPER, sellers=Sellers([], [], [])), 0, "one-hump"),
        (Market(12.5, 10, Buyers(1, 0, 0.01), Sellers(1, 0, 0.01)), 0, "one-hump"),
    ],
)
def test_the_shape_of_unusual_markets(market, gain, status):
    assert models.h_hat_shape(market, gain).status == status


@pytest.mark.parametrize("keywords", [{"depth": 0}, {"depth": "deep"}, {"gain": -1}, {"budget": 0}])
def test_a_bad_argument_is_named(keywords):
    with pytest.raises(MarketError, match=next(iter(keywords))):
        models.h_hat_shape(PAPER, **keywords)


def late_entry(seed):
    """A small participant whose losses keep it out until q_back is very near an end of its range."""
    random = np.random.default_rng(seed)
    p_back, share, size = random.uniform(10, 30), 1 - 10 ** random.uniform(-3.3, -1.2), random.uniform(1, 8)
    p_out, late = p_back * random.uniform(1.1, 1.2), size * 10 ** random.uniform(-2, 0)
    lone, gain = (
        (random.uniform(20, 50), random.uniform(1e-4, 2e-4), 0),
        10 ** random.uniform(-4, -2) * (seed % 3 == 0),
    )
    pair = [size, late], 1e-4, [0, share * (p_out - p_back) / (p_back if seed % 2 else p_out)]
    buyers, sellers = (lone, pair) if seed % 2 else (pair, lone)
    return Market(p_out, p_back, Buyers(*buyers), Sellers(*sellers)), gain


def with_a_narrow_hump():
    """Those of `late_entry` in which a close look at the last twelfth of the range shows a dip."""
    for seed in itertools.count():
        market, gain = late_entry(seed)
        ends = (market.p_out, market.p_back)[:: 1 if seed % 2 else -1]
        q_back = np.sort(ends[0] + (ends[1] - ends[0]) * np.geomspace(1e-5, 1 / 12, 200))
        heights = np.nan_to_num(models.h_hat_curve(market, q_back, gain).satisfaction.lower)
        if deepest_dip(heights, heights)[0] > 1e-4:
            yield market, gain


def status_beside_a_grid(market, gain, points):
    shape = models.h_hat_shape(market, gain)
    curve = models.h_hat_curve(market, np.linspace(market.p_back, market.p_out, points), gain)
    lower, upper = curve.satisfaction.lower[curve.earned], curve.satisfaction.upper[curve.earned]
    depth = deepest_dip(lower, upper, gap_scale(market))[0]
    assert shape.status != "one-hump" or depth <= 1e-3
    if shape.dip:
        left, middle, right = (models.h_hat(market, q_back, gain) for q_back in shape.dip)
        assert middle.upper < min(left.lower, right.lower)
    return shape.status, "a deep dip on the grid" if depth > 1e-3 else "none on the grid"


def test_a_narrow_second_hump_is_never_called_one_hump():
    found = Counter(status_beside_a_grid(*case, 2000) for case in itertools.islice(with_a_narrow_hump(), 5))
    assert found["dip", "a deep dip on the grid"] >= 2


@settings(max_examples=settings().max_examples // 4)
@given(family.over_the_family(strategies.markets_with_gain).filter(lambda case: case.market.size <= 6))
def test_the_bands_enclose_the_curve_and_no_price_outside_them_earns_the_gain(case):
    shape = models.h_hat_shape(*case, depth=1e-2, budget=8000)
    curve = models.h_hat_curve(case.market, np.linspace(case.market.p_back, case.market.p_out, 29), case.gain)
    for place, q_back in enumerate(curve.q_back):
        inside = (shape.q_back.lower <= q_back) & (q_back <= shape.q_back.upper)
        lower, upper = shape.satisfaction.lower[inside], shape.satisfaction.upper[inside]
        if curve.earned[place]:
            assert inside.any()
            assert not (lower > curve.satisfaction.upper[place]).any()
            assert (upper >= curve.satisfaction.lower[place]).all()
        assert not (curve.out_of_reach[place] and (lower >= 0).any())


def test_a_dip_that_the_scan_steps_over_is_refuted():
    outcome = find_claim("property-1").judge(Case(NARROW_DIP, {"gain": 0.0}))
    assert outcome.kind == "violated"
    assert 23.8 < outcome.evidence["points"][1]["q_back"] < 23.89


def test_a_case_does_not_count_as_held_without_a_proof(monkeypatch):
    case = Case(PAPER, {"gain": 3.0})
    assert find_claim("property-1").judge(case).kind == "held"
    monkeypatch.setattr("smg_verify.claims.shape._SOLVES_PER_CASE", 1)
    assert find_claim("property-1").judge(case).kind == "undecided"
