"""The certificate's own bounds on U, the satisfaction of a gain. It shares no formula with the solvers.

Rounding: with L = ln(1 + gain/unit), no exponent used is above 200 in size, and each is within 12 roundings
of its value. So each power is within 2⁻⁴¹ of its value, and SLACK covers it.
"""

from __future__ import annotations

import numpy as np

from reference_models.batch import AnySide, Markets, as_columns
from reference_models.market import Array

SLACK = 2.0**-40
SMALLEST = 1e-30
_LARGEST_EXPONENT = 200.0


class SatisfactionBounds:
    """For one side, with a row a participant. Gains are at least 0."""

    def __init__(self, market: Markets, side: AnySide) -> None:
        self.alpha, self.unit = market.model.alpha, market.model.unit
        self.weight = 1.0 if side.given_weight is None else as_columns(side.given_weight)
        self.is_plain = self.alpha == self.unit == 1 and side.given_weight is None

    def least(self, gain: Array) -> Array:
        """A lower bound on U(gain), but for the 8 roundings of a logarithm, which any sum of them covers."""
        return np.log1p(gain) if self.is_plain else self._value(np.log1p(gain / self.unit)) * (1 - SLACK)

    def rough_slope(self, gain: Array) -> Array:
        """About U′(gain). No bound rests on it."""
        return (
            1 / (1 + gain)
            if self.is_plain
            else self.weight / self.unit * (1 + gain / self.unit) ** -self.alpha
        )

    def line_above(self, slope: Array, most_gain: Array | float) -> tuple[Array, Array]:
        """An offset and a slope near `slope`, with U(g) ≤ offset + slope·g for every g ≥ 0.

        U is concave, so it lies under its tangent at any point. `most_gain` only helps to choose the point.
        """
        if self.is_plain:
            slope = np.fmax(np.fmin(slope, 1.0), SMALLEST)
            return (slope - 1) * (1 - SLACK) - np.log(slope) * (1 + SLACK), slope
        first = self.weight / self.unit
        level = np.fmin(
            np.fmax(np.log(first / slope) / np.float64(self.alpha), 0.0), np.log1p(most_gain / self.unit)
        )
        # Whatever came before, this number now defines the point: gain = unit·(e^level − 1).
        level = np.fmin(np.fmax(level, 0.0), _LARGEST_EXPONENT / max(self.alpha, 1.0))
        slope = first * np.exp(-self.alpha * level)
        offset = self._value(level) * (1 + SLACK) - slope * self.unit * np.expm1(level) * (1 - SLACK)
        return offset, slope * (1 + SLACK)

    def cents_for_one(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Bounds on 1/U′(g) for every g in [low, high]."""
        least, most = (self.alpha * np.log1p(gain / self.unit) for gain in (low, high))
        first = self.unit / self.weight
        return (
            first * np.exp(np.minimum(least, _LARGEST_EXPONENT)) * (1 - SLACK),
            np.where(most <= _LARGEST_EXPONENT, first * np.exp(most) * (1 + SLACK), np.inf),
        )

    def _value(self, level: Array) -> Array:
        power = 1 - self.alpha
        return self.weight * (np.expm1(power * level) / power if power else level)
