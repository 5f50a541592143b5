"""Formulas as the paper prints them, each beside its right form. They need a > 0 and p_back > 0."""

from __future__ import annotations

import math

import numpy as np

from reference_models.market import Array, Market, Prices
from reference_models.responses import BuyerCurve, SellerCurve


def printed_response(market: Market, prices: Prices, multiplier: float) -> Array:
    """(17) and (18): each seller's y at λ ≠ 0, from r1 if λ > 0 and from r2 if λ < 0."""
    r1, r2, _, sellable = _appendix_terms(market, prices, multiplier)
    return np.minimum(np.maximum(r1 if multiplier > 0 else r2, 0.0), sellable)


def corrected_response(market: Market, prices: Prices, multiplier: float) -> Array:
    """The roots change places, and y also stops where the gain falls back to zero, as (8) requires."""
    r1, r2, break_even, sellable = _appendix_terms(market, prices, multiplier)
    return np.maximum(np.minimum(r2 if multiplier > 0 else r1, np.minimum(sellable, break_even)), 0.0)


def printed_rounds(bracket: tuple[float, float], epsilon: float) -> int:
    """Proposition 2's bound, rounded up: log₂(width/ε)."""
    return max(math.ceil(math.log2((bracket[1] - bracket[0]) / epsilon)), 1)


@np.errstate(all="ignore")
def corrected_rounds(market: Market, prices: Prices, bracket: tuple[float, float], epsilon: float) -> int:
    """log₂(L·width/ε), where the imbalance changes by at most L kWh per unit of λ.

    With G the most that a participant can gain, its y moves by at most (1 + G)/2k per unit of λ, or by
    ((1 + G)/q_out)² while it over-buys.
    """
    steepest = 0.0
    for curve in (
        BuyerCurve(market, np.array([prices.q_out])),
        SellerCurve(market, np.array([prices.q_back])),
    ):
        wealth = 1 + np.minimum(curve.c**2 / (4 * curve.k), curve.c * curve.max_trade)
        slope = wealth / (2 * curve.k)
        if isinstance(curve, BuyerCurve):
            slope = np.maximum(slope, (wealth / prices.q_out) ** 2)
        steepest += float(slope[curve.max_trade > 0].sum())
    return printed_rounds(bracket, epsilon / steepest) if steepest else 1


def _appendix_terms(market: Market, prices: Prices, multiplier: float) -> tuple[Array, Array, Array, Array]:
    supply, a, b = market.sellers.supply, market.sellers.a, market.sellers.b
    c, k = prices.q_back - market.p_back * (b + 1), market.p_back * a
    root = np.sqrt(c**2 + 4 * k + 4 * (k / multiplier) ** 2)
    # The paper's (c + 2k/λ ± √Δ)/2k. The root in which those terms cancel comes from the product of the two.
    middle = c + 2 * k / multiplier
    far = (middle + np.copysign(root, middle)) / (2 * k)
    near = (c - multiplier) / (multiplier * k * far)
    r1, r2 = np.maximum(far, near), np.minimum(far, near)
    return r1, r2, c / k, 2 * supply / (1 + b + np.sqrt((1 + b) ** 2 + 4 * a * supply))
