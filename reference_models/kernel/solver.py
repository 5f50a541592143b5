"""`responses`, `fast.Exchange` and `clearing.clear`, one column at a time. See those for the derivation."""

from __future__ import annotations

import numpy as np

from reference_models.clearing import BALANCED, MOST_STEPS, ULPS, USUAL_STEPS
from reference_models.kernel.inputs import Inputs, compiled, inlined
from reference_models.market import Array

# The rows of the scratch array that holds one side's curves, and its latest response.
C, K, SPREAD, REACH, SELLABLE, AFFORDABLE, FILLED, UNFILLED, Y, SLOPE, BELOW = range(11)
_FIELDS = BELOW + 1


@compiled
def responses(buyers: Inputs, sellers: Inputs, multiplier: Array) -> tuple[Array, Array]:
    bought, sold = np.empty(buyers.margin.shape), np.empty(sellers.margin.shape)
    buying, selling = np.empty((_FIELDS, len(bought))), np.empty((_FIELDS, len(sold)))
    for column in range(len(multiplier)):
        _set_up(buyers, sellers, column, buying, selling)
        _offers(buying, selling, buyers.q[column], len(buyers.cap) == 0, multiplier[column])
        _store(buying, 1.0, bought, column)
        _store(selling, 1.0, sold, column)
    return bought, sold


@compiled
def clear(
    buyers: Inputs, sellers: Inputs, start: Array, has_start: bool, slack: float
) -> tuple[Array, Array, Array]:
    bought, sold = np.empty(buyers.margin.shape), np.empty(sellers.margin.shape)
    buying, selling = np.empty((_FIELDS, len(bought))), np.empty((_FIELDS, len(sold)))
    multiplier = np.empty(len(start))
    for column in range(len(start)):
        _set_up(buyers, sellers, column, buying, selling)
        pad = 1e-12 * buyers.p[column]
        low, high = -_largest(buying, C) - pad, _largest(selling, C) + pad
        guess = start[column] if has_start else _first_guess(buying, selling, (low + high) / 8)
        if _total(selling, REACH) == 0:
            guess = low
        elif _total(buying, REACH) == 0:
            guess = high
        may_waste = len(buyers.cap) == 0
        multiplier[column] = _search(buying, selling, buyers.q[column], may_waste, low, high, guess, slack)
        demand, supply = _total(buying, Y), _total(selling, Y)
        _store(buying, 1.0 if slack else np.fmin(supply / demand, 1.0), bought, column)
        _store(selling, 1.0 if slack else np.fmin(demand / supply, 1.0), sold, column)
    return bought, sold, multiplier


@inlined
def _set_up(buyers: Inputs, sellers: Inputs, column: int, buying: Array, selling: Array) -> None:
    market, q_out = buyers.owner[column], buyers.q[column]
    is_new = column == 0 or market != buyers.owner[column - 1]
    for row in range(selling.shape[1]):
        supply, a, b = sellers.energy[row, market], sellers.a[row, market], sellers.b[row, market]
        if is_new:
            selling[SELLABLE, row] = 2 * supply / (1 + b + np.sqrt((1 + b) * (1 + b) + 4 * a * supply))
        _set_curve(selling, row, sellers.margin[row, column], sellers.p[column] * a, selling[SELLABLE, row])
    most = 2 * _total(selling, REACH) if q_out == 0 else np.inf
    for row in range(buying.shape[1]):
        demand, a, b = buyers.energy[row, market], buyers.a[row, market], buyers.b[row, market]
        if is_new:
            discriminant = (1 - b) * (1 - b) - 4 * a * demand
            both = 1 - b + np.sqrt(discriminant)
            buying[FILLED, row] = 2 * demand / both if discriminant >= 0 else np.inf
            buying[UNFILLED, row] = both / (2 * a) if discriminant >= 0 else np.inf
        limit = buying[AFFORDABLE, row] = buyers.p[column] * demand / q_out if q_out > 0 else np.inf
        if len(buyers.cap):
            limit = np.minimum(limit, buyers.cap[row, column])
        _set_curve(buying, row, buyers.margin[row, column], buyers.p[column] * a, limit)
        buying[REACH, row] = np.minimum(buying[REACH, row], most)


@inlined
def _set_curve(curves: Array, row: int, margin: float, k: float, limit: float) -> None:
    c = np.maximum(margin, 0.0)
    curves[C, row], curves[K, row], curves[SPREAD, row] = c, k, c * c + 4 * k
    curves[REACH, row] = 0.0 if margin < 0 else np.fmin(c / k, limit)


@inlined
def _first_guess(buying: Array, selling: Array, middle: float) -> float:
    for row in range(buying.shape[1]):
        unpriced = np.fmin(buying[C, row] / (2 * buying[K, row]), buying[REACH, row])
        buying[Y, row] = np.minimum(unpriced, buying[FILLED, row])
    for row in range(selling.shape[1]):
        selling[Y, row] = np.fmin(selling[C, row] / (2 * selling[K, row]), selling[REACH, row])
    demand, supply = _total(buying, Y), _total(selling, Y)
    guess = (
        -_mean_worth(buying, supply / demand) if demand > supply else _mean_worth(selling, demand / supply)
    )
    return guess if np.isfinite(guess) else middle


