"""The solvers, the certificate and the prices over the whole family of models."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reference_models as models
from reference_models.certificate import Terms
from reference_models.evidence import CERTIFIED_GAP
from reference_models.probe import probe, volume_within
from reference_models.satisfaction_bounds import SatisfactionBounds
from smg_verify import strategies
from smg_verify.claims.catalogue import CLAIMS
from smg_verify.claims.search import Shard, run_shard
from smg_verify.model_options import ModelOptions
from smg_verify.strategies.regimes import REGIMES
from tests import family
from tests.markets import OVER_BUYING, RISING

small = family.priced_markets.filter(lambda case: case.market.size <= 8)
with_gain_above_one = family.over_the_family(strategies.markets_with_gain, REGIMES, family.ABOVE_ONE).filter(
    lambda case: case.gain and case.market.size <= 16
)


def agrees_with_the_oracle(case):
    best, fast = models.solve_oracle(*case), models.solve_fast(*case)
    for bounds, value in ((best.bounds, fast.satisfaction), (best.volume_bounds, fast.volume)):
        rounding = 1e-9 * (value + case.market.satisfaction_scale)
        assert bounds.lower - rounding <= value <= bounds.upper + rounding
    assert models.certify(fast).gap_in(case.market) <= CERTIFIED_GAP


def has_no_false_bound(case, seed):
    best, random = models.solve_fast(*case), np.random.default_rng(seed)
    (least, most), (least_volume, most_volume) = family.reference(best)
    assert most - least <= 1e-8 * (case.market.satisfaction_scale + most)
    for size in (0, 1e-12, 1e-6, 0.1, 10):
        bought, sold = (
            s.y + size * (s.y + 0.01) * random.standard_normal(s.y.shape) for s in (best.buyers, best.sellers)
        )
        with np.errstate(all="ignore"):
            multiplier = np.array([best.multiplier * (1 + size * random.standard_normal())])
            certifier = models.evidence.Certifier.at(*case)
            value = certifier.satisfaction(bought[:, None], sold[:, None], multiplier)
            volume = certifier.volume(bought[:, None], sold[:, None], multiplier)
        # The reference is good to 24 digits, so its own ends stand in for the truth.
        assert value.lower.item() <= most + 1e-30
        assert value.upper.item() >= least - 1e-30
        assert volume.lower.item() <= most_volume + 1e-30
        assert volume.upper.item() >= least_volume - 1e-30


def is_not_beaten_by_a_grid(case, points):
    market, gain = case
    pricing = models.price_certified(market, gain, budget=200_000)
    levels = np.linspace(market.p_back, market.p_out, points)
    sweep = models.solve_fast_many(market, *(levels[places] for places in np.tril_indices(points)))
    rivals = sweep.satisfaction[sweep.manager_gain >= gain * (1 + 1e-7)]
    assert not (pricing.infeasible and rivals.size)
    if pricing.feasible:
        assert rivals.max(initial=0) <= pricing.bounds.upper * (1 + 1e-12)
        assert models.solve_oracle(market, pricing.prices).manager_gain_bounds.upper >= gain
    return pricing.status


@given(family.priced_markets)
def test_the_fast_solver_lies_within_the_oracles_bounds(case):
    agrees_with_the_oracle(case)


@settings(max_examples=30)
@given(small, st.integers(0, 99))
def test_no_bound_is_false_even_from_corrupted_trades(case, seed):
    has_no_false_bound(case, seed)


@settings(max_examples=15)
@given(with_gain_above_one)
def test_no_point_of_a_grid_beats_the_certified_prices(case):
    is_not_beaten_by_a_grid(case, 60)


@given(family.over_the_family(strategies.priced_markets, REGIMES, family.ABOVE_ONE), st.integers(0, 8))
def test_no_price_in_a_box_has_more_volume_than_the_bound_on_that_box(case, halvings):
    assume(case.market.size <= 30)
    bounds_its_box(*case, halvings)


def bounds_its_box(market, prices, halvings):
    q_out = prices.q_out + (market.p_out - prices.q_out) * np.linspace(0, 1, 9) / 2**halvings
    q_back = prices.q_back - (prices.q_back - market.p_back) * np.linspace(0, 1, 9) / 2**halvings
    inside = probe(market, np.repeat(q_out, 9), np.tile(q_back, 9))
    bound = volume_within(market, inside.first(1), (q_out[:1], q_out[-1:]), (q_back[-1:], q_back[:1]))
    assert inside.volume.lower.max() <= bound.upper.item()


def test_a_tangent_that_is_a_little_low_is_caught(monkeypatch):
    right = SatisfactionBounds.line_above
    monkeypatch.setattr(
        SatisfactionBounds, "line_above", lambda *args: (right(*args)[0] * (1 - 1e-9), right(*args)[1])
    )
    with pytest.raises(AssertionError):
        has_no_false_bound(
            strategies.PricedMarket(replace(OVER_BUYING, model=models.Model(2)), models.Prices(10, 10)), 0
        )


def test_a_bound_on_a_box_that_takes_its_corner_for_the_best_is_caught(monkeypatch):
    monkeypatch.setattr(Terms, "cost_share", lambda terms, _: np.ones_like(terms.c))
    with pytest.raises(AssertionError):
        bounds_its_box(RISING, models.Prices(11, 11), 1)


MODELS = [ModelOptions(0, no_waste=True, weights=True), ModelOptions(0.5, 100), ModelOptions(3, weights=True)]
PROVED = [(claim.id, model) for model in MODELS for claim in CLAIMS if claim.under(model).argument]


@pytest.mark.long
@pytest.mark.parametrize(("claim_id", "model"), PROVED, ids=str)
def test_what_is_proved_for_the_family_holds_in_it(claim_id, model, seed):
    tally = run_shard(Shard(claim_id, "wide", 6, seed, model=model))
    assert tally.smallest is None
    assert tally.counted >= 3


def test_uniqueness_is_not_called_proved_where_a_buyer_who_wastes_is_indifferent():
    unique = next(claim for claim in CLAIMS if claim.id == "proposition-1")
    assert [unique.under(ModelOptions(0, no_waste=ban)).proof for ban in (False, True)] == [None, "proved"]


def test_the_volume_is_not_monotone_above_alpha_1():
    found = run_shard(Shard("volume-monotone", "wide", 60, 0, model=ModelOptions(3))).smallest
    assert "Y rises" in found.outcome.detail
    papers = replace(found.case, market=replace(found.case.market, model=models.Model()))
    assert next(claim for claim in CLAIMS if claim.id == "volume-monotone").judge(papers).kind == "held"
