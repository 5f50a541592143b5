"""Certify a solver's answer: bounds on H, on the volume and on every trade."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from reference_models import kernel
from reference_models.batch import Markets, batch_of, in_batches, side_by_side, total
from reference_models.certificate import (
    TINY,
    Terms,
    checked_lower,
    checked_upper,
    lower_bound,
    sum_above,
    sum_below,
    upper_bound,
)
from reference_models.market import Array, Market, Prices
from reference_models.satisfaction_bounds import SLACK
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


class Certifier:
    """The certificate for markets at many price pairs. Call it under `np.errstate(all="ignore")`."""

    def __init__(self, market: Markets, q_out: Array, q_back: Array) -> None:
        self._markets, self._q_out, self._q_back = market, q_out, q_back
        self._compiled = None
        if kernel.applies_to(market) and q_out.shape == q_back.shape:
            from reference_models.kernel.sides import compiled_sides

            self._compiled = compiled_sides(market, q_out, q_back)
        else:
            # Without the kernel they are always needed, and this is quicker than the properties.
            self.buyers = Terms(market, market.buyers, q_out)
            self.sellers = Terms(market, market.sellers, q_back)

    @property
    def market(self) -> Market:
        """For a certifier that was given one market."""
        return cast(Market, self._markets)

    @cached_property
    @np.errstate(all="ignore")
    def buyers(self) -> Terms:
        return Terms(self._markets, self._markets.buyers, self._q_out)

    @cached_property
    @np.errstate(all="ignore")
    def sellers(self) -> Terms:
        return Terms(self._markets, self._markets.sellers, self._q_back)

    @cached_property
    def _in_range(self) -> NDArray[np.bool_]:
        buyers, sellers = self._compiled or (self.buyers, self.sellers)
        return buyers.columns_in_range & sellers.columns_in_range

    @cached_property
    def _most_volume(self) -> Array:
        buyers, sellers = self._compiled or (self.buyers, self.sellers)
        most = np.minimum(sum_above(buyers.max_trade_high), sum_above(sellers.max_trade_high))
        return np.where(self._in_range, most, np.inf)

    @classmethod
    def at(cls, market: Market, prices: Prices) -> Certifier:
        return cls(market, np.array([prices.q_out]), np.array([prices.q_back]))

    def satisfaction(self, bought: Array, sold: Array, multiplier: Array) -> Enclosure:
        """Bounds on H, with the weights that are best if the trades are optimal."""
        if self._compiled:
            return self.satisfaction_and_slope(bought, sold, multiplier)[0]
        return self._satisfaction_and_weight(bought, sold, multiplier)[0]

    def satisfaction_and_slope(
        self, bought: Array, sold: Array, multiplier: Array
    ) -> tuple[Enclosure, Array]:
        """The slope, about −∂H/∂q_out, is only a guide."""
        if self._compiled and multiplier.shape == self._q_out.shape:
            limit = self._most_volume
            least, most, slope = self._compiled.satisfaction(bought, sold, multiplier, limit)
            lower, upper = checked_lower(least, self._in_range), checked_upper(most, limit, self._in_range)
            return Enclosure(lower, upper), slope
        bounds, weight = self._satisfaction_and_weight(bought, sold, multiplier)
        return bounds, total(bought * weight)

    def _satisfaction_and_weight(
        self, bought: Array, sold: Array, multiplier: Array
    ) -> tuple[Enclosure, Array]:
        weights = (
            self.buyers.satisfaction.rough_slope(self.buyers.least_gain(bought)),
            self.sellers.satisfaction.rough_slope(self.sellers.least_gain(sold)),
        )
        share = self.second_branch_share(bought, multiplier, weights[0])
        upper = upper_bound(self.buyers, self.sellers, multiplier, weights, share)
        lower = lower_bound(self.buyers, self.sellers, bought, sold)
        return Enclosure(lower, upper), weights[0]

    def second_branch_share(self, bought: Array, multiplier: Array, weight: Array) -> Array:
        """The mix of a buyer's two branches that makes its trade stationary; none while demand is unmet."""
        terms = self.buyers
        slope = terms.c - 2 * terms.k * bought
        met = (terms.c + terms.q - terms.k * bought) * bought >= terms.bill * (1 - 1e-9)
        return np.where(met, (slope + multiplier / weight) / (slope + terms.q), 0.0)

    def responses(self, multiplier: Array, bought: Array, sold: Array) -> TradeBounds:
        """Bounds on the optima of (EB-Bottom) and (ES-Bottom) at λ."""
        if self._compiled and multiplier.shape == self._q_out.shape:
            return TradeBounds(
                Enclosure(*self._compiled.buyers.response_bounds(multiplier, bought)),
                Enclosure(*self._compiled.sellers.response_bounds(multiplier, sold)),
            )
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
        return Enclosure(lower, np.fmin(upper, self._most_volume))

    def most_volume_nearby(
        self, bought: Array, sold: Array, multiplier: Array, shares: tuple[Array, Array]
    ) -> Array:
        """For α > 1: an upper bound on Y at all the worse prices for which `shares` are the `cost_share`s."""
        totals = map(sum_above, self.most_responses_nearby(bought, sold, multiplier, shares))
        return np.fmin(np.maximum(*totals), self._most_volume)

    def most_responses_nearby(
        self, bought: Array, sold: Array, multiplier: Array, shares: tuple[Array, Array]
    ) -> list[Array]:
        """The bounds on the buyers' and on the sellers' responses that `most_volume_nearby` adds up."""
        bounds = []
        for terms, y, share in ((self.buyers, bought, shares[0]), (self.sellers, sold, shares[1])):
            discounted = multiplier * np.where(terms.sign * multiplier < 0, share, 1.0)
            # A product that underflows may be rounded up.
            underflows = (terms.sign * discounted < 0) & (np.abs(discounted) < TINY)
            bounds.append(terms.response_bound(np.where(underflows, 0.0, discounted), y, 1.0))
        return bounds

    def sharpen_volume(self, volume: Enclosure, multiplier: Array, guesses: Guesses) -> Enclosure:
        """Closer bounds on Y where `volume` left them loose."""
        for shift in shifts_of(multiplier, self._markets):
            if not (loose := is_loose(volume)).any():
                break
            for shifted in (multiplier - shift, multiplier + shift):
                closer = volume.meet(self.volume(*guesses(shifted), shifted))
                volume = Enclosure(
                    np.where(loose, closer.lower, volume.lower), np.where(loose, closer.upper, volume.upper)
                )
        return volume

    def optimal_trades(self, multiplier: Array, guesses: Guesses) -> TradeBounds:
        """Bounds on every optimal y of (P1-Bottom), from the responses at λ and on either side of it."""
        best = around_optimum(self.responses(multiplier, *guesses(multiplier)))
        for shift in shifts_of(multiplier, self._markets):
            if all((side.width <= 1e-7 * side.upper + 1e-12).all() for side in (best.buyers, best.sellers)):
                break
            for shifted in (multiplier - shift, multiplier + shift):
                more = around_optimum(self.responses(shifted, *guesses(shifted)))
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
    return _certify_together([solution])[0]


