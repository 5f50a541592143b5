"""The most that the manager can earn, by branch and bound over boxes of prices.

In a box, the gain is at most the widest spread times the greatest volume.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reference_models.box_probe import SOLVES_PER_BOX, probe_boxes
from reference_models.evidence import earned
from reference_models.fast import column_blocks
from reference_models.market import Array, Market, Prices
from reference_models.pricing.regions import Field, Regions
from reference_models.probe import add_down, least_spread, probe, solves_per_box, volume_within
from reference_models.satisfaction_bounds import SLACK
from reference_models.solution import Bounds

_SPLIT, _LEAST_BATCH = 4, 200
_PLAIN_SOLVES = 2_000
_BOXES_PER_ROUND = 48


@dataclass(frozen=True)
class MostGain:
    """`prices` earn at least `bounds.lower`, and none earn more than `bounds.upper`."""

    bounds: Bounds
    prices: Prices
    solves: int


class _Boxes(Regions):
    back_low, back_high, out_low, out_high = Field(), Field(), Field(), Field()
    bound = Field()
    """The manager earns no more than this."""
    multiplier = Field()
    """A guess at λ."""


@np.errstate(all="ignore")
def most_gain(
    market: Market, gap: float = 1e-4, budget: int = 50_000, target: float | None = None
) -> MostGain:
    """Bound the most that the manager can earn, at any prices.

    Args:
        market: The market.
        gap: The relative width at which the bounds are close enough.
        budget: The most bottom-layer solves, give or take a round. If it ends first, the bounds are wider.
        target: If given, stop as soon as it is known whether this gain can be earned.

    Returns:
        A `MostGain`: certified `bounds` in cents, and `prices` that earn the lower one.
    """
    best, best_prices, solves, retired = 0.0, Prices(market.p_out, market.p_out), 0, 0.0
    if not (market.buyers.energy.any() or market.p_back == 0) or not market.sellers.energy.any():
        return MostGain(Bounds(0.0, 0.0), best_prices, solves)
    low, high = market.p_back, market.p_out
    boxes = _Boxes.one(back_low=low, back_high=high, out_low=low, out_high=high, bound=np.inf, multiplier=0)
    while boxes and solves < budget and (target is None or best < target):
        order = np.argsort(-boxes.bound, kind="stable")
        # The batch grows with the backlog, so that a long search is not spent on sorting.
        count = max(_BOXES_PER_ROUND, len(order) // 4)
        new = _split(boxes[order[:count]], _parts(min(count, len(order))))
        found = probe(
            market,
            new.out_low,
            new.back_high,
            new.multiplier,
            min(gap, 1e-4) / 100 if target is None else 0.0,
        )
        volume = volume_within(market, found, (new.out_low, new.out_high), (new.back_low, new.back_high))
        solves += len(new) * solves_per_box(market)
        gains = np.where(
            new.out_low > new.back_high, earned(new.out_low, new.back_high, found.volume).lower, 0.0
        )
        if gains.max(initial=0.0) > best:
            top = gains.argmax()
            best, best_prices = (
                float(gains[top]) * (1 - 8 * SLACK),
                Prices(new.out_low[top], new.back_high[top]),
            )
        new.bound = np.fmin(new.bound, earned(new.out_high, new.back_low, volume).upper)
        if solves > _PLAIN_SOLVES:
            solves += _bound_affinely(
                market, new, np.flatnonzero(new.bound > max(best, target or 0)), found.multiplier
            )
        # Only the part of a box with a wide enough spread can beat the best so far.
        spread = least_spread(best, volume)
        new.out_low = np.maximum(new.out_low, add_down(new.back_low, spread))
        new.back_high = np.minimum(new.back_high, -add_down(-new.out_high, spread))
        new.multiplier = found.multiplier
        boxes = boxes[order[count:]] + new[(new.back_low <= new.back_high) & (new.out_low <= new.out_high)]
        enough = best + gap * (best + 1e-3) if target is None else np.nextafter(target, 0)
        too_small = (
            np.maximum(boxes.back_high - boxes.back_low, boxes.out_high - boxes.out_low)
            < 1e-13 * market.p_out
        )
        done = (boxes.bound <= enough) | too_small
        retired = max(retired, boxes.bound[done].max(initial=0.0))
        boxes = boxes[~done]
    return MostGain(
        Bounds(best, float(max(best, retired, boxes.bound.max(initial=0.0)))), best_prices, solves
    )


def _parts(boxes: int) -> int:
    """A round costs much the same for one box as for a hundred, so few boxes are cut finely."""
    return max(math.isqrt(_LEAST_BATCH // boxes), _SPLIT)


def _bound_affinely(market: Market, boxes: _Boxes, places: NDArray[np.intp], start: Array) -> int:
    """Near a smooth top, the bound from a corner would need boxes without end."""
    for block in column_blocks(market, len(places)):
        own = boxes[places[block]]
        found = probe_boxes(
            market, (own.out_low, own.out_high), (own.back_low, own.back_high), start[places[block]], 1.0
        )
        most = np.maximum(*(((found.q_out - found.q_back) * volume).upper for volume in found.totals))
        boxes.bound[places[block]] = np.fmin(own.bound, most)
    return SOLVES_PER_BOX * len(places)


def _split(boxes: _Boxes, parts: int) -> _Boxes:
    """Cut each box into parts × parts, and keep those that hold prices with q_out > q_back."""
    fractions = np.linspace(0.0, 1.0, parts + 1)
    backs, outs = (
        np.minimum(low[:, None] + (high - low)[:, None] * fractions, high[:, None])
        for low, high in ((boxes.back_low, boxes.back_high), (boxes.out_low, boxes.out_high))
    )
    backs[:, -1], outs[:, -1] = boxes.back_high, boxes.out_high
    new = boxes.repeated(parts * parts)
    new.back_low, new.back_high = (np.repeat(ends, parts) for ends in (backs[:, :-1], backs[:, 1:]))
    new.out_low, new.out_high = (
        np.repeat(ends, parts, axis=0).ravel() for ends in (outs[:, :-1], outs[:, 1:])
    )
    return new[new.out_high > new.back_low]
