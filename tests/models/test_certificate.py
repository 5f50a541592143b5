"""The certificate never gives a false bound, whatever it is fed."""

import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference_models import Buyers, Market, Sellers, certificate, certify, solve_fast, solve_oracle
from reference_models.evidence import Certifier
from smg_verify import check_proof
from smg_verify.strategies import priced_markets, sample
from smg_verify.strategies.regimes import REGIMES
from tests.markets import PAPER, PAPER_PRICES

any_regime = st.one_of([priced_markets(regime) for regime in REGIMES])
junk = st.floats() | st.floats(-100, 100) | st.sampled_from([0.0, 5e-324, 1e308])
factors = st.sampled_from([1.0, 1.0, 1 + 1e-15, 1 - 1e-15, 1 + 1e-9, 1 + 1e-4, 0.99, 1.5, -1.0, 0.0])


def corrupt(data, values):
    """Scale all the values, and overwrite a few."""
    with np.errstate(all="ignore"):
        changed = np.array(values, dtype=float).reshape(-1, 1) * data.draw(factors)
    for place, value in data.draw(st.lists(st.tuples(st.integers(0, 400), junk), max_size=2)):
        if len(changed):
            changed[place % len(changed)] = value
    return changed


def exact_bounds(solution):
    """The proof checker's bounds on H, about 1e-16 apart when the solution is optimal."""
    market = check_proof.Market(solution.market.to_dict())
    q = market.prices(solution.prices.q_out, solution.prices.q_back)
    hint = [solution.multiplier]
    for one, y in zip(
        market.everyone, [*solution.buyers.y.tolist(), *solution.sellers.y.tolist()], strict=True
    ):
        just_below = (max(y - math.ulp(y) * (2**power - 1), 0.0) for power in range(60))
        hint.append(next(each for each in just_below if one.allows(q[one.side], Fraction(each))))
    return market.least_satisfaction(q, hint), market.most_satisfaction(q, hint)


def rounding_faults(regime):
    faults = []
    for case in sample(priced_markets(regime), 80, seed=1):
        solution = solve_fast(*case)
        (lower, upper), (least, most) = certify(solution), exact_bounds(solution)
        assert most - least < 1e-9 * (1 + least), "the audit itself must be tight"
        faults += [case] if lower > most or upper < least else []
    return faults


@pytest.mark.parametrize("regime", REGIMES)
def test_rounding_never_moves_a_bound_past_the_exact_one(regime):
    assert not rounding_faults(regime)


def test_the_audit_notices_a_checker_that_ignores_rounding(monkeypatch):
    monkeypatch.setattr(certificate, "SLACK", 0.0)
    monkeypatch.setattr(certificate, "UP", 1.0)
    monkeypatch.setattr(certificate, "DOWN", 1.0)
    monkeypatch.setattr(certificate, "sum_error", lambda _: 0.0)
    assert rounding_faults("wide")


def test_numpys_logarithms_are_as_accurate_as_the_checker_assumes():
    points = np.exp(np.random.default_rng(0).uniform(-60, 60, 500))
    points = np.concatenate([points, 1 - np.logspace(-15, -1, 100)])
    with mpmath.workprec(120):
        for ours, exact in ((np.log, mpmath.log), (np.log1p, mpmath.log1p)):
            errors = [
                abs(value / exact(point) - 1) for point, value in zip(points, ours(points), strict=True)
            ]
            assert max(errors) < 8 * 2.0**-53


@given(any_regime, st.data())
@np.errstate(all="ignore")
def test_corrupted_trades_and_multipliers_never_give_a_false_bound_on_h(case, data):
    best, certifier = solve_fast(*case), Certifier.at(*case)
    truth = certify(best)
    bought, sold = corrupt(data, best.buyers.y), corrupt(data, best.sellers.y)
    multiplier = corrupt(data, best.multiplier)[0]
    weights = tuple(corrupt(data, 1 / (1 + side.gain)) for side in (best.buyers, best.sellers))
    share = corrupt(data, np.full(len(bought), data.draw(st.floats(0, 1))))
    found = certifier.satisfaction(bought, sold, multiplier)
    assert found.lower <= truth.upper
    assert found.upper >= truth.lower
    assert (
        certificate.upper_bound(certifier.buyers, certifier.sellers, multiplier, weights, share)
        >= truth.lower
    )


@given(any_regime, st.data())
@np.errstate(all="ignore")
def test_corrupted_guesses_never_give_false_bounds_on_the_volume_or_a_trade(case, data):
    best, certifier = solve_fast(*case), Certifier.at(*case)
    guesses = corrupt(data, best.buyers.y), corrupt(data, best.sellers.y)
    multiplier = corrupt(data, best.multiplier)[0]
    noise = 1e-11 * (1 + best.volume)
    assert certifier.volume(*guesses, multiplier).distance(np.array([best.volume])) <= noise
    ranges = certifier.optimal_trades(multiplier, lambda _: guesses).column()
    assert (ranges.buyers.distance(best.buyers.y) <= noise).all()
    assert (ranges.sellers.distance(best.sellers.y) <= noise).all()


def test_a_wrong_answer_gets_wide_bounds():
    best = solve_fast(PAPER, PAPER_PRICES)
    assert certify(best).gap < 1e-9
    assert certify(replace(best, buyers=replace(best.buyers, y=best.buyers.y * 0.99))).gap > 1e-3
    assert certify(replace(best, multiplier=0.5)).gap > 1e-3
    wrong = replace(solve_oracle(PAPER, PAPER_PRICES), multiplier=-0.5)
    assert wrong.trade_bounds.buyers.width.min() > 1e-2


@pytest.mark.parametrize("energy", [1e-200, 1e200])
def test_magnitudes_beyond_the_error_analysis_get_no_bounds(energy):
    market = Market(12.5, 10, Buyers([1, energy], 0.005, 0), Sellers(1, 0.005, 0))
    assert certify(solve_fast(market, PAPER_PRICES)) == (0, np.inf)
