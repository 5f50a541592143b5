"""Judge a reply's multipliers. At a right one, no point has a Lagrangian below the optimum.

The Lagrangian is the objective plus each multiplier times its constraint's left side less its right. Each
multiplier may be off by t times itself, in whichever direction suits the reply.
"""

from __future__ import annotations

from itertools import starmap
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from reference_models.market import Array
from smg_verify.convex.oracle import Optimum
from smg_verify.gate.engine.checks import Check, literal
from smg_verify.tolerance.problem import ORACLE_SHARE, PRICE_REACH

CHECK = "price"
_MOST_SHOWN = 8
_BETTER = "at the reply's {prices}, a point has a Lagrangian that is better than the optimum by {{amount}}"
_NEGATIVE = "{name} is {{amount}} below 0{{where}}, but the multiplier of an inequality is never negative"


class PriceChecks(NamedTuple):
    """`point` has the best Lagrangian. It need not meet the priced constraints."""

    checks: list[Check]
    point: Array


def check_prices(optimum: Optimum, prices: dict[str, Array], t: float) -> PriceChecks | None:
    """None if no solver can tell."""
    flat, allowed = optimum.scaled.flat, t * optimum.sizes.slack
    multipliers, signs = np.zeros(len(flat.rows)), []
    for name, rule in flat.priced.items():
        multipliers[rule.rows] = prices[name].ravel()
        if rule.kind == "at most":
            # A negative multiplier is noise if it is worth next to nothing over the whole of its row.
            noise = rule.values_in(allowed / flat.row_changes(optimum.sizes.columns))[0]
            signs.append(Check(CHECK, _NEGATIVE.format(name=literal(name)), -prices[name], noise))
    if any(check.worst > 1 for check in signs):
        return PriceChecks(signs, optimum.point)
    multipliers[flat.rows_of_kind("at most") & (multipliers < 0)] = 0.0
    point = _best_point(optimum, multipliers, t)
    if point is None:
        return None
    is_priced = multipliers != 0
    worth = multipliers[is_priced] * flat.row_values(point)[is_priced]
    gain = optimum.objective - flat.objective(point) - worth.sum()
    wording = _BETTER.format(prices=literal(" and ".join(starmap(_shown, prices.items()))))
    return PriceChecks([Check(CHECK, wording, gain, allowed + t * np.abs(worth).sum())], point)


def _shown(name: str, price: Array) -> str:
    figures = [f"{value:.6g}" for value in price.ravel()[:_MOST_SHOWN]] + ["..."] * (price.size > _MOST_SHOWN)
    return f"{name} = [{', '.join(figures)}]" if price.ndim else f"{name} = {figures[0]}"


def _best_point(optimum: Optimum, multipliers: Array, t: float) -> Array | None:
    """The Lagrangian is convex, so if any point beats the optimum, one near it does."""
    flat, is_priced = optimum.scaled.flat, multipliers != 0
    free = optimum.scaled.without(flat.priced.values())
    lagrangian = free.objective
    if is_priced.any():
        weights = (multipliers * free.row_units / optimum.sizes.objective)[is_priced]
        # A huge price must not make the solver's numbers huge.
        largest = max(1.0, np.abs(weights).max())
        worth = cp.multiply(weights / largest, free.expression(is_priced))
        lagrangian = lagrangian / largest + cp.sum(worth) + t * cp.norm1(worth)
    offsets = free.offsets(optimum.point[flat.entries], PRICE_REACH * optimum.sizes.columns[flat.entries])
    found = free.solve_somehow(lagrangian, [offsets <= 1, offsets >= -1])
    return next((point for point, _ in found if free.worst_breach(point) <= ORACLE_SHARE * t), None)
