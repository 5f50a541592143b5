"""Judge a reply's multipliers, each by itself and then together.

At right ones, no point has a Lagrangian below the optimum. The Lagrangian is the objective plus each
multiplier times its constraint's left side less its right. Where a point has, it shows which rows to
loosen or tighten, and the multipliers that this gives are a bound on the right ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reference_models.market import Array
from smg_verify.convex.cones import Indices
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.ranges import checked_answer, multipliers_beside, price_floors, price_sizes, row_sizes
from smg_verify.tolerance.problem import PRICE_STEP

_MOST_SUSPECTS = 6
# The Lagrangian is convex, so if any point beats the optimum, one within this many sizes does.
_NEAR = 3.0
# Prices that are further off than this many sizes are drawn in, to keep a solver's numbers small.
_FAR_OFF = 1e2
_LONGEST_STEP = 0.1


class WrongPrices(NamedTuple):
    """The prices of `rows` are off by `amounts`, where `allowed` passes. The worst comes first.

    If they are only wrong `together`, there is one amount. At `point` the Lagrangian is better by `gain`.
    """

    rows: Indices
    amounts: Array
    allowed: Array
    point: Array
    gain: float = 0.0
    together: bool = False

    @property
    def error(self) -> float:
        return float(self.amounts[0] / self.allowed[0])


def step_for(t: float) -> float:
    return min(PRICE_STEP * t, _LONGEST_STEP)


def wrong_prices(optimum: Optimum, prices: Array, t: float) -> WrongPrices | None:
    """`prices` has a number for each row, which is NaN unless the row is named. Raises `Unsettled`."""
    rows = np.flatnonzero(~np.isnan(prices))
    given, ours = prices[rows], optimum.multipliers[rows]
    if not (np.abs(given - ours) > t * np.abs(ours)).any():
        return None
    allowed = t * price_sizes(optimum)[rows]
    if (np.abs(given - ours) <= allowed).all():
        return None
    is_inequality = optimum.flat.rows_of("at most")[rows]
    if (negative := np.flatnonzero(is_inequality & (given < -allowed))).size:
        return _worst_first(WrongPrices(rows[negative], -given[negative], allowed[negative], optimum.point))
    given = np.where(is_inequality, np.fmax(given, 0.0), given)
    point, moves = _best_point(optimum, rows, given, allowed, t)
    # Room in an inequality says nothing against a price that may be 0.
    moves[is_inequality & (moves < 0) & (given <= allowed)] = 0.0
    gain = optimum.objective - optimum.flat.objective(point) - float(given @ moves)
    at_stake = np.abs((given - ours) * moves)
    least = t * price_floors(optimum)[rows]
    suspects = np.flatnonzero((at_stake > least) & (np.abs(given - ours) > allowed))
    if gain - allowed @ np.abs(moves) <= least.min() or not suspects.size:
        return None
    sizes = row_sizes(optimum)[rows]

    def excess(chosen: Indices) -> tuple[float, float]:
        """By how much these prices pass their bound on average, and by how much they may."""
        steps = moves[chosen] * step_for(t) / np.abs(moves / sizes)[chosen].max()
        bound = multipliers_beside(optimum, rows[chosen], steps)
        weights = steps / np.abs(steps).sum()
        amount = -np.inf if bound is None else (bound - given[chosen]) @ weights
        return float(amount), float(allowed[chosen] @ np.abs(weights))

    suspects = suspects[np.argsort(-(at_stake / (allowed * sizes))[suspects])]
    first = suspects[:_MOST_SUSPECTS]
    amounts = np.array([excess(np.array([index]))[0] for index in first])
    if (is_wrong := amounts > allowed[first]).any():
        wrong = first[is_wrong]
        return _worst_first(WrongPrices(rows[wrong], amounts[is_wrong], allowed[wrong], point, gain))
    amount, most = excess(np.flatnonzero(moves))
    if amount <= most:
        return None
    return WrongPrices(rows[first], np.array([amount]), np.array([most]), point, gain, together=True)


def _worst_first(wrong: WrongPrices) -> WrongPrices:
    order = np.argsort(-wrong.amounts / wrong.allowed)
    return wrong._replace(rows=wrong.rows[order], amounts=wrong.amounts[order], allowed=wrong.allowed[order])


def _best_point(
    optimum: Optimum, rows: Indices, given: Array, allowed: Array, t: float
) -> tuple[Array, Array]:
    """Where the Lagrangian is least if each price is off by what is allowed; and the rows' values there."""
    scaled, ours = optimum.scaled, optimum.multipliers[rows]
    share = min(1.0, _FAR_OFF / t / np.abs((given - ours) / allowed).max())
    worth = scaled.row_units[rows] / optimum.sizes.objective
    program, slacks = scaled.loosened(rows)
    magnitudes = program.magnitudes(slacks)
    at_optimum = np.abs(optimum.flat.row_values(optimum.point))
    program.at_least_zero(-magnitudes + ((at_optimum + _NEAR * row_sizes(optimum)) / scaled.row_units)[rows])
    program.cost += (slacks * ((ours + share * (given - ours)) * worth)).total()
    program.cost += (magnitudes * (allowed * worth)).total()
    point = checked_answer(optimum, program, loosened=rows)
    return point, optimum.flat.row_values(point)[rows]