@np.errstate(all="ignore")
def certify_batch(solutions: Sequence[Solution]) -> list[Bounds]:
    """Certify many solutions at once, which is much quicker than one at a time.

    Args:
        solutions: Any trades and λ. Their markets may differ in size and in model.

    Returns:
        For each solution, exactly what `certify` returns.
    """
    markets = [solution.market for solution in solutions]
    return in_batches(markets, lambda places: _certify_together([solutions[place] for place in places]))


def _certify_together(solutions: Sequence[Solution]) -> list[Bounds]:
    numbers = [(each.prices.q_out, each.prices.q_back, each.multiplier) for each in solutions]
    q_out, q_back, multiplier = np.array(numbers, dtype=float).T
    certifier = Certifier(batch_of([each.market for each in solutions]), q_out, q_back)
    bought = side_by_side([each.buyers.y for each in solutions])
    sold = side_by_side([each.sellers.y for each in solutions])
    bounds = certifier.satisfaction(bought, sold, multiplier)
    return [*map(Bounds, bounds.lower.tolist(), bounds.upper.tolist())]


def earned(q_out: Array | float, q_back: Array | float, volume: Enclosure) -> Enclosure:
    """Bounds on the manager's gain (q_out − q_back)·Y, for q_out ≥ q_back."""
    spread = np.subtract(q_out, q_back)
    most = np.where(spread == 0, 0.0, spread * volume.upper * (1 + SLACK))
    return Enclosure(spread * volume.lower * (1 - SLACK), most)


def is_loose(volume: Enclosure, slack: float = 0.0) -> NDArray[np.bool_]:
    return volume.width > (1e-7 + 2 * slack) * volume.upper + 1e-9


def shifts_of(multiplier: Array, market: Markets) -> list[Array]:
    """At the clearing λ someone may be indifferent; a little to either side they are not."""
    size, scale = np.abs(multiplier), market.steepest_slope
    shifts = [1e-10 * size + 1e-14 * scale, 1e-7 * size + 1e-10 * scale]
    # With α > 1, λ itself may be far below those.
    return [1e-10 * size + 1e-200, *shifts] if market.model.alpha > 1 else shifts


def around_optimum(responses: TradeBounds) -> TradeBounds:
    """As λ moves to a clearing value everyone moves to close the imbalance, so nobody moves by more."""
    buyers, sellers = responses.buyers, responses.sellers
    shortage = np.maximum(sum_above(buyers.upper) - sum_below(sellers.lower), 0.0) * (1 + SLACK)
    glut = np.maximum(sum_above(sellers.upper) - sum_below(buyers.lower), 0.0) * (1 + SLACK)

    def widened(side: Enclosure, down: Array, up: Array) -> Enclosure:
        return Enclosure(np.fmax((side.lower - down) * (1 - SLACK), 0.0), (side.upper + up) * (1 + SLACK))

    return TradeBounds(widened(buyers, shortage, glut), widened(sellers, glut, shortage))
