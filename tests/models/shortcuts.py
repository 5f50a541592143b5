"""Each search that skips prices, against a plain one that skips none, over the whole family of models."""

import numpy as np
from scipy.optimize import minimize_scalar

import reference_models as models
from reference_models.pricing.brent import READINGS
from reference_models.pricing.total_gain import most_total_gain
from smg_verify import strategies
from smg_verify.strategies.regimes import REGIMES
from tests.family import over_the_family

markets_with_gain = over_the_family(strategies.markets_with_gain, REGIMES)
# The plain searches use the closed forms, which are not certified.
ROUNDING = 1e-7


def plain_brent(market, gain, grid, reading):
    """Alg-BM as the paper has it, sharing only the bottom layer with ours. Returns its prices and solves."""
    step = (market.p_out - market.p_back) / grid
    priced, counts = [], []

    def loss(q_back):
        q_back = min(max(q_back, market.p_back), market.p_out)
        steps = int((market.p_out - q_back) / step) + 1 if step else 1
        q_out = np.minimum(q_back + step * np.arange(steps if gain else 1), market.p_out)
        sweep = models.solve_fast_many(market, q_out, q_back)
        for place, earned in enumerate(sweep.manager_gain):
            if earned >= gain:
                counts.append(place + 1)
                priced.append((sweep.satisfaction[place], len(counts), models.Prices(q_out[place], q_back)))
                return -sweep.satisfaction[place]
        counts.append(len(q_out))
        return gain - sweep.manager_gain.max() if reading == "shortfall" else 0.0

    minimize_scalar(loss, bounds=(market.p_back, market.p_out), method="bounded", options={"xatol": step})
    return max(priced)[2] if priced else None, sum(counts)


def alg_bm_is_plain(market, gain, grid=1000):
    for reading in READINGS:
        found = models.price_brent(market, gain, grid, reading)
        prices, solves = plain_brent(market, gain, grid, reading)
        if found.solves != solves or (found.prices is None) != (prices is None):
            return False
        # A batch of another size may round H differently, and so move Brent's next trial by a hair.
        if prices and not np.allclose(
            [found.prices.q_out, found.prices.q_back], [prices.q_out, prices.q_back], rtol=ROUNDING, atol=0
        ):
            return False
    return True


def plain_grid(market, points=30):
    levels = np.linspace(market.p_back, market.p_out, points)
    backs, outs = np.triu_indices(points)
    return levels[outs], levels[backs], models.solve_fast_many(market, levels[outs], levels[backs])


def no_better_price_is_dropped(market, gain):
    best, (_, _, sweep) = models.price_certified(market, gain, budget=3000), plain_grid(market)
    earning = sweep.satisfaction[sweep.manager_gain >= gain * (1 + ROUNDING)]
    if best.bounds is None:
        return not (best.infeasible and earning.size)
    return (earning <= best.bounds.upper + ROUNDING * (market.satisfaction_scale + earning)).all()


def no_higher_gain_is_dropped(market, gain):
    most = models.most_gain(market, budget=1000).bounds.upper
    return plain_grid(market)[2].manager_gain.max() <= most * (1 + ROUNDING) + 1e-12


def no_lower_q_out_is_dropped(market, gain):
    q_out, q_back, sweep = plain_grid(market, 12)
    levels, places = np.unique(q_back, return_inverse=True)
    least = models.h_hat_curve(market, levels, gain).q_out.lower[places]
    return (q_out >= least)[sweep.manager_gain >= gain * (1 + ROUNDING)].all()


def no_strip_hides_a_higher_h(market, gain):
    shape, (_, q_back, sweep) = models.h_hat_shape(market, gain, budget=1000), plain_grid(market)
    inside = (shape.q_back.lower <= q_back[:, None]) & (q_back[:, None] <= shape.q_back.upper)
    ceiling = np.where(inside, shape.satisfaction.upper, -np.inf).max(axis=1, initial=-np.inf)
    allowed = ceiling + ROUNDING * (market.satisfaction_scale + sweep.satisfaction)
    return (sweep.satisfaction <= allowed)[sweep.manager_gain >= gain * (1 + ROUNDING)].all()


def no_prices_give_a_higher_total(market, gain):
    prices = models.price_exhaustive(market, gain, 30).solution
    return prices is None or prices.total_gain <= most_total_gain(market, gain).upper * (1 + ROUNDING) + 1e-9


CHECKS = (
    alg_bm_is_plain,
    no_better_price_is_dropped,
    no_higher_gain_is_dropped,
    no_lower_q_out_is_dropped,
    no_strip_hides_a_higher_h,
    no_prices_give_a_higher_total,
)


def failures(count=500, seed=0, checks=CHECKS):
    cases = strategies.sample(markets_with_gain, count, seed)
    return [
        (check.__name__, gain, market.to_dict())
        for market, gain in cases
        for check in checks
        if not check(market, gain)
    ]
