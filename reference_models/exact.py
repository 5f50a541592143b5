"""The one subtraction in the model that rounding can turn around."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from reference_models.market import Array


def net_of_loss(high: Array | float, low: Array | float, price: float, b: Array) -> Array:
    """high − low − price·b, with the exact sign and a relative error below 2⁻⁴¹.

    With a = 0 a participant trades all it has at a margin of zero and nothing just below, so the sign
    matters. Results that lose more than ten bits to cancellation are worked out again in rationals.
    """
    loss = price * b
    net: Array = np.subtract(high, low) - loss
    cancelled = np.abs(net) < loss * 2.0**-10
    if cancelled.any():
        highs, lows, bs = (np.broadcast_to(term, net.shape)[cancelled].tolist() for term in (high, low, b))
        net[cancelled] = [_rational_net(*terms, price) for terms in zip(highs, lows, bs, strict=True)]
    return net


@lru_cache(maxsize=256)
def _rational_net(high: float, low: float, b: float, price: float) -> float:
    return float(Fraction(high) - Fraction(low) - Fraction(price) * Fraction(b))
