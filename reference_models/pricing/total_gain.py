"""Footnote 2's yardstick: the most that buyers and sellers can gain together. That is the model with α = 0.

Its best prices are those at which the market clears with λ = 0, so only the spread between them is left to
choose, and the narrowest that earns Γ is best.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reference_models.certificate import lower_bound, sum_below
from reference_models.clearing import Cleared, Offers, clear
from reference_models.evidence import Certifier
from reference_models.fast import Exchange
from reference_models.market import Array, Market, check_gain
from reference_models.satisfaction import Model
from reference_models.solution import Bounds

_NO_MULTIPLIER = np.zeros(1)
_MOST_STEPS = 100


@np.errstate(all="ignore")
def most_total_gain(market: Market, gain: float = 0.0) -> Bounds:
    """Bounds on the greatest Σ gain of buyers and sellers that leaves the manager Γ.

    The lower bound is reached by trades of this model, and is 0 if it cannot earn Γ. The upper bound holds
    for any prices and any feasible trades: the most that trade can save in all, less Γ.
    """
    gain = check_gain(gain)
    buyers, sellers = market.buyers.changed(weight=None), market.sellers.changed(weight=None)
    market = replace(market, buyers=buyers, sellers=sellers, model=Model(0, waste=market.model.waste))
    cleared = _clear(market, 0.0)
    ceiling = _ceiling(market, -cleared.multiplier) - gain
    spread = 0.0
    for _ in range(_MOST_STEPS):
        volume = cleared.bought.sum()
        if spread * volume >= gain * (1 + 1e-9) or not volume:
            break
        spread = gain / volume * (1 + 1e-8)
        cleared = _clear(market, spread)
    # Someone with a = 0 may trade at its very break-even price, so a hair to each side is tried.
    lower = max(_reached(market, cleared, factor, spread, gain) for factor in (1 - 1e-12, 1 + 1e-12))
    return Bounds(lower, max(float(np.nextafter(ceiling, np.inf)), 0.0))


def _clear(market: Market, spread: float) -> Cleared:
    """The multiplier here is −q_back, so that demand rises with it."""

    def offers(multiplier: Array) -> Offers:
        return Exchange(market, spread - multiplier, 0.0 - multiplier).offers(_NO_MULTIPLIER)

    low, high = np.array([-market.p_out]), np.array([-market.p_back])
    return clear(offers, low, high, (low + high) / 2)


def _ceiling(market: Market, price: Array) -> float:
    """At one price for both sides, nobody gains more than at its own best, whatever the others do."""
    certifier = Certifier(market, price, price)
    if not (certifier.buyers.in_range and certifier.sellers.in_range):
        return np.inf
    weight, no_limit = np.ones(1), np.array([np.inf])
    bought = Exchange(market, price, price).responses(_NO_MULTIPLIER)[0]
    share = certifier.second_branch_share(bought, _NO_MULTIPLIER, weight)
    buyers = certifier.buyers.most_value(_NO_MULTIPLIER, weight, share, no_limit)
    sellers = certifier.sellers.most_value(_NO_MULTIPLIER, weight, 0.0, no_limit)
    return float(np.nan_to_num(buyers + sellers, nan=np.inf, posinf=np.inf)[0])


def _reached(market: Market, cleared: Cleared, factor: float, spread: float, gain: float) -> float:
    q_back = -cleared.multiplier * factor
    certifier = Certifier(market, q_back + spread, q_back)
    bought, sold = certifier.buyers.feasible(cleared.bought), certifier.sellers.feasible(cleared.sold)
    volume = np.minimum(sum_below(bought), sum_below(sold))
    if not (volume > 0 and (certifier.buyers.q - q_back) * volume >= gain):
        return 0.0
    return lower_bound(certifier.buyers, certifier.sellers, bought, sold).item()
