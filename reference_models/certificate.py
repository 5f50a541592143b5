"""The certificate: bounds on H and on each response, from numbers that it does not trust.

See docs/maths/certificate.md for the derivation.

Arrays have a row per participant and a column per price pair. A wrong, infinite or NaN input makes a bound
looser, never false. Call it under `np.errstate(all="ignore")`.

Rounding: c is within 2⁻⁴¹ of its value, and each formula adds fewer than 50 roundings of 2⁻⁵³,
logarithms included. So SLACK times a term's magnitude covers its error, and each is moved outward by it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_models.batch import MOST_ROWS, AnySide, Markets, as_columns, filled_out, total
from reference_models.exact import filling, net_of_loss
from reference_models.market import Array
from reference_models.satisfaction_bounds import SLACK, SMALLEST, SatisfactionBounds

# These move a term outward. They are arrays, since NumPy would convert a Python number at every use.
UP: Array = np.array(1 + SLACK)
DOWN: Array = np.array(1 - SLACK)
# Inputs from SMALLEST to LARGEST cannot overflow, and any underflow is far below TINY.
LARGEST = 1e30
TINY = 1e-250
# A bound on a response is tried at these distances from a guess, as shares of its size.
MARGINS = (1e-11, 1e-9, 1e-7, 1e-5, 1e-3)


class Terms:
    """One side's gains: min(c·y − k·y², bill − q·y) for y from 0 to `max_trade`, which has two bounds.

    Only buyers have the second branch, on which their demand is met. `sign` is that of λ·y in (12).
    """

    def __init__(self, market: Markets, side: AnySide, q: Array) -> None:
        self.energy, a, b = as_columns(side.energy), as_columns(side.a), as_columns(side.b)
        self.buying = side.name == "buyers"
        self.sign = 1.0 if self.buying else -1.0
        self.q, self._b, self.satisfaction = q, b, SatisfactionBounds(market, side)
        p = market.p_out if self.buying else market.p_back
        self.bill = p * self.energy
        if self.buying:
            c = net_of_loss(p, q, p, b)
            limit = np.where(q > 0, self.bill / q, np.inf)
            if not market.model.waste:
                limit = np.minimum(limit, as_columns(filling(side)))
        else:
            c = net_of_loss(q, p, p, b)
            linear = 1 + b
            limit = 2 * self.energy / (linear + np.sqrt(linear * linear + 4 * a * self.energy))
        self.c, self.k = np.maximum(c, 0.0), filled_out(p * a, c)
        max_trade = np.where(c < 0, 0.0, np.fmin(self.c / self.k, limit))
        self.max_trade_low, self.max_trade_high = max_trade * DOWN, max_trade * UP
        self._c_low, self._k_high = self.c * DOWN, self.k * UP
        if self.buying:
            self._bill_low, self._q_high = self.bill * DOWN, q * UP
        self.columns_in_range = columns_in_range(side, p, q)

    @property
    def in_range(self) -> bool:
        return bool(self.columns_in_range.all())

    def feasible(self, y: Array) -> Array:
        """The nearest trades that certainly meet (1) and (4), or (5) and (8)."""
        return np.fmin(np.fmax(y, 0.0), np.minimum(self.max_trade_low, LARGEST))

    def least_gain(self, y: Array) -> Array:
        """A lower bound on the gain of feasible trades."""
        gain = (self._c_low - self._k_high * y) * y
        if self.buying:
            gain = np.minimum(gain, self._bill_low - self._q_high * y)
        return np.maximum(gain, 0.0)

    def most_gain(self, low: Array, high: Array) -> Array:
        """An upper bound on the gain of any feasible y in [low, high]."""
        gain = (self.c * UP - self.k * DOWN * low) * np.minimum(high, self.max_trade_high)
        if self.buying:
            gain = np.fmin(gain, self.bill * UP - self.q * DOWN * low)
        most: Array = np.maximum(gain, 0.0) + TINY
        return most

    def most_value(self, multiplier: Array, weight: Array, share: Array | float, limit: Array) -> Array:
        """An upper bound on Σ max U(gain) ± λ·y over y ≤ `limit`, for each column.

        U lies under its tangent of slope `weight`, and the lesser of two branches is at most any mix of
        them; `share` is the second's part in the mix.
        """
        max_trade = np.minimum(self.max_trade_high, limit)
        most_gain = 0.0 if self.satisfaction.is_plain else self.c * max_trade
        offset, weight = self.satisfaction.line_above(weight, most_gain)
        slope = SLACK * np.abs(multiplier) + (multiplier if self.buying else -multiplier)
        if self.buying:
            share = np.fmin(np.fmax(share, 0.0), 1.0)
            second, weight = weight * share, weight * (1 - share)
            slope = slope - second * self.q * DOWN
        slope = slope + weight * self.c * UP
        curvature = weight * self.k * DOWN
        # The parabola slope·y − curvature·y² lies under its tangent at any point, here near its top.
        bend = 2 * curvature
        touch = np.fmin(np.maximum(slope, 0.0) / bend, max_trade)
        value = curvature * touch * touch
        if self.buying:
            value = second * self.bill * UP + value
        value = value + np.maximum(slope - bend * touch, 0.0) * max_trade
        return sum_above(offset + value)

    def moves_on(self, y: Array, multiplier: Array, direction: Array | float) -> NDArray[np.bool_]:
        """Whether U(gain) ± λ·y certainly rises (direction +1) or falls (−1) on both sides of y."""
        bend = self.k * y
        gain, slope = (self.c - bend) * y, self.c - 2 * bend
        slope_size = self.c + 2 * bend
        gain_size = slope_size * y
        if self.buying:
            second = self.bill - self.q * y
            # Wherever the second branch may be the lesser, its terms are no larger than these.
            gain_size = gain_size + 2 * self.q * y
            slope_size = slope_size + self.q
            lead = gain - second
            at_kink = np.abs(lead) <= SLACK * (gain_size + self.bill)
            cautious = direction * np.minimum(direction * slope, direction * -self.q)
            on_second = (lead > 0) & ~at_kink
            slope = np.where(at_kink, cautious, np.where(on_second, -self.q, slope))
            slope_size = np.where(on_second, self.q, np.where(at_kink, slope_size, self.c + 2 * bend))
            gain = np.minimum(gain, second)
        # The derivative, divided by U′(gain).
        push = self.sign * multiplier
        if self.satisfaction.is_plain:
            cents, cents_size = 1 + gain, 1 + gain_size
        else:
            doubt = SLACK * gain_size + TINY
            least, most = self.satisfaction.cents_for_one(np.maximum(gain - doubt, 0.0), gain + doubt)
            cents = cents_size = np.where(direction * push >= 0, least, most)
        error = SLACK * (slope_size + np.abs(multiplier) * cents_size) + TINY
        certain: NDArray[np.bool_] = direction * (slope + push * cents) > error
        return certain

    def cost_share(self, worsening: Array) -> Array:
        """For α > 1: at any price up to `worsening` worse, someone who pays μ for each kWh trades no more
        than it would at this price if it paid only this share of μ.

        The share is at most ((unit + worse gain)/(unit + gain))^(α − 1) wherever the gain still rises.
        """
        unit, power = self.satisfaction.unit, self.satisfaction.alpha - 1
        rising = np.fmin(self.c / (2 * self.k), self.max_trade_high)
        if self.buying:
            rising = np.minimum(rising, 2 * self.energy / (1 - self._b))
        rising = rising * (1 + 2 * SLACK)
        gain = np.maximum((self._c_low - self._k_high * rising) * rising, 0.0)
        kept = 1 - worsening * rising / (unit + gain) * (1 + 2 * SLACK)
        kept = np.fmax(np.fmax(kept, unit / (unit + self.c * rising)), 0.0) * (1 - 2 * SLACK)
        share = kept**power * (1 - 2 * SLACK)
        # An exponent above 200 in size has more error than that covers.
        return np.where(share > 1e-80, share, 0.0)

    def response_bound(self, multiplier: Array, guess: Array, direction: Array | float) -> Array:
        """A bound below (direction −1) or above (+1) every best response to λ, near `guess` if it can be.

        Several directions, along a further first axis, are worked out at once.
        """
        highest = np.where(self.columns_in_range, self.max_trade_high, np.inf)
        bound = np.where(direction > 0, highest, np.zeros(guess.shape))
        guess = self.feasible(guess)
        scale = guess + np.minimum(self.max_trade_high, np.where(self.energy > 0, self.energy, 1.0))
        pending = np.full(bound.shape, self.columns_in_range)
        for margin in MARGINS:
            trial = guess + direction * margin * scale
            pending &= (trial > 0) & (trial < self.max_trade_low)
            proved = pending & self.moves_on(trial, multiplier, -direction)
            bound = np.where(proved, trial, bound)
            pending &= ~proved
            if not np.count_nonzero(pending):
                break
        return bound


def lower_bound(buyers: Terms, sellers: Terms, bought: Array, sold: Array) -> Array:
    """H is at least this, since the trades are feasible once clipped and the long side is scaled down.

    A gain is concave and 0 at y = 0, so scaling y by ρ ≤ 1 keeps at least ρ of it.
    """
    bought, sold = buyers.feasible(bought), sellers.feasible(sold)
    least_bought, most_bought = _sum_bounds(bought)
    least_sold, most_sold = _sum_bounds(sold)
    least = _least_kept(buyers, bought, least_sold / most_bought)
    least = least + _least_kept(sellers, sold, least_bought / most_sold)
    return checked_lower(least, buyers.columns_in_range & sellers.columns_in_range)


def _least_kept(terms: Terms, y: Array, share: Array) -> Array:
    return sum_below(terms.satisfaction.least(np.fmin(share, 1.0) * terms.least_gain(y)))


def checked_lower(least: Array, in_range: NDArray[np.bool_]) -> Array:
    return np.where(in_range, np.maximum(least - TINY, 0.0), 0.0)


def upper_bound(
    buyers: Terms, sellers: Terms, multiplier: Array, weights: tuple[Array, Array], share: Array | float
) -> Array:
    """H is at most this, by weak duality, whatever λ, the weights and the buyers' shares are."""
    limit = most_volume(buyers, sellers)
    most = buyers.most_value(multiplier, weights[0], share, limit)
    most = most + sellers.most_value(multiplier, weights[1], 0.0, limit)
    return checked_upper(most, limit, buyers.columns_in_range & sellers.columns_in_range)


