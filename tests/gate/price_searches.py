"""Searches for prices as a reader of the paper writes them: one for q_out, inside one for q_back."""

import numpy as np
from scipy.optimize import minimize_scalar

from reference_models import solve_fast_many
from tests.gate.honest import read


def first_that_earns(points):
    """A search for q_out among `points(market, q_back)`."""

    def search(market, q_back, gain):
        q_out = points(market, q_back)
        q_out = q_out[(q_back <= q_out) & (q_out <= market.p_out)]
        earning = q_out[solve_fast_many(market, q_out, q_back).manager_gain >= gain]
        return earning.min() if earning.size else None

    return search


def steps_from_q_back(count):
    return first_that_earns(lambda market, q_back: np.linspace(q_back, market.p_out, count + 1))


def steps_from_p_back(count):
    return first_that_earns(lambda market, _: np.linspace(market.p_back, market.p_out, count + 1))


def cents_from_q_back(step):
    return first_that_earns(lambda market, q_back: np.arange(q_back, market.p_out, step))


def multiples_of(step):
    return first_that_earns(lambda market, _: np.arange(0, market.p_out, step))


def middle_of_a_step(count):
    """As a bisection that stops early and returns its midpoint."""

    def search(market, q_back, gain):
        q_out = steps_from_q_back(count)(market, q_back, gain)
        return q_out and max(q_out - (market.p_out - q_back) / count / 2, q_back)

    return search


def exactly(market, q_back, gain):
    low, high = q_back, market.p_out
    for _ in range(4):
        points, step = np.linspace(low, high, 101, retstep=True)
        high = first_that_earns(lambda *_, points=points: points)(market, q_back, gain)
        if high is None:
            return None
        low = high - step
    return high


def brent(market, value):
    return minimize_scalar(lambda q_back: -value(q_back), bounds=(market.p_back, market.p_out)).x


def best_of(count):
    return lambda market, value: max(np.linspace(market.p_back, market.p_out, count + 1), key=value)


def at_share(share):
    return lambda market, _: market.p_back + share * (market.p_out - market.p_back)


def nested(for_q_out, for_q_back=brent, gain_factor=1):
    def answer(request):
        market, gain = read(request)[0], gain_factor * request["gain"]

        def value(q_back):
            q_out = for_q_out(market, q_back, gain)
            return 0.0 if q_out is None else float(solve_fast_many(market, q_out, q_back).satisfaction)

        q_back = for_q_back(market, value)
        q_out = for_q_out(market, q_back, gain)
        return {"infeasible": True} if q_out is None else {"q_out": q_out, "q_back": q_back}

    return answer
