"""The most that the manager can earn, by branch and bound over boxes of prices.

Y falls with q_out and rises with q_back, so in a box the gain is at most the widest spread times the volume
at the corner of lowest q_out and highest q_back.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reference_models.certificate import SLACK
from reference_models.evidence import earned
from reference_models.market import Array, Market, Prices
from reference_models.probe import add_down, least_spread, probe
from reference_models.solution import Bounds

_SPLIT = 4
_BOXES_PER_ROUND = 48


@dataclass(frozen=True)
class MostGain:
    """`prices` earn at least `bounds.lower`, and none earn more than `bounds.upper`."""

    bounds: Bounds
    prices: Prices
    solves: int


@np.errstate(all="ignore")
def most_gain(
    market: Market, gap: float = 1e-4, budget: int = 50_000, target: float | None = None
) -> MostGain:
    """Bound the manager's greatest gain to a relative `gap`, or as closely as `budget` solves allow.

    With a `target`, stop as soon as it is known to be within or out of reach.
    """
    best, best_prices, solves, retired = 0.0, Prices(market.p_out, market.p_out), 0, 0.0
    if not (market.buyers.energy.any() or market.p_back == 0) or not market.sellers.energy.any():
        return MostGain(Bounds(0.0, 0.0), best_prices, solves)
    # Rows: lowest and highest q_back, lowest and highest q_out, a bound on the gain, a guess at λ.
    boxes = np.array([[market.p_back, market.p_out, market.p_back, market.p_out, np.inf, 0.0]]).T
    while boxes.size and solves < budget and (target is None or best < target):
        order = np.argsort(-boxes[4], kind="stable")
        # The batch grows with the backlog, so that a long search is not spent on sorting.
        count = max(_BOXES_PER_ROUND, len(order) // 4)
        chosen, waiting = boxes[:, order[:count]], boxes[:, order[count:]]
        back_low, back_high, out_low, out_high, bound, multiplier = _split(
            chosen, 2 * _SPLIT if not solves else _SPLIT
        )
        found = probe(market, out_low, back_high, multiplier)
        solves += len(bound)
        gains = np.where(out_low > back_high, earned(out_low, back_high, found.volume).lower, 0.0)
        if gains.max(initial=0.0) > best:
            top = gains.argmax()
            best, best_prices = float(gains[top]) * (1 - 8 * SLACK), Prices(out_low[top], back_high[top])
        bound = np.fmin(bound, earned(out_high, back_low, found.volume).upper)
        # Only the part of a box with a wide enough spread can beat the best so far.
        spread = least_spread(best, found.volume)
        out_low = np.maximum(out_low, add_down(back_low, spread))
        back_high = np.minimum(back_high, -add_down(-out_high, spread))
        split = np.array([back_low, back_high, out_low, out_high, bound, found.multiplier])
        boxes = np.concatenate([waiting, split[:, (back_low <= back_high) & (out_low <= out_high)]], axis=1)
        enough = best + gap * (best + 1e-3) if target is None else np.nextafter(target, 0)
        specks = np.maximum(boxes[1] - boxes[0], boxes[3] - boxes[2]) < 1e-13 * market.p_out
        done = (boxes[4] <= enough) | specks
        retired = max(retired, boxes[4, done].max(initial=0.0))
        boxes = boxes[:, ~done]
    return MostGain(Bounds(best, float(max(best, retired, boxes[4].max(initial=0.0)))), best_prices, solves)


def _split(boxes: Array, parts: int) -> Array:
    """Cut each box into parts × parts, and keep those that hold prices with q_out > q_back."""
    fractions = np.linspace(0.0, 1.0, parts + 1)
    backs, outs = (
        np.minimum(low[:, None] + (high - low)[:, None] * fractions, high[:, None])
        for low, high in (boxes[0:2], boxes[2:4])
    )
    backs[:, -1], outs[:, -1] = boxes[1], boxes[3]
    children = np.empty((6, boxes.shape[1], parts, parts))
    children[0], children[1] = backs[:, :-1, None], backs[:, 1:, None]
    children[2], children[3] = outs[:, None, :-1], outs[:, None, 1:]
    children[4:] = boxes[4:, :, None, None]
    return children[:, children[3] > children[0]]
