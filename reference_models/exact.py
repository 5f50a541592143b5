"""The two subtractions in the model that rounding can turn around."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from reference_models.batch import AnySide
from reference_models.market import Array

CANCELLED = 2.0**-10


def net_of_loss(high: Array | float, low: Array | float, price: Array | float, b: Array) -> Array:
    """high − low − price·b, with the exact sign and a relative error below 2⁻⁴¹.

    With a = 0 a participant trades all it has at a margin of zero and nothing just below, so the sign
    matters. Results that lose more than ten bits to cancellation are worked out again in rationals.
    """
    loss = price * b
    net: Array = np.subtract(high, low) - loss
    cancelled = np.abs(net) < loss * CANCELLED
    if np.count_nonzero(cancelled):
        terms = (np.broadcast_to(term, net.shape)[cancelled].tolist() for term in (high, low, b, price))
        net[cancelled] = [*map(_rational_net, *terms)]
    return net


@lru_cache(maxsize=256)
def _rational_net(high: float, low: float, b: float, price: float) -> float:
    return float(Fraction(high) - Fraction(low) - Fraction(price) * Fraction(b))


def filling(buyers: AnySide, rows: slice = slice(None)) -> Array:
    """The least y with y − f(y) = d, or infinity if there is none; the relative error is below 2⁻⁴¹.

    Without waste it caps a buyer, so whether it exists matters.
    """
    demand, a, b = buyers.energy[rows], buyers.a[rows], buyers.b[rows]
    square = (1 - b) ** 2
    discriminant = square - 4 * a * demand
    for place in zip(*np.nonzero(np.abs(discriminant) < square * 2.0**-8), strict=True):
        exact = (1 - Fraction(b[place])) ** 2 - 4 * Fraction(a[place]) * Fraction(demand[place])
        discriminant[place] = float(exact)
    return np.where(discriminant >= 0, 2 * demand / (1 - b + np.sqrt(np.abs(discriminant))), np.inf)
