"""What is wrong in a reply, entry by entry and price by price, each beside what is right."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reference_models.market import Array
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.ranges import Range, Unsettled, entry_range, nearest_optimum, price_range, price_sizes
from smg_verify.gate.problem.distance import largest_move
from smg_verify.gate.problem.prices import WrongPrices, step_for, wrong_prices
from smg_verify.tolerance.problem import PRICE_SIZE

_MOST_SHOWN = 8
# A range that is narrower than this share of its size is a single value, blurred by a solver's room.
_NARROW = 0.01
# An entry that is off by under this share of what the worst one is would only distract.
_MINOR = 0.01
# Two arrays are in proportion if the factor explains all but this share of their difference.
_UNEXPLAINED = 0.01


class Difference(NamedTuple):
    name: str
    given: float
    right: Range

    @property
    def right_words(self) -> str:
        low, high = (figure(end) for end in self.right)
        if np.isinf(self.right).all():
            return "any"
        if np.isinf(self.right).any():
            return f"at most {high}" if np.isinf(self.right.low) else f"at least {low}"
        return low if low == high else f"{low} to {high}"


class Factor(NamedTuple):
    """The reply's values of `name` are `value` times the right ones, whose `magnitudes` these are."""

    name: str
    value: float
    magnitudes: frozenset[int]
    is_price: bool


def figure(value: float) -> str:
    """A date keeps its last digits."""
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"


class Differences:
    """Between a reply and the right answers. Most of it takes solves, so it is worked out when asked for."""

    def __init__(
        self, optimum: Optimum, reply: Array, prices: Array, t: float, *, is_point_right: bool
    ) -> None:
        self._optimum, self._reply, self._prices, self._t = optimum, reply, prices, t
        self._is_point_right = is_point_right

    @cached_property
    @np.errstate(all="ignore")
    def nearest(self) -> Array:
        """An optimum that differs from the reply only where it must."""
        optimum = self._optimum
        with suppress(Unsettled):
            if not self._is_point_right:
                nearest = nearest_optimum(optimum, self._reply)
                if largest_move(optimum, nearest, optimum.point) > _NARROW:
                    return optimum.tidied(nearest)
        return optimum.tidied(optimum.point)

    @cached_property
    def columns(self) -> list[int]:
        """The entries that are wrong, the worst first."""
        given = self._optimum.flat.given
        if self._is_point_right or not given.size:
            return []
        moves = (np.abs(self._reply - self.nearest) / self._optimum.sizes.columns)[given]
        order = np.argsort(-moves, kind="stable")
        return [int(given[index]) for index in order if moves[index] > max(self._t, _MINOR * moves.max())]

    @property
    def others(self) -> int:
        """How many entries are right, or off by too little to be worth showing."""
        return len(self._optimum.flat.given) - len(self.columns)

    @np.errstate(all="ignore")
    def shown(self) -> tuple[list[Difference], int]:
        """The worst entries and prices, and how many more entries are wrong."""
        differences = [self._of_entry(column) for column in self.columns[:_MOST_SHOWN]]
        with suppress(Unsettled):
            if wrong := wrong_prices(self._optimum, self._prices, self._t):
                differences += self.of_prices(wrong)
        return differences, len(self.columns[_MOST_SHOWN:])

    def _of_entry(self, column: int) -> Difference:
        optimum, given, value = self._optimum, float(self._reply[column]), float(self.nearest[column])
        size = optimum.sizes.columns[column]
        right = Range(*[_rounded(value, size)] * 2)
        with suppress(Unsettled):
            low, high = entry_range(optimum, column)
            # An entry may be right by itself, and yet not fit with the others.
            if high - low > _NARROW * size and not low - _NARROW * size < given < high + _NARROW * size:
                right = Range(_rounded(low, 100 * size), _rounded(high, 100 * size))
        return Difference(optimum.flat.entry_name(column), given, right)

    def of_prices(self, wrong: WrongPrices, most: int = _MOST_SHOWN) -> list[Difference]:
        """Raises `Unsettled`."""
        optimum, differences = self._optimum, []
        for row in wrong.rows[:most].tolist():
            given, ours = float(self._prices[row]), float(optimum.multipliers[row])
            low, high = price_range(optimum, row, step_for(self._t))
            size = price_sizes(optimum)[row] / PRICE_SIZE
            if high - low <= _NARROW * size:
                low = high = ours
            right = Range(_rounded(low, size), _rounded(high, size))
            differences.append(Difference(optimum.flat.price_name(row), given, right))
        return differences

    @cached_property
    @np.errstate(all="ignore")
    def factors(self) -> list[Factor]:
        """For each variable or price that is wrong. There are none unless a factor explains each of them."""
        optimum, flat = self._optimum, self._optimum.flat
        if self._is_point_right:
            rules = flat.priced.items()
            pairs = {name: (self._prices[rule.rows], optimum.multipliers[rule.rows]) for name, rule in rules}
        else:
            wrong = [each for each in flat.variables if np.isin(each.columns, self.columns).any()]
            pairs = {
                each.name: (self._reply[each.columns], optimum.noiseless[each.columns]) for each in wrong
            }
        factors = []
        for name, (given, right) in pairs.items():
            largest, difference = np.abs(right).max(initial=0.0), np.abs(given - right).max(initial=0.0)
            if self._is_point_right and difference <= _UNEXPLAINED * largest:
                continue
            value = float(np.vdot(given, right) / np.vdot(right, right))
            unexplained = np.abs(given - value * right).max()
            if not unexplained <= _UNEXPLAINED * min(difference, np.abs(given).max()) or not value:
                return []
            tenths = np.round(10 * np.log(np.abs(right[np.abs(right) > _MINOR * largest])))
            factors.append(Factor(name, value, frozenset(map(int, tenths)), self._is_point_right))
        return factors


def _rounded(value: float, size: float) -> float:
    """Without the digits that are a solver's noise."""
    return float(np.round(value, 4 - int(np.floor(np.log10(size))))) if np.isfinite(value) else value
