"""Markets with structure, each described by a point in the unit cube, so that an optimiser can move it.

Each side is up to three groups of alike participants. Independent draws almost never make such markets,
and they are the ones that break things: a crowd can have an effect that none of its members has.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import combinations

import numpy as np

from reference_models import Buyers, Market, Sellers
from reference_models.market import Array
from smg_verify.strategies.numbers import Interval
from smg_verify.strategies.regimes import (
    MOST_A_SIDE,
    P_BACK_SHARES,
    P_OUT,
    PAPER_P_BACK,
    PAPER_P_OUTS,
    RANGES,
)

GROUPS = 3
# This much of each end of a coordinate gives the end of its range, so that ends are easy to reach.
_END = 0.05
# In the regime `edge`, a coordinate below this gives 0.
_ZERO = 0.02
# Below this, a group other than the first is absent.
_ABSENT = 0.4


@dataclass(frozen=True, eq=False)
class Point:
    """Views of one vector. `count`, `energy`, `a` and `b` have a row a side and a column a group."""

    utility_prices: Array
    count: Array
    energy: Array
    a: Array
    b: Array

    SIZE = 2 + 4 * 2 * GROUPS

    @classmethod
    def of(cls, vector: Array) -> Point:
        return cls(vector[:2], *vector[2 : cls.SIZE].reshape(len(fields(cls)) - 1, 2, GROUPS))


Structure = tuple[Callable[[Point], None], ...]


def market_at(vector: Array, regime: str, digits: int = 17) -> Market:
    """The market of `regime` that the first `Point.SIZE` coordinates describe, rounded to `digits`."""
    point, ranges = Point.of(vector), RANGES[regime]

    def value(interval: Interval, coordinate: float, may_be_zero: bool = True) -> float:
        if regime == "edge" and may_be_zero and coordinate < _ZERO:
            return 0.0
        return value_at(interval, coordinate, digits)

    if regime == "paper":
        p_out, p_back = PAPER_P_OUTS[int(point.utility_prices[0] > 0.5)], PAPER_P_BACK
    else:
        p_out = value(P_OUT, point.utility_prices[0], may_be_zero=False)
        low, high = (share * p_out for share in P_BACK_SHARES)
        p_back = value(Interval(low, high, low), point.utility_prices[1])
    sides = []
    for side in range(2):
        rows = []
        for group in range(GROUPS):
            energy = value(ranges.energy, point.energy[side, group])
            row = (
                energy,
                value(ranges.a_for(energy), point.a[side, group]),
                value(ranges.b, point.b[side, group]),
            )
            rows += [row] * _count(point.count[side, group], optional=group > 0)
        sides.append(np.array(rows[:MOST_A_SIDE] if regime == "paper" else rows).T)
    return Market(p_out, p_back, Buyers(*sides[0]), Sellers(*sides[1]))


def value_at(interval: Interval, coordinate: float, digits: int = 17) -> float:
    """The value that lies `coordinate` of the way along a range."""
    share = min(max((coordinate - _END) / (1 - 2 * _END), 0.0), 1.0)
    if interval.logarithmic:
        value = interval.low * (interval.high / interval.low) ** share
    else:
        value = interval.low + (interval.high - interval.low) * share
    return float(min(max(float(f"{value:.{digits}g}"), interval.low), interval.high))


def shaped(vector: Array, structure: Structure) -> Array:
    """The point that stands for `vector` among the markets that have this structure."""
    result = vector.copy()
    for impose in structure:
        impose(Point.of(result))
    return result


def _count(coordinate: float, optional: bool) -> int:
    if optional and coordinate < _ABSENT:
        return 0
    return min(int((MOST_A_SIDE + 1) ** max((coordinate - _ABSENT) / (1 - _ABSENT), 0.0)), MOST_A_SIDE)


def _one_large_among_many_small(point: Point) -> None:
    point.count[:, 0] = point.count[:, 2] = 0.0
    point.count[:, 1] = 0.8 + 0.2 * point.count[:, 1]
    point.energy[:, 0] = 0.7 + 0.3 * point.energy[:, 0]
    point.energy[:, 1] *= 0.7


def _ends_of_the_ranges(point: Point) -> None:
    for column in (point.utility_prices, point.energy, point.a, point.b):
        column[:] = np.clip(2.5 * column - 0.75, 0, 1)


def _break_even_prices_close_together(point: Point) -> None:
    """The utility's prices lie close, and so do the losses b, which set who trades at what price."""
    point.utility_prices[1] = 0.7 + 0.3 * point.utility_prices[1]
    point.b[:] = np.clip(0.6 * point.b[0, 0] + 0.1 * point.b - 0.1, 0, 1)


def _sides_alike(point: Point) -> None:
    for column in (point.count, point.energy, point.a, point.b):
        column[1] = column[0]


def _corner(point: Point) -> None:
    """Each side is two groups, with a at the two ends of its range."""
    point.a[:, 0] = np.round(point.a[:, 0])
    point.a[:, 1] = 1 - point.a[:, 0]
    point.count[:, 2] = 0.0


_TRAITS = (_ends_of_the_ranges, _one_large_among_many_small, _break_even_prices_close_together, _sides_alike)
STRUCTURES: list[Structure] = [
    traits for count in range(len(_TRAITS) + 1) for traits in combinations(_TRAITS, count)
]
"""Every combination of the traits. With none, a market is just a few groups a side."""


def structures_of(regime: str) -> list[Structure]:
    """In the paper's setting only the counts and a vary, and the traits about energy and b add nothing."""
    if regime != "paper":
        return STRUCTURES
    return [(), (_corner,), (_ends_of_the_ranges,), (_one_large_among_many_small, _corner), (_sides_alike,)]
