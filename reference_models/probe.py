"""Certified answers without CVXPY: the closed forms propose, and the certificate decides."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reference_models.batch import Markets, pick, total
from reference_models.evidence import Certifier, Enclosure, TradeBounds, is_loose
from reference_models.fast import DiscountedExchange, column_blocks, quickest_exchange
from reference_models.market import Array, Market, Prices
from reference_models.responses import respond
from reference_models.satisfaction_bounds import SLACK


@dataclass(frozen=True, eq=False)
class Probe:
    """Bounds on H and Y, an entry per price pair. `slope`, about −∂H/∂q_out, is only a guide."""

    satisfaction: Enclosure
    volume: Enclosure
    multiplier: Array
    slope: Array

    def first(self, count: int) -> Probe:
        satisfaction = Enclosure(self.satisfaction.lower[:count], self.satisfaction.upper[:count])
        volume = Enclosure(self.volume.lower[:count], self.volume.upper[:count])
        return Probe(satisfaction, volume, self.multiplier[:count], self.slope[:count])


@np.errstate(all="ignore")
def probe(
    market: Markets, q_out: Array, q_back: Array, start: Array | None = None, slack: float = 0.0
) -> Probe:
    """Solve and certify at each pair, with λ from `start`. The pairs need not meet (11).

    With `slack`, the bounds are found sooner and may be wider by about that share. They are as true.
    """
    table = np.empty((6, len(q_out)))
    for pairs in column_blocks(market, len(q_out)):
        markets, out, back = pick(market, pairs), q_out[pairs], q_back[pairs]
        guess = None if start is None else start[pairs]
        bought, sold, multiplier = quickest_exchange(markets, out, back).clear(guess, slack)
        certifier = Certifier(markets, out, back)
        satisfaction, slope = certifier.satisfaction_and_slope(bought, sold, multiplier)
        volume = certifier.volume(bought, sold, multiplier)
        if np.count_nonzero(loose := is_loose(volume, slack)):
            markets, out, back = pick(markets, loose), out[loose], back[loose]
            rough = Enclosure(volume.lower[loose], volume.upper[loose])
            guesses = quickest_exchange(markets, out, back).responses
            sharp = Certifier(markets, out, back).sharpen_volume(rough, multiplier[loose], guesses)
            volume.lower[loose], volume.upper[loose] = sharp.lower, sharp.upper
        table[:, pairs] = (
            satisfaction.lower,
            satisfaction.upper,
            volume.lower,
            volume.upper,
            multiplier,
            slope,
        )
    return Probe(Enclosure(table[0], table[1]), Enclosure(table[2], table[3]), table[4], table[5])


@np.errstate(all="ignore")
def volume_within(
    market: Markets, best: Probe, q_out: tuple[Array, Array], q_back: tuple[Array, Array]
) -> Enclosure:
    """Bounds on the greatest Y in each box of prices, given as its (low, high) ends.

    `best` is the probe at the corner of lowest q_out and highest q_back. For α ≤ 1 that is where Y is
    greatest.
    """
    if market.model.volume_is_monotone:
        return best.volume
    upper = np.empty(len(best.multiplier))
    for boxes in column_blocks(market, len(upper)):
        markets, out, back = pick(market, boxes), q_out[0][boxes], q_back[1][boxes]
        certifier = Certifier(markets, out, back)
        shares = (
            certifier.buyers.cost_share(q_out[1][boxes] - out),
            certifier.sellers.cost_share(back - q_back[0][boxes]),
        )
        exchange = DiscountedExchange(markets, out, back, shares)
        bought, sold, multiplier = exchange.clear(best.multiplier[boxes])
        bound = certifier.most_volume_nearby(bought, sold, multiplier, shares)
        # If someone is indifferent at that λ, the bound is closer just beside it.
        loose = is_loose(Enclosure(total(bought), bound))
        for sign in (-1, 1) if loose.any() else ():
            beside = multiplier + sign * (1e-9 * np.abs(multiplier) + 1e-200)
            closer = certifier.most_volume_nearby(*exchange.responses(beside), beside, shares)
            bound = np.where(loose, np.fmin(bound, closer), bound)
        upper[boxes] = bound
    return Enclosure(best.volume.lower, upper)


def solves_per_box(market: Markets) -> int:
    return 1 if market.model.volume_is_monotone else 2


def least_spread(gain: float, volume: Enclosure) -> Array:
    """No narrower spread q_out − q_back earns Γ from a volume within these bounds."""
    return gain / volume.upper * (1 - SLACK) if gain else np.zeros_like(volume.upper)


def sufficient_q_out(gain: float, q_back: Array, volume: Enclosure) -> Array:
    """A q_out that earns Γ from any volume within these bounds."""
    return np.nextafter(q_back + gain / volume.lower * (1 + 2 * SLACK), np.inf) if gain else q_back


def add_down(price: Array, spread: Array) -> Array:
    """price + spread, never rounded up."""
    return np.where(spread == 0, price, np.nextafter(price + spread, -np.inf))


@np.errstate(all="ignore")
def certified_responses(market: Market, prices: Prices, multiplier: float) -> TradeBounds:
    """Certify each participant's response: its optimum of (EB-Bottom) or (ES-Bottom) at λ.

    Args:
        market: The market.
        prices: The manager's prices. They need not meet (11).
        multiplier: λ. As in (12), a buyer adds λ·y to its satisfaction, and a seller subtracts it.

    Returns:
        For the `buyers` and the `sellers`, arrays `lower` and `upper` that hold every optimal y.
    """
    at = np.array([multiplier])
    bought, sold = respond(market, prices, multiplier)
    return Certifier.at(market, prices).responses(at, bought[:, None], sold[:, None]).column()
