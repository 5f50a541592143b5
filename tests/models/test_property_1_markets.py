"""The conclusions of docs/maths/property-1.md against the solvers, and the market with unequal b."""

import numpy as np
import pytest

from reference_models import (
    Buyers,
    Market,
    Sellers,
    h_hat,
    h_hat_curve,
    most_gain,
    solve_fast_many,
)
from tests.models.setting import ENERGY, HIGH_A, LOW_A, SMALL, B, Setting

LARGE = {
    "two buyers and 48 sellers": Setting(12, [LOW_A, HIGH_A], [LOW_A, HIGH_A] * 24),
    "forty a side": Setting(12.5, [LOW_A] * 39 + [HIGH_A], [LOW_A, HIGH_A] * 20),
}
SETTINGS = SMALL | LARGE

each_setting = pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
each_share = pytest.mark.parametrize("share", [0, 0.02, 0.3, 0.55])


@each_setting
def test_a_sides_satisfaction_is_concave_in_its_margin(setting):
    # With the other side short and at its caps, H is F(c, M) plus a constant.
    if setting.buyers.caps.sum() > setting.m:
        v = np.linspace(setting.v_1, 1, 400)
        sweep = setting.solve(v, 0.8)
    else:
        z = np.linspace(setting.z_1, 1, 400)
        sweep = setting.solve(0.8, z)
    assert sweep.volume == pytest.approx(setting.m, rel=1e-9)
    assert np.diff(sweep.satisfaction, 2).max() < 0


@each_setting
def test_prices_are_slack_only_at_small_margins_and_nobody_over_buys(setting):
    margins = np.append(np.linspace(0.005, 0.5, 34), [0.7, 0.94])
    v, z = (grid.ravel() for grid in np.meshgrid(margins, margins))
    sweep = setting.solve(v, z)
    slack = sweep.volume < setting.most_volume(v, z) * (1 - 1e-9)
    assert (v + z)[slack].max() <= 0.461
    assert sweep.wasted.max() == 0


@each_setting
@each_share
def test_lemma_3s_price_has_the_three_pieces(setting, share):
    gain = share * setting.d * setting.m
    v, z, _ = setting.curve(gain)
    certified = h_hat_curve(setting.market, setting.q_back(z), gain)
    # Where the right piece is empty, Γ is only just earned at the middle's end, so no bound can show it.
    assert certified.earned[:-1].all()
    assert certified.q_out.upper[:-1] == pytest.approx(setting.q_out(v)[:-1], abs=1e-6)


@each_setting
@each_share
def test_gamma_is_earned_on_one_interval_and_the_volume_there_is_the_lesser_limit(setting, share):
    gain = share * setting.d * setting.m
    z = np.append(np.linspace(0.001, 0.1, 25), np.linspace(0.11, setting.d - 0.001, 25))
    certified = h_hat_curve(setting.market, setting.q_back(z), gain)
    earned = np.flatnonzero(certified.earned)
    assert (np.diff(earned) == 1).all()

    v = setting.q_out(0) - certified.q_out.upper[earned]
    volume = solve_fast_many(setting.market, certified.q_out.upper[earned], certified.q_back[earned]).volume
    assert volume == pytest.approx(setting.most_volume(v, z[earned]), rel=1e-8)


@each_setting
@each_share
def test_h_hat_has_one_strict_hump_and_is_concave_in_the_middle(setting, share):
    v, z, in_middle = setting.curve(share * setting.d * setting.m)
    satisfaction = setting.solve(v, z).satisfaction
    top = satisfaction.argmax()
    assert (np.diff(satisfaction[: top + 1]) > 0).all()
    assert (np.diff(satisfaction[top:]) < 0).all()
    assert (np.diff(satisfaction[in_middle], 2) < 0).all()


UNEQUAL_B = Market(12, 10, Buyers([ENERGY] * 12, LOW_A, B), Sellers(ENERGY, LOW_A, [B, B, 0.012, 0.012]))
UNEQUAL_B_GAIN = 4.47
UNEQUAL_B_TABLE = {10.0882: 0.1242, 10.12: 0.1225, 10.3435: 3.9518}


def test_unequal_b_is_enough_for_a_dip():
    before, bottom, after = (h_hat(UNEQUAL_B, q_back, UNEQUAL_B_GAIN) for q_back in UNEQUAL_B_TABLE)
    assert bottom.upper < min(before.lower, after.lower)
    assert 0.55 * most_gain(UNEQUAL_B).bounds.lower > UNEQUAL_B_GAIN


@pytest.mark.parametrize(("q_back", "printed"), UNEQUAL_B_TABLE.items())
def test_the_dip_has_the_values_on_the_page(q_back, printed):
    bounds = h_hat(UNEQUAL_B, q_back, UNEQUAL_B_GAIN)
    assert round(bounds.lower, 4) == round(bounds.upper, 4) == printed
