"""The last step of a price search: lower each q_out until the manager earns Γ and no more (Lemma 3)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reference_models.batch import Markets, Places, pick, total
from reference_models.evidence import Certifier
from reference_models.fast import quickest_exchange, solutions_of
from reference_models.market import Array, Market, Prices
from reference_models.pricing.lemma3 import least_prices
from reference_models.probe import probe, sufficient_q_out
from reference_models.solution import Solution

# The manager's gain binds if it is within this share of Γ.
_BINDS = 1e-6
# Multiples of the surplus to give up. The first is right if the volume stays as it is, as it does where the
# shorter side is served in full: then Y = M, and the spread is Γ/M (docs/maths/proposition-3.md).
_LADDERS = np.ones(1), np.geomspace(0.999, 3.0, 48)


def binding_solutions(
    markets: Sequence[Market], batch: Markets, gain: float, q_out: Array, q_back: Array, start: Array
) -> tuple[list[Solution], Array, Places]:
    """From prices that earn Γ: each market's trades, a lower bound on its H, and its count of solves."""
    cleared = quickest_exchange(batch, q_out, q_back).clear(start)
    volume, solves = total(cleared.bought), np.ones(len(markets), dtype=np.intp)
    pending = np.flatnonzero((q_out - q_back) * volume > gain * (1 + _BINDS))
    if gain and len(pending):
        q_out = q_out.copy()
        solves[pending] += 1
        for ladder in _LADDERS:
            surplus = (q_out - q_back - gain * (1 + _BINDS / 100) / volume)[pending]
            tried = np.maximum(q_out[pending, None] - surplus[:, None] * ladder, q_back[pending, None])
            owners = np.repeat(pending, len(ladder))
            binds = _binds(
                pick(batch, owners), gain, tried.ravel(), q_back[owners], cleared.multiplier[owners]
            )
            lowest = np.where(binds.reshape(tried.shape), tried, np.inf).min(axis=1)
            solves[pending] += len(ladder)
            q_out[pending] = np.minimum(q_out[pending], lowest)
            if not len(pending := pending[np.isinf(lowest)]):
                break
        for place in pending.tolist():
            least, spent = least_prices(markets[place], q_back[place : place + 1], gain, q_out[place])
            q_out[place] = min(q_out[place], least.upper[0])
            solves[place] += spent
        cleared = quickest_exchange(batch, q_out, q_back).clear(start)
    prices = [*map(Prices, q_out.tolist(), q_back.tolist())]
    least_h = Certifier(batch, q_out, q_back).satisfaction(*cleared).lower
    return solutions_of(markets, prices, cleared), least_h, solves


def _binds(batch: Markets, gain: float, q_out: Array, q_back: Array, start: Array) -> np.ndarray:
    volume = probe(batch, q_out, q_back, start).volume
    earns = sufficient_q_out(gain, q_back, volume) <= q_out
    return np.logical_and(earns, (q_out - q_back) * volume.upper <= gain * (1 + _BINDS))
