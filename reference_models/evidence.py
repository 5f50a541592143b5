"""Put a solver's answer before the checker: bounds on H, on the volume and on every trade."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reference_models.certificate import (
    SLACK,
    TINY,
    Terms,
    lower_bound,
    most_volume,
    sum_above,
    sum_below,
    upper_bound,
)
from reference_models.market import Array, Market, Prices
from reference_models.solution import Bounds, Solution

CERTIFIED_GAP = 1e-6
"""Bounds on H count as an answer when they are within this of each other, relative to 1 + H."""

_BOTH_WAYS = np.array([-1.0, 1.0])[:, None, None]

Guesses = Callable[[Array], tuple[Array, Array]]
"""Any estimate of the buyers' and the sellers' responses to λ. A poor one only loosens the bounds."""


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Each true value lies between its `lower` and its `upper`. Where several are optimal, all do."""

    lower: Array
    upper: Array

    @property
    def width(self) -> Array:
        return self.upper - self.lower

    @np.errstate(invalid="ignore")
    def distance(self, values: Array) -> Array:
        """How far each value lies outside; negative inside."""
        return np.where(np.isnan(values), np.inf, np.fmax(self.lower - values, values - self.upper))

    def meet(self, other: Enclosure) -> Enclosure:
        return Enclosure(np.fmax(self.lower, other.lower), np.fmin(self.upper, other.upper))


@dataclass(frozen=True, eq=False)
class TradeBounds:
    """Certified ranges of each participant's y."""

    buyers: Enclosure
    sellers: Enclosure

    def column(self, place: int = 0) -> TradeBounds:
        """The ranges at one price pair, as flat arrays."""
        return TradeBounds(
            *(Enclosure(s.lower[:, place], s.upper[:, place]) for s in (self.buyers, self.sellers))
        )


class Checker:
    """The certificate for one market at many price pairs. Call it under `np.errstate(all="ignore")`."""

    def __init__(self, market: Market, q_out: Array, q_back: Array) -> None:
        self.buyers = Terms(market, market.buyers, q_out)
        self.sellers = Terms(market, market.sellers, q_back)
        self.market = market

    @classmethod
    def at(cls, market: Market, prices: Prices) -> Checker:
        return cls(market, np.array([prices.q_out]), np.array([prices.q_back]))

    def satisfaction(self, bought: Array, sold: Array, multiplier: Array) -> Enclosure:
        """Bounds on H, with the weights that are best if the trades are optimal."""
        weights = (
            self.buyers.satisfaction.rough_slope(self.buyers.least_gain(bought)),
            self.sellers.satisfaction.rough_slope(self.sellers.least_gain(sold)),
        )
        share = self.second_branch_share(bought, multiplier, weights[0])
        upper = upper_bound(self.buyers, self.sellers, multiplier, weights, share)
        return Enclosure(lower_bound(self.buyers, self.sellers, bought, sold), upper)

    def second_branch_share(self, bought: Array, multiplier: Array, weight: Array) -> Array:
        """The mix of a buyer's two branches that makes its trade stationary; none while demand is unmet."""
        terms = self.buyers
        slope = terms.c - 2 * terms.k * bought
        met = (terms.c + terms.q - terms.k * bought) * bought >= terms.bill * (1 - 1e-9)
        return np.where(met, (slope + multiplier / weight) / (slope + terms.q), 0.0)

    def responses(self, multiplier: Array, bought: Array, sold: Array) -> TradeBounds:
        """Bounds on the optima of (EB-Bottom) and (ES-Bottom) at λ."""
        buyers, sellers = (
            Enclosure(*terms.response_bound(multiplier, y, _BOTH_WAYS))
            for terms, y in ((self.buyers, bought), (self.sellers, sold))
        )
        return TradeBounds(buyers, sellers)

    def volume(self, bought: Array, sold: Array, multiplier: Array) -> Enclosure:
        """Bounds on Y. Whatever λ is, Y lies between the two sides' total responses to it."""
        responses = self.responses(multiplier, bought, sold)
        buyers, sellers = responses.buyers, responses.sellers
        lower = np.minimum(sum_below(buyers.lower), sum_below(sellers.lower))
        upper = np.maximum(sum_above(buyers.upper), sum_above(sellers.upper))
        if self.buyers.in_range and self.sellers.in_range:
            upper = np.fmin(upper, most_volume(self.buyers, self.sellers))
        return Enclosure(lower, upper)

    def most_volume_nearby(
        self, bought: Array, sold: Array, multiplier: Array, shares: tuple[Array, Array]
    ) -> Array:
        """For α > 1: an upper bound on Y at all the worse prices for which `shares` are the `cost_share`s."""
        totals = map(sum_above, self.most_responses_nearby(bought, sold, multiplier, shares))
        in_range = self.buyers.in_range and self.sellers.in_range
        return np.fmin(np.maximum(*totals), most_volume(self.buyers, self.sellers) if in_range else np.inf)

    def most_responses_nearby(
        self, bought: Array, sold: Array, multiplier: Array, shares: tuple[Array, Array]
    ) -> list[Array]:
        """The bounds on the buyers' and on the sellers' responses that `most_volume_nearby` adds up."""
        bounds = []
        for terms, y, share in ((self.buyers, bought, shares[0]), (self.sellers, sold, shares[1])):
            own = multiplier * np.where(terms.sign * multiplier < 0, share, 1.0)
            # A product that underflows may be rounded up.
            own = np.where((terms.sign * own < 0) & (np.abs(own) < TINY), 0.0, own)
            bounds.append(terms.response_bound(own, y, 1.0))
        return bounds

    def sharpen_volume(self, volume: Enclosure, multiplier: Array, guesses: Guesses) -> Enclosure:
        """Closer bounds on Y where `volume` left them loose."""
        for shift in shifts_of(multiplier, self.market):
            if not is_loose(volume).any():
                break
            for shifted in (multiplier - shift, multiplier + shift):
                volume = volume.meet(self.volume(*guesses(shifted), shifted))
        return volume

    def gains(self, trades: TradeBounds) -> Enclosure:
        """Bounds on each gain, buyers first, from flat ranges of y. A concave gain is least at an end."""
        lower, upper = [], []
        for terms, side in ((self.buyers, trades.buyers), (self.sellers, trades.sellers)):
            low, high = side.lower[:, None], side.upper[:, None]
            lower.append(np.fmin(terms.least_gain(low), np.nan_to_num(terms.least_gain(high))))
            upper.append(terms.most_gain(low, high))
        return Enclosure(np.concatenate(lower)[:, 0], np.concatenate(upper)[:, 0])

    def optimal_trades(self, multiplier: Array, guesses: Guesses) -> TradeBounds:
        """Bounds on every optimal y of (P1-Bottom), from the responses at λ and on either side of it."""
        best = _around_optimum(self.responses(multiplier, *guesses(multiplier)))
        for shift in shifts_of(multiplier, self.market):
            if all((side.width <= 1e-7 * side.upper + 1e-12).all() for side in (best.buyers, best.sellers)):
                break
            for shifted in (multiplier - shift, multiplier + shift):
                more = _around_optimum(self.responses(shifted, *guesses(shifted)))
                best = TradeBounds(best.buyers.meet(more.buyers), best.sellers.meet(more.sellers))
        return best


