"""Responses with known bugs in them, and the λ at which each gives the trades of a reply."""

from __future__ import annotations

from enum import StrEnum
from typing import Any

import numpy as np

from reference_models import Solution
from reference_models.market import Array, Side
from reference_models.responses import BuyerCurve, SellerCurve
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.case import MarketCase
from smg_verify.tolerance.gate import CAUSE_FIT

_MOST_MULTIPLIERS = 40
# A search that ends on a jump at 0 ends beside it, and one that runs away ends far out.
_ALWAYS_TRIED = (0.0, 1e-8, -1e-8, 1e4, -1e4)


class Bug(StrEnum):
    PRINTED = "printed roots"
    CAPPED = "capped"
    UNBOUNDED = "no bound on the gain"
    FAR_ROOT = "far root"
    SIGN = "sign"


Bugs = frozenset[Bug]
RIGHT: Bugs = frozenset()


def multipliers_for(case: MarketCase, given: Solution) -> Array:
    """The λ that a reply may have used. A trade shows it, or shows where a range of it ends."""
    if case.task is Task.RESPOND:
        return np.array([case.multiplier])
    shown = []
    for side, sign in ((case.market.buyers, -1), (case.market.sellers, 1)):
        c, k = _parabola(case, side)
        y, satisfaction = getattr(given, side.name).y, case.market.satisfaction(side)
        branches = [((c - k * y) * y, c - 2 * k * y)]
        if side.name == "buyers":
            branches.append((case.market.p_out * side.energy - case.prices.q_out * y, -case.prices.q_out))
        for gain, slope in branches:
            # The wrong root of (16) meets the same equation, where 1 + gain is negative.
            if case.market.is_logarithmic:
                worth = 1 / (1 + gain)
            else:
                worth = satisfaction.slope(np.maximum(gain, 0.0))
            shown.append(sign * slope * worth)
    values = np.concatenate(shown)
    values = np.sort(values[np.isfinite(values)])
    if len(values) > _MOST_MULTIPLIERS:
        # All who are at no limit show the same λ, so the values that lie closest together hold it.
        crowded = np.argsort(np.diff(values) / (np.abs(values[1:]) + 1e-12))[:_MOST_MULTIPLIERS]
        values = np.append(
            values[crowded], np.quantile(values, np.linspace(0, 1, _MOST_MULTIPLIERS), method="nearest")
        )
    return np.unique(np.concatenate([values, -values, _ALWAYS_TRIED]))


def fits(case: MarketCase, side: Side, y: Array, multipliers: Array) -> dict[Bugs, Any]:
    """For each set of bugs, the multipliers at which it gives this side these trades."""
    allowed = (CAUSE_FIT * (np.abs(y) + side.energy / 10 + 0.01))[:, None]
    fitting: dict[Bugs, Any] = {}
    for bugs, predicted in _responses(case, side, multipliers):
        key = frozenset(bugs)
        is_close = (np.abs(predicted - y[:, None]) <= allowed).all(axis=0)
        fitting[key] = fitting.get(key, False) | is_close
    return fitting


def _parabola(case: MarketCase, side: Side) -> tuple[Array, Array]:
    """c and k of the gain c·y − k·y²."""
    market, prices = case.market, case.prices
    if side.name == "buyers":
        return market.p_out * (1 - side.b) - prices.q_out, market.p_out * side.a
    return prices.q_back - market.p_back * (1 + side.b), market.p_back * side.a


def _responses(case: MarketCase, side: Side, multipliers: Array) -> list[tuple[set[Bug], Array]]:
    """Each has a row for each participant and a column for each λ."""
    buying = side.name == "buyers"
    price = np.array([case.prices.q_out if buying else case.prices.q_back])
    curve = BuyerCurve(case.market, price) if buying else SellerCurve(case.market, price)
    right = curve.respond(multipliers)[0]
    # In `bottom`, only the two sides' signs against each other can be told.
    flipped = curve.respond(-multipliers)[0] if buying or case.task is Task.RESPOND else right + np.inf
    c, k = (column[:, None] for column in _parabola(case, side))
    cost = np.where(multipliers == 0, 1e-8, multipliers) * (-1 if buying else 1)
    # The two roots of (16), each in a form that does not cancel.
    linear, root = cost * c + 2 * k, np.sqrt(cost**2 * (c * c + 4 * k) + 4 * k * k)
    level = np.where(linear >= 0, 2 * (c - cost) / (linear + root), (linear - root) / (2 * cost * k)).clip(0)
    swapped = ((linear + root) / (2 * cost * k)).clip(0)
    break_even = c.clip(0) / k
    if isinstance(curve, SellerCurve):
        logarithmic = [
            ({Bug.PRINTED}, np.fmin(swapped, curve.limit)),
            ({Bug.PRINTED}, np.fmin(swapped, curve.max_trade)),
            ({Bug.UNBOUNDED}, np.fmin(level, curve.limit)),
        ]
        general = []
    else:
        short = np.fmin(level, curve.filled)
        over = (curve.limit + 1 / price - 1 / -cost).clip(curve.filled, curve.limit)
        past_far_root = np.where((np.fmin(level, break_even) >= curve.filled) & (cost < 0), over, right)
        logarithmic = [
            ({Bug.PRINTED}, np.fmin(swapped, curve.limit)),
            ({Bug.PRINTED}, np.fmin(swapped, curve.max_trade)),
            ({Bug.PRINTED, Bug.CAPPED}, np.fmin(swapped, curve.filled)),
            ({Bug.PRINTED, Bug.CAPPED}, np.fmin(swapped, np.fmin(curve.filled, break_even))),
            ({Bug.UNBOUNDED}, np.fmax(right, short)),
            ({Bug.UNBOUNDED, Bug.CAPPED}, short),
            ({Bug.FAR_ROOT}, past_far_root),
            ({Bug.FAR_ROOT, Bug.UNBOUNDED}, np.fmax(past_far_root, short)),
        ]
        general = [({Bug.CAPPED}, np.fmin(right, curve.filled))]
    # The paper's formulas are for its own satisfaction, and divide by k. Elsewhere they show nothing.
    applies = (k > 0) & case.market.is_logarithmic
    faulty = [(bugs, np.where(applies, y, right)) for bugs, y in logarithmic]
    return [(set(), right), ({Bug.SIGN}, flipped), *general, *faulty]
