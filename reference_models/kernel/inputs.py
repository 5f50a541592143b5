"""Markets and prices, as the plain arrays that compiled code takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from reference_models.batch import AnySide, Markets, Places, Sides, as_columns
from reference_models.exact import CANCELLED, filling, net_of_loss
from reference_models.market import Array

Function = TypeVar("Function", bound=Callable[..., Any])


def inlined(function: Function, cache: bool = False) -> Function:
    """Without `fastmath`, Numba neither reorders nor fuses operations. x/0 is as in NumPy."""
    return cast(Function, numba.njit(cache=cache, error_model="numpy", forceinline=True)(function))


def compiled(function: Function) -> Function:
    """For a function that Python calls. Its code, with all that it calls, is kept on disk."""
    return inlined(function, cache=True)


class Inputs(NamedTuple):
    """One side. `energy`, `a` and `b` have a column for each market, and `owner` says whose a column is."""

    buying: bool
    energy: Array
    a: Array
    b: Array
    owner: Places
    p: Array
    q: Array
    margin: Array
    """c, before it is raised to 0."""
    cap: Array
    """What stops a buyer who may not waste. It has no rows for anyone else."""


def both_sides(markets: Markets, q_out: Array, q_back: Array) -> tuple[Inputs, Inputs]:
    return _inputs(markets, markets.buyers, q_out), _inputs(markets, markets.sellers, q_back)


def shaped(values: Array | float, *shape: int) -> Array:
    """A copy of exactly this shape, since compiled code does not check its indices."""
    own = np.empty(shape)
    own[...] = values
    return own


def _inputs(markets: Markets, side: AnySide, q: Array) -> Inputs:
    buying, count = side.name == "buyers", len(q)
    p, q = shaped(markets.p_out if buying else markets.p_back, count), shaped(q, count)
    if isinstance(side, Sides):
        energy, a, b, owner = side.tables["energy"], side.tables["a"], side.tables["b"], side.owner.copy()
    else:
        energy, a, b = np.array([side.energy, side.a, side.b])[:, :, None]
        owner = np.zeros(count, dtype=np.intp)
    high, low = (p, q) if buying else (q, p)
    margin, is_cancelled = _margins(high, low, p, b, owner)
    if is_cancelled:
        margin = net_of_loss(high, low, p, b.take(owner, axis=1))
    is_capped = buying and not markets.model.waste
    cap = shaped(as_columns(filling(side)), len(side), count) if is_capped else np.empty((0, 0))
    return Inputs(buying, energy, a, b, owner, p, q, margin, cap)


@compiled
def _margins(high: Array, low: Array, p: Array, b: Array, owner: Places) -> tuple[Array, bool]:
    """`net_of_loss`, unless it would need fractions."""
    margin, is_cancelled = np.empty((len(b), len(owner))), False
    for row in range(len(b)):
        for column in range(len(owner)):
            loss = p[column] * b[row, owner[column]]
            margin[row, column] = (high[column] - low[column]) - loss
            is_cancelled |= abs(margin[row, column]) < loss * CANCELLED
    return margin, is_cancelled
