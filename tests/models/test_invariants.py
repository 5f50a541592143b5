"""The models' own invariants, on random markets."""

import numpy as np
import pytest

import reference_models as models
from reference_models.constraints import breaches
from reference_models.pricing.brent import linear_search
from reference_models.pricing.total_gain import most_total_gain
from smg_verify.strategies import markets_with_gain, priced_markets, sample
from smg_verify.strategies.regimes import REGIMES

every_regime = pytest.mark.parametrize("regime", REGIMES)


@every_regime
def test_the_fast_solver_is_feasible_balanced_and_certified(regime, seed):
    for market, prices in sample(priced_markets(regime), 200, seed):
        best = models.solve_fast(market, prices)
        for breach in breaches(
            market, prices, (best.buyers.x, best.buyers.y), (best.sellers.x, best.sellers.y)
        ):
            assert breach.amount.max(initial=0) <= (1e-14 if breach.side == "market" else 1e-11) * (
                1 + best.volume
            )
        assert models.certify(best).gap < 1e-8


@every_regime
def test_many_prices_at_once_give_what_each_gives_alone(regime, seed):
    for market, prices in sample(priced_markets(regime), 25, seed):
        q_out = np.linspace(prices.q_out, market.p_out, 4)
        alone = [models.solve_fast(market, models.Prices(q, prices.q_back)).satisfaction for q in q_out]
        assert models.solve_fast_many(market, q_out, prices.q_back).satisfaction == pytest.approx(
            alone, abs=1e-9
        )


@every_regime
def test_no_prices_give_a_larger_total_gain_than_the_ceiling(regime, seed):
    for market, prices in sample(priced_markets(regime), 40, seed):
        best = models.solve_fast(market, prices)
        ceiling = most_total_gain(market, max(best.manager_gain, 0))
        assert best.total_gain <= ceiling.upper + 1e-9
        assert ceiling.lower <= ceiling.upper
        assert most_total_gain(market).gap < 1e-6


@every_regime
def test_lemma_3s_price_earns_the_gain_and_no_lower_one_on_a_fine_grid_does(regime, seed):
    earned = 0
    for market, gain in sample(markets_with_gain(regime), 25, seed):
        curve = models.h_hat_curve(market, np.linspace(market.p_back, market.p_out, 6), gain)
        for q_back, floor, q_out in zip(curve.q_back, curve.q_out.lower, curve.q_out.upper, strict=True):
            grid = np.linspace(q_back, market.p_out, 200)
            assert (models.solve_fast_many(market, grid[grid < floor], q_back).manager_gain < gain).all()
            if np.isfinite(q_out):
                earned += 1
                assert models.solve_fast_many(market, q_out, q_back).manager_gain >= gain
    assert earned > 15


@every_regime
def test_alg_bms_linear_search_gives_what_stepping_one_at_a_time_gives(regime, seed):
    for market, gain in sample(markets_with_gain(regime), 30, seed):
        step = (market.p_out - market.p_back) / 400
        for q_back in np.linspace(market.p_back, market.p_out, 5)[1:-1] if gain and step else ():
            q_out = np.minimum(
                q_back + step * np.arange(int((market.p_out - q_back) / step) + 1), market.p_out
            )
            earning = np.flatnonzero(models.solve_fast_many(market, q_out, q_back).manager_gain >= gain)
            visit = linear_search(market, q_back, gain, step)
            assert (visit.q_out, visit.solves) == (
                (q_out[earning[0]], earning[0] + 1) if earning.size else (None, len(q_out))
            )
