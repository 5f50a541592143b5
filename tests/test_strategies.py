import random

import numpy as np
import pytest
from hypothesis import find, given

from reference_models import solve_fast
from smg_verify.claims.cases import POINT_SIZE
from smg_verify.claims.catalogue import CLAIMS
from smg_verify.errors import InputError
from smg_verify.strategies import markets, markets_with_gain, priced_markets, sample
from smg_verify.strategies.questions import rough_max_gain
from smg_verify.strategies.regimes import RANGES
from smg_verify.strategies.structured import STRUCTURES, Point, market_at, shaped


def columns(market, name):
    return np.concatenate([getattr(market.buyers, name), getattr(market.sellers, name)])


@given(markets_with_gain("paper"))
def test_paper_markets_are_section_vs(case):
    market, gain = case
    assert (market.p_out, market.p_back) in ((12.5, 10), (12, 10))
    assert set(columns(market, "energy")) == {1.25}
    assert set(columns(market, "b")) == {0.005}
    assert 0.0025 <= columns(market, "a").min() <= columns(market, "a").max() <= 0.0075
    assert {len(market.buyers), len(market.sellers)} <= set(range(1, 13))
    assert 0 <= gain <= 5


def test_wide_markets_fill_their_ranges_and_are_now_and_then_crowded():
    drawn = sample(markets("wide"), 300)
    for name, low, high in (("energy", 0.05, 50), ("a", 1e-4, 0.05), ("b", 0, 0.2)):
        values = np.concatenate([columns(market, name) for market in drawn])
        assert low <= values.min() <= low * 1.1
        assert high * 0.9 <= values.max() <= high
    assert all(8 <= m.p_out <= 50 and 0.0499 <= m.p_back / m.p_out <= 0.9501 for m in drawn)
    assert max(len(market.buyers) for market in drawn) == 200
    assert np.mean([market.size > 24 for market in drawn]) < 0.1
    assert len(set(drawn)) > 290


def test_edge_markets_reach_every_boundary():
    cases = sample(priced_markets("edge"), 250)
    boundaries = {
        "a = 0": lambda m, q: 0 in columns(m, "a"),
        "p_back = 0": lambda m, q: m.p_back == 0,
        "zero energy": lambda m, q: 0 in columns(m, "energy"),
        "an empty side": lambda m, q: not (len(m.buyers) and len(m.sellers)),
        "equal participants": lambda m, q: len(m.buyers) > 2 and len(set(m.buyers.energy)) == 1,
        "a price at its bound": lambda m, q: q.q_out == m.p_out > m.p_back,
        "break-even": lambda m, q: m.p_back < q.q_back and q.q_back in m.p_back * (1 + m.sellers.b),
    }
    assert [name for name, reached in boundaries.items() if not any(reached(*case) for case in cases)] == []


@pytest.mark.parametrize(("regime", "share"), [("paper", 0.85), ("wide", 0.85), ("edge", 0.55)])
def test_most_markets_have_trade(regime, share):
    assert np.mean([solve_fast(*case).volume > 0 for case in sample(priced_markets(regime), 200)]) > share


@pytest.mark.long
def test_a_case_shrinks_to_a_small_market_with_round_numbers():
    def has_losses(case):
        return case.market.sellers.b.max() > 0.05 and solve_fast(*case).volume > 0

    market, prices = find(priced_markets("wide"), has_losses, random=random.Random(0))
    assert market.size == 2
    numbers = [market.p_out, market.p_back, prices.q_out, *columns(market, "energy"), *columns(market, "a")]
    assert all(float(f"{number:.2g}") == number for number in numbers)


def test_one_seed_gives_one_sample():
    assert sample(markets(), 20, seed=3) == sample(markets(), 20, seed=3) != sample(markets(), 20, seed=4)


def test_own_markets_are_all_drawn_however_many_there_are():
    own = sample(markets(), 130)
    assert max(map(own.index, sample(markets(own), 200))) > 100


def test_an_unknown_regime_is_named():
    with pytest.raises(InputError, match=r"no regime 'wild'.*paper, wide, edge"):
        markets("wild")


def test_scale_markets_run_from_a_watt_hour_to_a_factory_and_mix_sizes():
    energies = [columns(market, "energy") for market in sample(markets("scale"), 200)]
    assert 1e-3 <= min(map(min, energies)) < 2e-3
    assert 5e4 < max(map(max, energies)) <= 1e5
    assert 0.2 < np.mean([max(sizes) > 1e4 * min(sizes) for sizes in energies]) < 0.6


@pytest.mark.parametrize("regime", ["paper", "wide", "scale"])
def test_structured_markets_stay_within_their_regime(regime):
    ranges, draw = RANGES[regime], np.random.default_rng(0).random
    for structure in STRUCTURES * 10:
        market = market_at(shaped(draw(Point.SIZE), structure), regime)
        for energy, a, b in zip(*(columns(market, name) for name in ("energy", "a", "b")), strict=True):
            for value, interval in ((energy, ranges.energy), (a, ranges.a_for(energy)), (b, ranges.b)):
                assert interval.low <= value <= interval.high
        assert 0 < market.p_back < market.p_out
        assert regime != "paper" or max(len(market.buyers), len(market.sellers)) <= 12


@pytest.mark.parametrize("claim", [c for c in CLAIMS if c.cases.gains], ids=lambda claim: claim.id)
def test_every_claim_means_the_same_by_the_papers_setting(claim):
    points = np.random.default_rng(0).random((8, POINT_SIZE))
    for case in sample(claim.cases("paper"), 8) + [claim.cases.at(point, "paper") for point in points]:
        assert case["gain"] <= min(5, 0.55 * rough_max_gain(case.market))
