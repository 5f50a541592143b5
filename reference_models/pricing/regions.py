"""Many regions of prices, as one array with a named row for each of their fields."""

from __future__ import annotations

from typing import Any, ClassVar, Self

import numpy as np

from reference_models.market import Array


class Field:
    """One row: a value for each region."""

    def __set_name__(self, owner: type[Regions], name: str) -> None:
        self.row = len(owner.names)
        owner.names = (*owner.names, name)

    def __get__(self, regions: Regions, owner: type | None = None) -> Array:
        row: Array = regions.table[self.row]
        return row

    def __set__(self, regions: Regions, values: Array | float) -> None:
        regions.table[self.row] = values


class Regions:
    """One array is much quicker to sort, cut and join than one for each field."""

    names: ClassVar[tuple[str, ...]] = ()

    def __init__(self, table: Array) -> None:
        self.table = table

    @classmethod
    def one(cls, **values: float) -> Self:
        return cls(np.array([[values[name]] for name in cls.names], dtype=float))

    def __len__(self) -> int:
        return len(self.table[0])

    def __getitem__(self, places: Any) -> Self:
        # Indexing would leave each field spread out in memory.
        if isinstance(places, np.ndarray):
            chosen = places.nonzero()[0] if places.dtype == bool else places
            return type(self)(self.table.take(chosen, axis=1))
        return type(self)(self.table[:, places])

    def __add__(self, other: Self) -> Self:
        return type(self)(np.concatenate([self.table, other.table], axis=1))

    def repeated(self, counts: Any) -> Self:
        return type(self)(self.table.repeat(counts, axis=1))