def checked_upper(most: Array, most_volume: Array, in_range: NDArray[np.bool_]) -> Array:
    most = np.where(most_volume == 0, 0.0, most + TINY)
    return np.where((most >= 0) & in_range, most, np.inf)


def most_volume(buyers: Terms, sellers: Terms) -> Array:
    """By (9), neither the market nor anyone in it trades more than the smaller side can."""
    return np.minimum(sum_above(buyers.max_trade_high), sum_above(sellers.max_trade_high))


def sum_above(terms: Array) -> Array:
    """At least the exact sum of each column of non-negative terms, in whatever order they are added."""
    return total(terms) * (1 + sum_error(len(terms)))


def sum_below(terms: Array) -> Array:
    return total(terms) * (1 - sum_error(len(terms)))


def _sum_bounds(terms: Array) -> tuple[Array, Array]:
    sums, error = total(terms), sum_error(len(terms))
    return sums * (1 - error), sums * (1 + error)


def sum_error(count: int) -> float:
    """A bound on the relative error of a sum. It is the same for a market alone as with a batch's padding."""
    return SLACK + max(count, MOST_ROWS) * 2.0**-52


def columns_in_range(side: AnySide, p: Array | float, q: Array) -> NDArray[np.bool_]:
    """Where every input is 0, or from SMALLEST to LARGEST."""
    least, greatest = side.extent
    inside: NDArray[np.bool_] = _in_range(least) & _in_range(greatest) & _in_range(p) & _in_range(q)
    return inside


def _in_range(values: Any) -> Any:
    return (values <= LARGEST) & ((values >= SMALLEST) | (values == 0))
