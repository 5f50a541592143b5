"""Markets over the whole family of models, and a reference for them in 50-digit arithmetic."""

import mpmath
from hypothesis import strategies as st

from reference_models.satisfaction import MOST_ALPHA
from smg_verify import strategies
from smg_verify.strategies.regimes import REGIMES

ALPHAS = (0, 0.01, 0.5, 0.999, 1, 1.01, 1.5, 2, 3, 5, MOST_ALPHA)
ABOVE_ONE = tuple(alpha for alpha in ALPHAS if alpha > 1)
exact = mpmath.MPContext()
exact.dps = 50


def over_the_family(strategy, regimes=("wide",), alphas=ALPHAS):
    models = st.fixed_dictionaries(
        {
            "regime": st.sampled_from(regimes),
            "alpha": st.sampled_from(alphas),
            "money_unit": st.sampled_from([1, 100, 0.1]),
            "no_waste": st.booleans(),
            "weights": st.booleans(),
        }
    )
    return models.flatmap(lambda keywords: strategy(**keywords))


priced_markets = over_the_family(strategies.priced_markets, REGIMES)


class Participant:
    """From (1) to (8) and the definition of U alone."""

    def __init__(self, market, prices, side, place):
        self.buying, self.alpha, self.unit = (
            side is market.buyers,
            exact.mpf(market.model.alpha),
            market.model.unit,
        )
        own = (market.p_out, prices.q_out) if self.buying else (market.p_back, prices.q_back)
        columns = (float(column[place]) for column in (side.energy, side.a, side.b, side.weight))
        self.p, self.q, self.energy, self.a, self.b, self.weight = map(exact.mpf, (*own, *columns))
        self.waste = market.model.waste
        self.most = last_where(self.is_feasible, exact.mpf(10) ** 13)

    def delivered(self, y):
        loss = (self.a * y + self.b) * y
        return y - loss if self.buying else y + loss

    def gain(self, y):
        if self.buying:
            return self.p * min(self.delivered(y), self.energy) - self.q * y
        return self.q * y - self.p * self.delivered(y)

    def is_feasible(self, y):
        if self.buying and not self.waste:
            top = min(y, (1 - self.b) / (2 * self.a)) if self.a else y
            if self.delivered(top) > self.energy or (top < y and self.delivered(top) == self.energy):
                return False
        return self.gain(y) >= 0 and (self.buying or self.delivered(y) <= self.energy)

    def satisfaction(self, y):
        wealth = 1 + self.gain(y) / self.unit
        return self.weight * (
            exact.log(wealth) if self.alpha == 1 else (wealth ** (1 - self.alpha) - 1) / (1 - self.alpha)
        )

    def response(self, multiplier):
        def still_rises(y):
            if self.buying:
                rise = self.p * (1 - self.b - 2 * self.a * y) * (self.delivered(y) < self.energy) - self.q
            else:
                rise = self.q - self.p * (1 + self.b + 2 * self.a * y)
            worth = self.weight / self.unit * (1 + self.gain(y) / self.unit) ** -self.alpha
            return worth * rise + (multiplier if self.buying else -multiplier) > 0

        return last_where(still_rises, self.most)


def last_where(holds, high):
    low = exact.mpf(0)
    if holds(high):
        return high
    while high - low > 1e-24 * high + 1e-40:
        middle = (low + high) / 2 if low else high / 16
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def reference(solution):
    """H lies in the first pair: a feasible point's value, and the dual's. Y lies in the second."""
    market, multiplier = solution.market, exact.mpf(solution.multiplier)
    sides = [
        [Participant(market, solution.prices, side, place) for place in range(len(side))]
        for side in (market.buyers, market.sellers)
    ]
    given = [
        [min(exact.mpf(float(y)), one.most) for one, y in zip(side, trades.y, strict=True)]
        for side, trades in zip(sides, (solution.buyers, solution.sellers), strict=True)
    ]
    volume = min(map(sum, given))
    lower = sum(
        one.satisfaction(y * volume / sum(ys))
        for side, ys in zip(sides, given, strict=True)
        for one, y in zip(side, ys, strict=True)
        if y
    )
    # By (9) nobody trades more than the other side can, which keeps a free buyer's answer finite.
    for one in sides[0]:
        one.most = min(one.most, 2 * sum(seller.most for seller in sides[1]))
    responses = [[one.response(multiplier) for one in side] for side in sides]
    upper = multiplier * (sum(responses[0]) - sum(responses[1])) + sum(
        one.satisfaction(y)
        for side, ys in zip(sides, responses, strict=True)
        for one, y in zip(side, ys, strict=True)
    )
    return (lower, upper), sorted(map(sum, responses))
