"""The part of `certificate` that comes before its logarithms, one number at a time.

See certificate.py for the derivation.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_models.certificate import LARGEST, MARGINS, TINY
from reference_models.kernel.inputs import Inputs, compiled, inlined
from reference_models.market import Array
from reference_models.satisfaction_bounds import SLACK, SMALLEST


class _Terms(NamedTuple):
    """`certificate.Terms`, for one participant at one price."""

    buying: bool
    c: float
    k: float
    bill: float
    q: float
    max_trade_low: float
    max_trade_high: float


@compiled
def max_trades(side: Inputs) -> Array:
    max_trade, sellable = np.empty(side.margin.shape), 0.0
    for row in range(len(max_trade)):
        for column, market in enumerate(side.owner):
            energy, a, b = side.energy[row, market], side.a[row, market], side.b[row, market]
            p, q, margin = side.p[column], side.q[column], side.margin[row, column]
            if side.buying:
                limit = p * energy / q if q > 0 else np.inf
                limit = np.minimum(limit, side.cap[row, column]) if len(side.cap) else limit
            else:
                if column == 0 or market != side.owner[column - 1]:
                    sellable = 2 * energy / (1 + b + np.sqrt((1 + b) * (1 + b) + 4 * a * energy))
                limit = sellable
            max_trade[row, column] = 0.0 if margin < 0 else np.fmin(margin / (p * a), limit)
    return max_trade


@compiled
def total_feasible(max_trade: Array, y: Array) -> Array:
    total = np.zeros(y.shape[1])
    for row in range(len(y)):
        for column in range(len(total)):
            total[column] += _feasible(y[row, column], max_trade[row, column] * (1 - SLACK))
    return total


@compiled
def satisfaction_terms(
    side: Inputs, max_trade: Array, y: Array, multiplier: Array, kept: Array, limit: Array
) -> tuple[Array, Array, Array]:
    """The gains of `lower_bound`, and each weight, with what `most_value` adds to the offset of its line."""
    gains, weights, values = np.empty(y.shape), np.empty(y.shape), np.empty(y.shape)
    for row in range(len(y)):
        for column in range(len(multiplier)):
            terms, own = _terms(side, max_trade, row, column), y[row, column]
            gains[row, column] = kept[column] * _least_gain(terms, _feasible(own, terms.max_trade_low))
            weight = weights[row, column] = 1 / (1 + _least_gain(terms, own))
            share = _second_branch_share(terms, own, multiplier[column], weight) if side.buying else 0.0
            values[row, column] = _most_value(terms, multiplier[column], weight, share, limit[column])
    return gains, weights, values


@compiled
def response_bounds(
    side: Inputs, max_trade: Array, in_range: NDArray[np.bool_], multiplier: Array, y: Array
) -> tuple[Array, Array]:
    lower, upper = np.zeros(y.shape), np.full(y.shape, np.inf)
    for row in range(len(y)):
        for column in range(len(multiplier)):
            if in_range[column]:
                terms, energy = _terms(side, max_trade, row, column), side.energy[row, side.owner[column]]
                guess = _feasible(y[row, column], terms.max_trade_low)
                scale = guess + np.minimum(terms.max_trade_high, energy if energy > 0 else 1.0)
                lower[row, column] = _response_bound(terms, multiplier[column], guess, scale, -1.0)
                upper[row, column] = _response_bound(terms, multiplier[column], guess, scale, 1.0)
    return lower, upper


@inlined
def _terms(side: Inputs, max_trade: Array, row: int, column: int) -> _Terms:
    market, p, own = side.owner[column], side.p[column], max_trade[row, column]
    c, k, bill = (
        np.maximum(side.margin[row, column], 0.0),
        p * side.a[row, market],
        p * side.energy[row, market],
    )
    return _Terms(side.buying, c, k, bill, side.q[column], own * (1 - SLACK), own * (1 + SLACK))


@inlined
def _feasible(y: float, max_trade_low: float) -> float:
    return float(np.fmin(np.fmax(y, 0.0), np.minimum(max_trade_low, LARGEST)))


@inlined
def _least_gain(terms: _Terms, y: float) -> float:
    gain = (terms.c * (1 - SLACK) - terms.k * (1 + SLACK) * y) * y
    if terms.buying:
        gain = np.minimum(gain, terms.bill * (1 - SLACK) - terms.q * (1 + SLACK) * y)
    return float(np.maximum(gain, 0.0))


@inlined
def _second_branch_share(terms: _Terms, y: float, multiplier: float, weight: float) -> float:
    slope = terms.c - 2 * terms.k * y
    met = (terms.c + terms.q - terms.k * y) * y >= terms.bill * (1 - 1e-9)
    return (slope + multiplier / weight) / (slope + terms.q) if met else 0.0


@inlined
def _most_value(terms: _Terms, multiplier: float, weight: float, share: float, limit: float) -> float:
    max_trade = np.minimum(terms.max_trade_high, limit)
    weight = np.fmax(np.fmin(weight, 1.0), SMALLEST)
    slope = (multiplier if terms.buying else -multiplier) + SLACK * abs(multiplier)
    value = 0.0
    if terms.buying:
        share = np.fmin(np.fmax(share, 0.0), 1.0)
        second, weight = weight * share, weight * (1 - share)
        value = second * terms.bill * (1 + SLACK)
        slope = slope - second * terms.q * (1 - SLACK)
    slope = slope + weight * terms.c * (1 + SLACK)
    curvature = weight * terms.k * (1 - SLACK)
    touch = np.fmin(np.maximum(slope, 0.0) / (2 * curvature), max_trade)
    return float(
        value + curvature * touch * touch + np.maximum(slope - 2 * curvature * touch, 0.0) * max_trade
    )


@inlined
def _response_bound(terms: _Terms, multiplier: float, guess: float, scale: float, direction: float) -> float:
    for margin in MARGINS:
        trial = guess + direction * margin * scale
        if not 0 < trial < terms.max_trade_low:
            break
        if _moves_on(terms, trial, multiplier, -direction):
            return trial
    return terms.max_trade_high if direction > 0 else 0.0


@inlined
def _moves_on(terms: _Terms, y: float, multiplier: float, direction: float) -> bool:
    bend = terms.k * y
    gain, slope = (terms.c - bend) * y, terms.c - 2 * bend
    slope_size = terms.c + 2 * bend
    gain_size = slope_size * y
    if terms.buying:
        second = terms.bill - terms.q * y
        gain_size = gain_size + 2 * terms.q * y
        lead = gain - second
        if abs(lead) <= SLACK * (gain_size + terms.bill):
            slope = direction * np.minimum(direction * slope, direction * -terms.q)
            slope_size = slope_size + terms.q
        elif lead > 0:
            slope, slope_size = -terms.q, terms.q
        gain = np.minimum(gain, second)
    push = multiplier if terms.buying else -multiplier
    error = SLACK * (slope_size + abs(multiplier) * (1 + gain_size)) + TINY
    return direction * (slope + push * (1 + gain)) > error
