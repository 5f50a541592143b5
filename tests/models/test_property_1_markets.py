"""The conclusions of docs/maths/property-1.md against the solvers, and the market with unequal b."""

from dataclasses import dataclass

import numpy as np
import pytest

from reference_models import (
    Buyers,
    Market,
    Sellers,
    h_hat,
    h_hat_curve,
    most_gain,
    price_certified,
    solve_fast_many,
)

LOW_A, HIGH_A = 0.0025, 0.0075
ENERGY = 1.25
B = 0.005


@dataclass(frozen=True)
class Side:
    k: np.ndarray
    caps: np.ndarray

    def limit(self, margin):
        """B(v) or S(z), at each margin."""
        return np.minimum(self.caps, np.maximum(margin, 0)[:, None] / self.k).sum(axis=1)

    def margin_for(self, volume):
        """The least margin at which the limit is `volume`."""
        kinks = np.append(0, np.sort(self.k * self.caps))
        return np.interp(volume, self.limit(kinks), kinks)


class Setting:
    """A market of the theorem, with the page's quantities worked out from the page's formulas."""

    def __init__(self, p_out, buyers_a, sellers_a):
        buyers_a = np.array(buyers_a)
        sellers_a = np.array(sellers_a)
        self.market = Market(p_out, 10, Buyers(ENERGY, buyers_a, B), Sellers(ENERGY, sellers_a, B))
        buyer_caps = 2 * ENERGY / (1 - B + np.sqrt((1 - B) ** 2 - 4 * buyers_a * ENERGY))
        seller_caps = 2 * ENERGY / (1 + B + np.sqrt((1 + B) ** 2 + 4 * sellers_a * ENERGY))
        self.buyers = Side(p_out * buyers_a, buyer_caps)
        self.sellers = Side(10 * sellers_a, seller_caps)
        self.d = p_out * (1 - B) - 10 * (1 + B)
        self.m = min(buyer_caps.sum(), seller_caps.sum())
        self.v_1 = self.buyers.margin_for(self.m)
        self.z_1 = self.sellers.margin_for(self.m)

    def q_out(self, v):
        return self.market.p_out * (1 - B) - v

    def q_back(self, z):
        return 10 * (1 + B) + z

    def solve(self, v, z):
        q_back = self.q_back(z)
        # At Γ = 0, rounding could put q_out just under q_back.
        q_out = np.maximum(self.q_out(v), q_back)
        return solve_fast_many(self.market, q_out, q_back)

    def most_volume(self, v, z):
        return np.minimum(self.buyers.limit(v), self.sellers.limit(z))

    def curve(self, gain):
        """Points (v̂, z) of Step 4's pieces in the order of z, and which of them lie in the middle."""
        t = self.d - gain / self.m
        shares = np.linspace(0, 1, 25)[1:-1]

        left_z = self.z_1 * shares
        left_v = self.d - left_z - gain / self.sellers.limit(left_z)
        # Where φ is too small, the buyers do not take S(z), and Γ is not earned.
        on_left = left_v > 0
        trial = self.solve(left_v[on_left], left_z[on_left])
        on_left[on_left] = trial.manager_gain >= gain * (1 - 1e-9)

        middle_z = np.linspace(self.z_1, t - self.v_1, 15)

        right_v = self.v_1 * shares[::-1]
        right_z = self.psi(right_v, gain)
        on_right = self.psi(right_v - 1e-6, gain) > right_z

        v = np.concatenate([left_v[on_left], t - middle_z, right_v[on_right]])
        z = np.concatenate([left_z[on_left], middle_z, right_z[on_right]])
        return v, z, np.isin(z, middle_z)

    def psi(self, v, gain):
        return self.d - v - gain / self.buyers.limit(v)


def random_setting(seed):
    random = np.random.default_rng(seed)
    buyers, sellers = random.integers(1, 13, size=2)
    buyers_a = random.uniform(LOW_A, HIGH_A, buyers)
    sellers_a = random.uniform(LOW_A, HIGH_A, sellers)
    return Setting(random.uniform(12, 12.5), buyers_a, sellers_a)


SMALL = {
    "one a side": Setting(12, [HIGH_A], [LOW_A]),
    "one buyer": Setting(12.5, [HIGH_A], [LOW_A] * 6 + [HIGH_A] * 6),
    "one seller": Setting(12, [LOW_A] * 6 + [HIGH_A] * 6, [HIGH_A]),
    "one lossy a side": Setting(12, [LOW_A] * 11 + [HIGH_A], [LOW_A] * 11 + [HIGH_A]),
    "all lossy": Setting(12.5, [HIGH_A] * 12, [HIGH_A] * 12),
} | {f"seed {seed}": random_setting(seed) for seed in range(4)}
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


@pytest.mark.parametrize("setting", SMALL.values(), ids=SMALL)
@pytest.mark.parametrize("share", [0, 0.1, 1])
def test_a_small_markets_best_prices_lie_in_the_middle(setting, share):
    gain = share * 0.55 * setting.d * setting.m
    v, z, in_middle = setting.curve(gain)
    satisfaction = setting.solve(v, z).satisfaction
    assert in_middle[satisfaction.argmax()]

    fine_z = np.linspace(z[in_middle][0], z[in_middle][-1], 2000)
    fine_v = setting.d - gain / setting.m - fine_z
    best_in_middle = setting.solve(fine_v, fine_z).satisfaction.max()
    best_anywhere = price_certified(setting.market, gain, gap=1e-3).bounds
    assert best_anywhere.lower - 1e-5 <= best_in_middle <= best_anywhere.upper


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