@np.errstate(all="ignore")
def certify(solution: Solution) -> Bounds:
    """Bound the optimum H of (P1-Bottom), without trusting the solver that found it.

    Args:
        solution: Any trades and λ, with their market and prices. They need not be feasible.

    Returns:
        Bounds on H. They are always true, and close together if the solution is optimal.
    """
    checker = Checker.at(solution.market, solution.prices)
    trades = solution.buyers.y[:, None], solution.sellers.y[:, None]
    bounds = checker.satisfaction(*trades, np.array([solution.multiplier]))
    return Bounds(bounds.lower.item(), bounds.upper.item())


def earned(q_out: Array | float, q_back: Array | float, volume: Enclosure) -> Enclosure:
    """Bounds on the manager's gain (q_out − q_back)·Y, for q_out ≥ q_back."""
    spread = np.subtract(q_out, q_back)
    most = np.where(spread == 0, 0.0, spread * volume.upper * (1 + SLACK))
    return Enclosure(spread * volume.lower * (1 - SLACK), most)


def is_loose(volume: Enclosure, slack: float = 0.0) -> NDArray[np.bool_]:
    return volume.width > (1e-7 + 2 * slack) * volume.upper + 1e-9


def shifts_of(multiplier: Array, market: Market) -> list[Array]:
    """At the clearing λ someone may be indifferent; a little to either side they are not."""
    size, scale = np.abs(multiplier), market.steepest_slope
    shifts = [1e-10 * size + 1e-14 * scale, 1e-7 * size + 1e-10 * scale]
    # With α > 1, λ itself may be far below those.
    return [1e-10 * size + 1e-200, *shifts] if market.model.alpha > 1 else shifts


def _around_optimum(responses: TradeBounds) -> TradeBounds:
    """As λ moves to a clearing value everyone moves to close the imbalance, so nobody moves by more."""
    buyers, sellers = responses.buyers, responses.sellers
    shortage = np.maximum(sum_above(buyers.upper) - sum_below(sellers.lower), 0.0) * (1 + SLACK)
    glut = np.maximum(sum_above(sellers.upper) - sum_below(buyers.lower), 0.0) * (1 + SLACK)

    def widened(side: Enclosure, down: Array, up: Array) -> Enclosure:
        return Enclosure(np.fmax((side.lower - down) * (1 - SLACK), 0.0), (side.upper + up) * (1 + SLACK))

    return TradeBounds(widened(buyers, shortage, glut), widened(sellers, glut, shortage))
