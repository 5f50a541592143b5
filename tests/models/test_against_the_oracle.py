"""The fast solver and the certified prices, against the oracle. The search profile is the full size."""

import numpy as np
import pytest
from hypothesis import settings

import reference_models as models
from reference_models.oracle.solve import available_solvers
from smg_verify.strategies import markets_with_gain, priced_markets, sample
from smg_verify.strategies.regimes import REGIMES

LONG = settings().max_examples >= 2000
MARKETS, PRICED_MARKETS = (2000, 300) if LONG else (120, 30)


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("solvers", [None, ["CLARABEL"]], ids=["every solver", "Clarabel alone"])
def test_the_oracle_decides_and_the_fast_solver_lies_within_its_bounds(regime, solvers, seed):
    undecided = 0
    for case in sample(priced_markets(regime), MARKETS, seed):
        try:
            best = models.solve_oracle(*case, solvers)
        except models.Undecided:
            undecided += 1
            continue
        fast = models.solve_fast(*case)
        assert best.bounds.gap <= 1e-6
        assert best.solver in (*(solvers or available_solvers()), "none")
        # Summing the fast solver's logarithms has a rounding error of its own.
        assert best.bounds.lower - 1e-12 <= fast.satisfaction <= best.bounds.upper + 1e-12
        assert best.volume_bounds.lower - 1e-12 <= fast.volume <= best.volume_bounds.upper + 1e-12
    print(f"{regime}, {solvers or 'every solver'}: {undecided} of {MARKETS} undecided")
    assert undecided < 0.001 * MARKETS


@pytest.mark.parametrize("regime", ["wide", "edge", "scale"])
def test_no_grid_point_beats_the_certified_prices_and_they_earn_the_gain(regime, seed):
    statuses = []
    for market, gain in sample(markets_with_gain(regime), PRICED_MARKETS, seed):
        found = models.price_certified(market, gain, **({} if LONG else {"budget": 30_000}))
        on_grid = models.price_exhaustive(market, gain, 120 if market.size <= 24 else 30)
        statuses.append(found.status)
        if found.feasible:
            assert (on_grid.satisfaction or 0) <= found.bounds.upper + 1e-12
            assert found.status == "budget" or found.bounds.gap <= 1e-4
            truth = models.solve_oracle(market, found.prices)
            assert truth.manager_gain >= gain - 1e-9 * (1 + gain)
            assert truth.bounds.upper >= found.bounds.lower
        elif found.infeasible:
            assert not on_grid.feasible
            assert found.max_gain < gain
    print(
        regime,
        dict(zip(*(column.tolist() for column in np.unique(statuses, return_counts=True)), strict=True)),
    )
    assert statuses.count("optimal") > 0.5 * len(statuses)
    assert statuses.count("optimal") + statuses.count("infeasible") > 0.85 * len(statuses)
