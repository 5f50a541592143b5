"""Certified answers without CVXPY: the closed forms propose, and the checker decides."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reference_models.batch import Markets, pick, total
from reference_models.certificate import SLACK
from reference_models.evidence import Checker, Enclosure, TradeBounds, is_loose
from reference_models.fast import DiscountedExchange, column_blocks, quickest_exchange
from reference_models.market import Array, Market, Prices
from reference_models.responses import respond
from reference_models.solution import Solution


@dataclass(frozen=True, eq=False)
class Probe:
    """Bounds on H and Y, an entry per price pair. `slope`, about −∂H/∂q_out, is only a guide."""

    satisfaction: Enclosure
    volume: Enclosure
    multiplier: Array
    slope: Array

    def first(self, count: int) -> Probe:
        bounds = (
            Enclosure(each.lower[:count], each.upper[:count]) for each in (self.satisfaction, self.volume)
        )
        return Probe(next(bounds), next(bounds), self.multiplier[:count], self.slope[:count])


@np.errstate(all="ignore")
def probe(
    market: Markets, q_out: Array, q_back: Array, start: Array | None = None, slack: float = 0.0
) -> Probe:
    """Solve and certify at each pair, with λ from `start`. The pairs need not meet (11).

    With `slack`, the bounds are found sooner and may be wider by about that share. They are as true.
    """
    found = np.empty((6, len(q_out)))
    for pairs in column_blocks(market, len(q_out)):
        own, out, back = pick(market, pairs), q_out[pairs], q_back[pairs]
        guess = None if start is None else start[pairs]
        bought, sold, multiplier = quickest_exchange(own, out, back).clear(guess, slack)
        checker = Checker(own, out, back)
        satisfaction, slope = checker.satisfaction_and_slope(bought, sold, multiplier)
        volume = checker.volume(bought, sold, multiplier)
        if np.count_nonzero(loose := is_loose(volume, slack)):
            own, out, back = pick(own, loose), out[loose], back[loose]
            rough = Enclosure(volume.lower[loose], volume.upper[loose])
            guesses = quickest_exchange(own, out, back).responses
            sharp = Checker(own, out, back).sharpen_volume(rough, multiplier[loose], guesses)
            volume.lower[loose], volume.upper[loose] = sharp.lower, sharp.upper
        found[:, pairs] = (
            satisfaction.lower,
            satisfaction.upper,
            volume.lower,
            volume.upper,
            multiplier,
            slope,
        )
    return Probe(Enclosure(found[0], found[1]), Enclosure(found[2], found[3]), found[4], found[5])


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
        own, out, back = pick(market, boxes), q_out[0][boxes], q_back[1][boxes]
        checker = Checker(own, out, back)
        shares = (
            checker.buyers.cost_share(q_out[1][boxes] - out),
            checker.sellers.cost_share(back - q_back[0][boxes]),
        )
        exchange = DiscountedExchange(own, out, back, shares)
        bought, sold, multiplier = exchange.clear(best.multiplier[boxes])
        bound = checker.most_volume_nearby(bought, sold, multiplier, shares)
        # If someone is indifferent at that λ, the bound is closer just beside it.
        loose = is_loose(Enclosure(total(bought), bound))
        for sign in (-1, 1) if loose.any() else ():
            beside = multiplier + sign * (1e-9 * np.abs(multiplier) + 1e-200)
            closer = checker.most_volume_nearby(*exchange.responses(beside), beside, shares)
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
def certified_trades(solution: Solution) -> TradeBounds:
    """Certify each optimal trade of (P1-Bottom).

    Args:
        solution: Any solver's answer. The ranges are always true, and narrow if its λ balances the market.

    Returns:
        For the `buyers` and the `sellers`, arrays `lower` and `upper` that hold every optimal y.
    """
    market, prices = solution.market, solution.prices
    guesses = quickest_exchange(market, np.array([prices.q_out]), np.array([prices.q_back])).responses
    return Checker.at(market, prices).optimal_trades(np.array([solution.multiplier]), guesses).column()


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
    return Checker.at(market, prices).responses(at, bought[:, None], sold[:, None]).column()
