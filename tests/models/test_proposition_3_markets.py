"""The conclusions of docs/maths/proposition-3.md against the solvers, also where Γ ties with the grid."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from reference_models import (
    Prices,
    price_brent,
    price_certified,
    price_exhaustive,
    solve_a1,
    solve_fast,
    solve_oracle,
)
from reference_models.pricing import other_readings
from reference_models.pricing.brent import READINGS, linear_search
from smg_verify.claims.alg_bm import brent_at_its_best
from smg_verify.claims.case import Case
from smg_verify.claims.catalogue import find_claim
from tests.models.setting import HIGH_A, LOW_A, SMALL, Setting, random_setting

PAGE = Path(__file__).parents[2] / "docs" / "maths" / "proposition-3.md"
ROUNDING = 1e-9
FIRST_TRIAL = (3 - math.sqrt(5)) / 2

each_setting = pytest.mark.parametrize("setting", SMALL.values(), ids=SMALL)
each_share = pytest.mark.parametrize("share", [0, 0.1, 0.549])


def step_of(setting, grid):
    return (setting.market.p_out - 10) / grid


def best_on_the_segment(setting, tau):
    def loss(z):
        return -float(setting.solve(tau - z, z).satisfaction)

    z = minimize_scalar(loss, bounds=(setting.z_1, tau - setting.v_1), options={"xatol": 1e-8}).x
    q_back = setting.q_back(z)
    return solve_fast(setting.market, Prices(max(setting.q_out(tau - z), q_back), q_back))


def check_theorem_1(setting, gain, grid, reading="zero"):
    """Returns the loss as a share of its bound."""
    step, least_spread = step_of(setting, grid), gain / setting.m
    found = price_brent(setting.market, gain, grid, reading).solution
    best = best_on_the_segment(setting, setting.d - least_spread)
    delta = found.prices.q_out - found.prices.q_back - least_spread
    t = 2 * step / 3 + 4e-7
    assert -ROUNDING <= delta <= step + ROUNDING
    assert found.manager_gain >= gain - ROUNDING
    assert abs(found.prices.q_out - best.prices.q_out) <= delta + t
    assert abs(found.prices.q_back - best.prices.q_back) <= delta + t
    loss, bound = best.satisfaction - found.satisfaction, setting.m * (delta + 1.26 * t**2)
    assert -ROUNDING <= loss <= bound
    return loss / bound


@each_setting
def test_a_segments_best_point_is_well_inside_it(setting):
    best = best_on_the_segment(setting, 0.84)
    z = best.prices.q_back - setting.q_back(0)
    for side, trades, margin in ((setting.buyers, best.buyers, 0.84 - z), (setting.sellers, best.sellers, z)):
        if side.caps.sum() == setting.m:
            assert trades.gain.min() >= 0.05
        else:
            assert margin >= 0.35
    assert setting.z_1 + 0.039 <= z <= 0.84 - setting.v_1 - 0.039


@each_setting
@each_share
def test_what_brents_method_sees_has_one_hump_where_it_is_good(setting, share):
    gain, step = share * setting.d * setting.m, step_of(setting, 200)

    def seen(q_back):
        return linear_search(setting.market, q_back, gain, step).satisfaction

    assert seen(10 + FIRST_TRIAL * (setting.market.p_out - 10)) >= 0.457 * setting.m
    z = np.append(np.linspace(0, 0.1, 15), np.linspace(0.11, setting.d - gain / setting.m, 45))
    values = np.array([seen(q_back) for q_back in setting.q_back(z)])
    good = np.flatnonzero(values >= 0.457 * setting.m)
    assert (np.diff(values[good[0] : values.argmax() + 1]) > 0).all()
    assert (np.diff(values[values.argmax() : good[-1] + 1]) < 0).all()


@each_setting
@each_share
def test_the_best_prices_lie_on_a_segment_and_everyone_gains_there(setting, share):
    gain = share * setting.d * setting.m
    best = best_on_the_segment(setting, setting.d - gain / setting.m)
    anywhere = price_certified(setting.market, gain).bounds
    assert anywhere.lower - ROUNDING <= best.satisfaction <= anywhere.upper
    assert best.gains.min() >= 0.01


@each_setting
@each_share
def test_alg_bm_is_within_the_theorems_bounds(setting, share):
    check_theorem_1(setting, share * setting.d * setting.m, 1000)


@pytest.mark.parametrize("name", ["one seller", "one lossy a side"])
@pytest.mark.parametrize("steps", [77.4, 77], ids=["no tie", "a tie"])
def test_alg_bm_agrees_with_alg_ex(name, steps):
    setting = SMALL[name]
    step = step_of(setting, 200)
    gain = setting.m * step * steps
    brent, exhaustive = (price(setting.market, gain, 200) for price in (price_brent, price_exhaustive))
    assert abs(brent.satisfaction - exhaustive.satisfaction) <= 1.26 * setting.m * (2 * step / 3 + 4e-7) ** 2


def tie(seed):
    """A market and a Γ that is M times a whole number of steps, give or take a few of its last digits.

    Half have one seller, many buyers and a large Γ, where the best prices are furthest from the first trial.
    """
    random = np.random.default_rng(seed)
    if seed % 2:
        setting = random_setting(seed)
        share = random.uniform(0.01, 0.55)
    else:
        a = random.uniform(LOW_A, HIGH_A, 2).round(4)
        setting = Setting(random.choice([12, 12.5]), [a[0]] * random.integers(6, 13), a[1:])
        share = random.uniform(0.48, 0.55)
    step = step_of(setting, 1000)
    steps = int(share * setting.d / step)
    return setting, setting.m * step * steps * (1 + random.integers(-3, 4) * 2.0**-52)


@pytest.mark.parametrize("seed", range(8))
def test_in_a_tie_the_linear_search_takes_one_spread_all_through_the_middle(seed):
    setting, gain = tie(seed)
    step = step_of(setting, 1000)
    q_backs = setting.q_back(np.linspace(0.1, setting.d - gain / setting.m - 0.13, 30))
    assert len({linear_search(setting.market, q_back, gain, step).solves for q_back in q_backs}) == 1


@pytest.mark.parametrize("count", [8, pytest.param(300, marks=pytest.mark.long)])
def test_in_ties_alg_bm_is_within_the_theorems_bounds(count):
    shares = [check_theorem_1(*tie(seed), 1000, reading) for seed in range(count) for reading in READINGS]
    print(f"In {count} ties the loss reached {max(shares):.0%} of its bound.")


def test_a_tie_that_rounding_would_decide_costs_nothing():
    setting, gain = Setting(12.5, [0.0041] * 12, [0.0026]), 1.4784668402937848
    assert price_brent(setting.market, gain).satisfaction == pytest.approx(1.361217, abs=1e-6)
    assert find_claim("proposition-3-corrected").judge(Case(setting.market, {"gain": gain})).kind == "held"


def test_the_bound_on_the_trials_is_the_one_on_the_page():
    most = 1 + 2 * math.ceil(math.log(1500) / math.log(4 / 3)) * (1 + 2 * math.ceil(math.log2(3000)))
    assert f"{most:,} at K = 1000" in PAGE.read_text(encoding="utf-8")


def test_a1_at_many_prices_is_a1_at_each():
    market, q_out = SMALL["one seller"].market, np.linspace(10.6, 12, 15)
    bought, sold, multiplier = other_readings.a1_at_each(market, q_out, 10.6, 0.002)
    for column, price in enumerate(q_out):
        alone = solve_a1(market, Prices(price, 10.6), 0.002)
        assert multiplier[column] == alone.multiplier
        assert bought[:, column] == pytest.approx(alone.buyers.y)
        assert sold[:, column] == pytest.approx(alone.sellers.y)


with_a1 = partial(brent_at_its_best, algorithm=other_readings.visits_with_a1)
on_a_fixed_grid = partial(brent_at_its_best, algorithm=other_readings.visits_on_a_fixed_grid)
FAILURES = {
    "A1 stopped at ε": (with_a1, Setting(12.5, [HIGH_A] * 12, [LOW_A]), 1.35),
    "a fixed grid": (on_a_fixed_grid, Setting(12, [LOW_A] * 8, [0.005]), 0.35),
    "a fixed grid, and 0 out of reach": (
        partial(on_a_fixed_grid, readings=["zero"]),
        Setting(12.5, [HIGH_A] * 12, [LOW_A]),
        1.461,
    ),
}


@pytest.mark.parametrize(("run", "setting", "gain"), FAILURES.values(), ids=FAILURES)
def test_another_reading_fails_with_the_numbers_on_the_page(run, setting, gain):
    stop = run(setting.market, gain, 1000).prices
    there = solve_oracle(setting.market, stop)
    best = price_certified(setting.market, gain, gap=1e-6).bounds
    page = PAGE.read_text(encoding="utf-8")
    for earned, reached, optimum in zip(there.manager_gain_bounds, there.bounds, best, strict=True):
        prices = f"({stop.q_out:.4f}, {stop.q_back:.4f})"
        assert f"| {gain} | {prices} | {earned:.4f} | {reached:.4f} | {optimum:.4f} |" in page
        assert f" {1 - reached / optimum:.1%}" in page
    assert best.lower - there.bounds.upper > 5 * setting.m * step_of(setting, 1000)
