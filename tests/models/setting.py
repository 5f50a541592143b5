"""Markets of the paper's setting, with the quantities that the proofs in docs/maths speak of."""

from dataclasses import dataclass

import numpy as np

from reference_models import Buyers, Market, Sellers, solve_fast_many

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