@inlined
def _mean_worth(curves: Array, share: float) -> float:
    worth = volume = 0.0
    for row in range(curves.shape[1]):
        y, k = curves[Y, row] * share, curves[K, row]
        per_kwh = curves[C, row] - k * y
        worth += (per_kwh - k * y) * (1 / (1 + per_kwh * y)) * y
        volume += y
    return worth / volume


@inlined
def _search(
    buying: Array,
    selling: Array,
    q_out: float,
    may_waste: bool,
    low: float,
    high: float,
    start: float,
    slack: float,
) -> float:
    """Returns λ, and leaves the trades in the curves."""
    multiplier: float = np.minimum(np.maximum(start, low), high)
    last_step = step_before = high - low
    floor = last_step * 1e-18
    for count in range(MOST_STEPS):
        demand, supply, slope = _offers(buying, selling, q_out, may_waste, multiplier)
        excess = demand - supply
        if not abs(excess) > max(slack, BALANCED) * supply:
            return multiplier
        if excess < 0:
            low = multiplier
        else:
            high = multiplier
        resolution = ULPS * abs(multiplier) + floor
        if not high - low > 2 * resolution:
            break
        step = np.maximum(abs(excess) / slope, resolution)
        following = multiplier - np.copysign(step, excess)
        if not (low < following < high and step < step_before / 2):
            following = (low + high) / 2 if count < USUAL_STEPS else _toward_zero(low, high)
        step_before, last_step = last_step, abs(following - multiplier)
        multiplier = following
    _mix(buying, selling, q_out, may_waste, low, high)
    return multiplier


@inlined
def _toward_zero(low: float, high: float) -> float:
    near, far = min(abs(low), abs(high)), max(abs(low), abs(high))
    middle: float = np.copysign(np.sqrt(max(near, 1e-8 * far) * far), low + high)
    return 0.0 if low * high < 0 else middle if far > 4 * near else (low + high) / 2


@inlined
def _mix(buying: Array, selling: Array, q_out: float, may_waste: bool, low: float, high: float) -> None:
    demand, supply, _ = _offers(buying, selling, q_out, may_waste, low)
    short = supply - demand
    for curves in (buying, selling):
        for row in range(curves.shape[1]):
            curves[BELOW, row] = curves[Y, row]
    demand, supply, _ = _offers(buying, selling, q_out, may_waste, high)
    long = demand - supply
    weight_below, weight_above = long / (short + long), short / (short + long)
    for curves in (buying, selling):
        for row in range(curves.shape[1]):
            curves[Y, row] = weight_below * curves[BELOW, row] + weight_above * curves[Y, row]


@inlined
def _offers(
    buying: Array, selling: Array, q_out: float, may_waste: bool, multiplier: float
) -> tuple[float, float, float]:
    """Returns the demand, the supply and the slope, and leaves each response in the curves."""
    for row in range(buying.shape[1]):
        y, slope = _stationary(buying[C, row], buying[K, row], buying[SPREAD, row], -multiplier)
        filled, unfilled = buying[FILLED, row], buying[UNFILLED, row]
        if may_waste and y > filled and not multiplier > 0:
            y, slope = filled, 0.0
        elif may_waste and filled < y <= unfilled:
            over = buying[AFFORDABLE, row] + 1 / q_out - 1 / multiplier
            y = np.minimum(np.fmax(over, filled), unfilled)
            slope = 1 / (multiplier * multiplier) if y == over else 0.0
        buying[Y, row], buying[SLOPE, row] = _within_max_trade(y, slope, buying[REACH, row])
    for row in range(selling.shape[1]):
        y, slope = _stationary(selling[C, row], selling[K, row], selling[SPREAD, row], multiplier)
        selling[Y, row], selling[SLOPE, row] = _within_max_trade(y, slope, selling[REACH, row])
    return _total(buying, Y), _total(selling, Y), _total(buying, SLOPE) + _total(selling, SLOPE)


@inlined
def _stationary(c: float, k: float, spread: float, cost: float) -> tuple[float, float]:
    double = 2 * k
    linear = cost * c + double
    root = np.sqrt(cost * cost * spread + double * double)
    both = abs(linear) + root
    y = both / (-cost * double) if linear < 0 else 2 * (c - cost) / both
    return y, (1 + (c - k * y) * y) / root


@inlined
def _within_max_trade(y: float, slope: float, max_trade: float) -> tuple[float, float]:
    best = np.fmax(np.fmin(y, max_trade), 0.0)
    return best, slope if best == y and y > 0 else 0.0


@inlined
def _total(curves: Array, field: int) -> float:
    total = 0.0
    for row in range(curves.shape[1]):
        total += curves[field, row]
    return total


@inlined
def _largest(curves: Array, field: int) -> float:
    largest = 0.0
    for row in range(curves.shape[1]):
        largest = np.maximum(largest, curves[field, row])
    return largest


@inlined
def _store(curves: Array, share: float, trades: Array, column: int) -> None:
    for row in range(curves.shape[1]):
        trades[row, column] = curves[Y, row] * share
