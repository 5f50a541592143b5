"""A second checker, in rationals with an interval logarithm, to audit the floating-point one.

It works from (1) to (9) with x and y, and shares no code with the models. It needs a > 0 and p_back > 0.
"""

import math
from fractions import Fraction

from mpmath import iv, mpf

iv.prec = 120


def _interval(number):
    return iv.mpf(number.numerator) / number.denominator


class Participant:
    def __init__(self, solution, buying, energy, a, b, y):
        market, prices = solution.market, solution.prices
        p, q = (market.p_out, prices.q_out) if buying else (market.p_back, prices.q_back)
        self.buying = buying
        self.p, self.q, self.energy, self.a, self.b = map(Fraction, (p, q, energy, a, b))
        self.y = next(point for point in self._just_below(y) if self.gain(point) is not None)

    @staticmethod
    def _just_below(y):
        return [Fraction(max(y - math.ulp(y) * (2**power - 1), 0)) for power in range(60)]

    def gain(self, y):
        """(3) or (7) with the best x, or None if y is not feasible."""
        loss = self.a * y * y + self.b * y
        if self.buying:
            x = max(self.energy - y + loss, 0)
            gain = self.p * (self.energy - x) - self.q * y
        else:
            x = self.energy - y - loss
            gain = self.p * (x - self.energy) + self.q * y
        return gain if x >= 0 and gain >= 0 else None

    def dual_value(self, multiplier):
        """The least of the dual function at a few choices of w, for (4) or (8), and m, for (1) or (5)."""
        sign = 1 if self.buying else -1
        delivery = 1 - sign * (self.b + 2 * self.a * self.y)
        marginal = self.p * delivery - self.q
        weight = 1 / (1 + self.gain(self.y))
        choices = [(weight, weight * self.p), (weight, (weight * self.q - multiplier) / delivery)]
        choices += [(multiplier / self.q, 0)]
        choices += [(-multiplier / marginal, -multiplier / marginal * self.p)] if marginal else []
        values = []
        for w, m in choices:
            if w > 0 and m >= 0 and sign * (w * self.p - m) >= 0:
                push = max(sign * (m * (1 - sign * self.b) - w * self.q + multiplier), 0)
                value = sign * (w * self.p - m) * self.energy + (push**2 / (4 * m * self.a) if push else 0)
                values.append(
                    _interval(Fraction(value)) + (_interval(w - 1) - iv.log(_interval(w)) if w < 1 else 0)
                )
        return min(values, key=lambda value: value.b)


def exact_bounds(solution):
    """Bounds on H, about 1e-16 apart when the solution is optimal."""
    market = solution.market
    buyers, sellers = (
        [
            Participant(solution, side is market.buyers, *row)
            for row in zip(side.energy, side.a, side.b, trades.y, strict=True)
        ]
        for side, trades in ((market.buyers, solution.buyers), (market.sellers, solution.sellers))
    )
    totals = [sum(one.y for one in side) for side in (buyers, sellers)]
    lower = upper = iv.mpf(0)
    for side, total in zip((buyers, sellers), totals, strict=True):
        for one in side:
            lower += iv.log(_interval(1 + one.gain(one.y * min(totals) / total if total else one.y)))
            upper += one.dual_value(Fraction(solution.multiplier))
    return tuple(Fraction(*_ratio(end)) for end in (lower.a, upper.b))


def _ratio(end):
    sign, mantissa, exponent, _ = mpf(end, prec=120)._mpf_
    return (-1) ** sign * int(mantissa) * 2 ** max(exponent, 0), 2 ** max(-exponent, 0)
