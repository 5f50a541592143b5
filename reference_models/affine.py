"""The certificate's bounds on a whole box of prices, whose error falls with the square of the box's width.

λ and each y are affine functions of the two prices. Arrays have a row per participant and a column per box.
docs/maths/pricing.md has the proof. Call this under `np.errstate(all="ignore")`.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from reference_models.batch import MOST_ROWS, AnySide, Markets, as_columns, total
from reference_models.certificate import TINY, Terms
from reference_models.exact import filling
from reference_models.market import Array
from reference_models.satisfaction_bounds import SLACK

# Sixteen roundings, of which no one operation below makes more than eight.
_ROUNDING = 2.0**-49


class Affine:
    """centre + out·s + back·t, give or take `error`, where s and t run from −1 to 1 across the box."""

    # So that an array on the left of an operator leaves the work to this class.
    __array_ufunc__ = None

    def __init__(self, centre: Array, out: Array | float, back: Array | float, error: Array | float) -> None:
        self.centre, self.out, self.back, self.error = centre, out, back, error
        self.radius = np.abs(out) + np.abs(back) + error
        self.size = np.abs(centre) + self.radius

    @classmethod
    def box(cls, q_out: tuple[Array, Array], q_back: tuple[Array, Array]) -> tuple[Affine, Affine]:
        """The two prices, from their (low, high) ends."""
        (bottom, top), (low, high) = q_out, q_back
        return (
            cls((bottom + top) / 2, (top - bottom) / 2, 0.0, _ROUNDING * top),
            cls((low + high) / 2, 0.0, (high - low) / 2, _ROUNDING * high),
        )

    @property
    def upper(self) -> Array:
        bound: Array = self.centre + self.radius + (_ROUNDING * self.size + TINY)
        return bound

    @property
    def lower(self) -> Array:
        bound: Array = self.centre - self.radius - (_ROUNDING * self.size + TINY)
        return bound

    def __add__(self, other: Affine | Array | float) -> Affine:
        if not isinstance(other, Affine):
            error = self.error + _ROUNDING * (self.size + np.abs(other))
            return Affine(self.centre + other, self.out, self.back, error)
        error = self.error + other.error + _ROUNDING * (self.size + other.size)
        return Affine(self.centre + other.centre, self.out + other.out, self.back + other.back, error)

    def __mul__(self, other: Affine | Array | float) -> Affine:
        if not isinstance(other, Affine):
            error = (self.error + _ROUNDING * self.size) * np.abs(other)
            return Affine(self.centre * other, self.out * other, self.back * other, error)
        error = np.abs(self.centre) * other.error + np.abs(other.centre) * self.error
        return Affine(
            self.centre * other.centre,
            self.centre * other.out + other.centre * self.out,
            self.centre * other.back + other.centre * self.back,
            error + self.radius * other.radius + _ROUNDING * self.size * other.size,
        )

    def __sub__(self, other: Affine) -> Affine:
        return self + other * -1.0

    def __pow__(self, power: float) -> Affine:
        """By Taylor's theorem. It is NaN unless the value is positive throughout."""
        if power == 1:
            return self
        ends = np.where(self.lower > 0, self.lower, np.nan), self.upper
        bend = np.maximum(*(end ** (power - 2) for end in ends)) * abs(power * (power - 1))
        tangent = ((self + -self.centre) * (power / self.centre) + 1.0) * self.centre**power
        error = tangent.error + bend * self.radius**2 / 2 * (1 + SLACK) + SLACK * tangent.size
        return Affine(tangent.centre, tangent.out, tangent.back, error)

    def total(self) -> Affine:
        """The sum over the participants."""
        rounding = (max(len(self.centre), MOST_ROWS) + 16) * 2.0**-52 * self.size
        centre, out, back, error = np.broadcast_arrays(
            self.centre, self.out, self.back, self.error + rounding
        )
        return Affine(total(centre), total(out), total(back), total(error))


class BoxTerms:
    """One side's gains, at every price q of each box."""

    def __init__(self, market: Markets, side: AnySide, q: Affine, ends: tuple[Array, Array]) -> None:
        self.buying = side.name == "buyers"
        at_low, at_high = (Terms(market, side, end) for end in ends)
        self.best, self.worst = (at_low, at_high) if self.buying else (at_high, at_low)
        self._q, self._a, self._b, self._model = q, as_columns(side.a), as_columns(side.b), market.model
        p, sign = market.p_out if self.buying else market.p_back, self.best.sign
        self._c = (q + -p) * -sign + -p * self._b
        self._pay = sign * market.model.unit / self.best.satisfaction.weight
        is_capped = self.buying and not market.model.waste
        self._cap = as_columns(filling(side)) * (1 - SLACK) if is_capped else np.inf

    def bounds_response(self, y: Affine, multiplier: Affine, direction: float) -> NDArray[np.bool_]:
        """Whether y is above (direction +1) or below (−1) every response to λ, throughout the box."""
        bend, pay, terms = y * self.best.k, multiplier * self._pay, self.best
        per_kwh, loss = self._c - bend, (y * self._a + self._b) * y
        proved = self._turns_back(per_kwh * y, self._c - bend * 2.0, pay, direction)
        # Each of these is at least 0 where y is feasible.
        limits = [per_kwh]
        if self.buying:
            unmet, second = loss - y + terms.energy, self._q * y * -1.0 + terms.bill
            on_second = self._turns_back(second, self._q * -1.0, pay, direction)
            proved = (proved | (unmet.upper < 0)) & (on_second | (unmet.lower > 0))
            limits.append(second)
        if direction > 0:
            for limit in limits:
                proved |= limit.upper < 0
        else:
            for limit in limits if self.buying else [*limits, (loss + y) * -1.0 + terms.energy]:
                proved &= limit.lower > 0
            proved &= y.upper < self._cap
        return proved & (y.lower >= 0) & terms.columns_in_range & self.worst.columns_in_range

    def _turns_back(self, gain: Affine, slope: Affine, pay: Affine, direction: float) -> NDArray[np.bool_]:
        """The derivative on one branch, divided by U′(gain), points against `direction`."""
        derivative = slope + pay * (gain * (1 / self._model.unit) + 1.0) ** self._model.alpha
        return derivative.upper < 0 if direction > 0 else derivative.lower > 0


def floor_in_box(gain: float, q_out: Affine, q_back: Affine, volumes: list[Affine]) -> Array:
    """No q_out of the box below this earns Γ, if Y is at most the larger of `volumes`."""
    position = np.ones(len(q_out.centre))
    for volume in volumes:
        earned = (q_out - q_back) * volume
        room = gain - earned.centre - np.abs(earned.back) - earned.error - SLACK * (gain + earned.size)
        crossing = np.where(earned.out > 0, room / earned.out, 1.0)
        position = np.minimum(position, np.where(room > -np.asarray(earned.out), crossing, -1.0))
    return q_out.centre + q_out.out * position - 2 * q_out.error
