"""Many markets in one array: a row for each participant, and a column for each pair of prices.

Every column has its own market. A `Market` is a batch of one, which all columns share. A column's result
never depends on the others, since sums go row by row and the rows that pad a small market add exactly 0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from reference_models.market import Array, Market, Side
from reference_models.satisfaction import Satisfaction

Places = NDArray[np.intp]
Result = TypeVar("Result")

MOST_ROWS = 256
"""A market with more on a side fills an array by itself, and shares no batch."""
_MOST_MARKETS = 128
# Participants who never trade: such a buyer loses money on its first kWh, and such a seller has nothing.
_PADDING = {
    "buyers": {"energy": 1.0, "a": 1.0, "b": 2.0, "weight": 1.0},
    "sellers": {"energy": 0.0, "a": 1.0, "b": 2.0, "weight": 1.0},
}


class Sides:
    """The buyers, or the sellers, of each column's market. It has what the solvers need of a `Side`."""

    def __init__(self, sides: Sequence[Side]) -> None:
        self.name, self.owner = sides[0].name, np.arange(len(sides))
        self.tables = {
            key: side_by_side([getattr(side, key) for side in sides], padding)
            for key, padding in _PADDING[self.name].items()
            if key != "weight" or sides[0].given_weight is not None
        }
        values = np.concatenate([self.tables[key] for key in ("energy", "a", "b")])
        self._extents = values.min(axis=0, initial=1.0, where=values > 0), values.max(axis=0, initial=1.0)

    def at(self, owner: Places) -> Self:
        view = object.__new__(type(self))
        view.name, view.tables, view._extents, view.owner = self.name, self.tables, self._extents, owner
        return view

    def __len__(self) -> int:
        return len(self.tables["a"])

    @cached_property
    def energy(self) -> Array:
        return self._gathered("energy")

    @cached_property
    def a(self) -> Array:
        return self._gathered("a")

    @cached_property
    def b(self) -> Array:
        return self._gathered("b")

    @cached_property
    def given_weight(self) -> Array | None:
        return self._gathered("weight") if "weight" in self.tables else None

    @property
    def extent(self) -> tuple[Array, Array]:
        return self._extents[0][self.owner], self._extents[1][self.owner]

    def _gathered(self, key: str) -> Array:
        # Unlike indexing, `take` keeps each row contiguous, which `total` needs.
        return self.tables[key].take(self.owner, axis=1)


class Batch:
    """Markets that `in_batches` put together: what the solvers need of a `Market`, for each column."""

    def __init__(self, markets: Sequence[Market]) -> None:
        self.model, self.is_logarithmic = markets[0].model, markets[0].is_logarithmic
        self.buyers = Sides([market.buyers for market in markets])
        self.sellers = Sides([market.sellers for market in markets])
        self.size = len(self.buyers) + len(self.sellers)
        self.p_out = np.array([market.p_out for market in markets])
        self.p_back = np.array([market.p_back for market in markets])
        self.steepest_slope = np.array([market.steepest_slope for market in markets])

    def __getitem__(self, columns: Any) -> Self:
        view, owner = copy(self), self.buyers.owner[columns]
        view.buyers, view.sellers = self.buyers.at(owner), self.sellers.at(owner)
        view.p_out, view.p_back = self.p_out[columns], self.p_back[columns]
        view.steepest_slope = self.steepest_slope[columns]
        return view


Markets = Market | Batch
AnySide = Side | Sides


def batch_of(markets: Sequence[Market]) -> Markets:
    return markets[0] if len(markets) == 1 else Batch(markets)


def pick(markets: Markets, columns: Any) -> Markets:
    """The markets of these columns."""
    return markets if isinstance(markets, Market) else markets[columns]


def side_by_side(columns: Sequence[Array], padding: float = 0.0) -> Array:
    if len(columns) == 1:
        return columns[0][:, None]
    sizes = np.array([len(column) for column in columns])
    is_real = np.arange(sizes.max()) < sizes[:, None]
    table = np.full(is_real.shape, padding)
    table[is_real] = np.concatenate(columns)
    return np.ascontiguousarray(table.T)


def as_columns(values: Array) -> Array:
    return values[:, None] if values.ndim == 1 else values


def filled_out(values: Array, like: Array) -> Array:
    """The values in the other's shape. On small arrays, broadcasting costs more than the arithmetic."""
    if values.shape == like.shape:
        return values
    full = np.empty(like.shape)
    full[...] = values
    return full


def satisfaction_of(markets: Markets, side: AnySide, rows: slice = slice(None)) -> Satisfaction:
    weight = 1.0 if side.given_weight is None else as_columns(side.given_weight)[rows]
    return Satisfaction(markets.model.alpha, markets.model.unit, weight)


def total(terms: Array) -> Array:
    """The sum of each column, from the top. NumPy would add a lone column in another order."""
    is_lone = terms.size == len(terms) and 2 < len(terms) <= MOST_ROWS
    sums: Array = np.add.accumulate(terms)[-1] if is_lone else np.add.reduce(terms)
    return sums


def in_batches(markets: Sequence[Market], work: Callable[[list[int]], Sequence[Result]]) -> list[Result]:
    """Call `work` on the places of each batch's markets, and give its results in the order of the markets."""
    groups, results = defaultdict(list), dict[int, Result]()
    for place, market in enumerate(markets):
        is_large = max(len(market.buyers), len(market.sellers)) > MOST_ROWS
        groups[place if is_large else _kind(market)].append(place)
    for places in groups.values():
        places.sort(key=lambda place: (len(markets[place].buyers), len(markets[place].sellers)))
        for first in range(0, len(places), _MOST_MARKETS):
            batch = places[first : first + _MOST_MARKETS]
            results.update(zip(batch, work(batch), strict=True))
    return [results[place] for place in range(len(markets))]


def _kind(market: Market) -> Hashable:
    """What the formulas branch on, and roughly the size, so that little of a batch is padding."""
    sides = [(len(side) > 0, side.given_weight is None) for side in (market.buyers, market.sellers)]
    return market.model, *sides, (market.size // 32).bit_length()
