"""Alg-BM: Brent's method over q_back, around Lemma 3's linear search over q_out.

The paper leaves these open:
- Brent's method is SciPy's bounded one, on [p_back, p_out], to the tolerance ε = (p_out − p_back)/K.
- The linear search climbs from q_back in steps of ε, and stops at the first price that earns Γ.
- Where Γ cannot be earned, Ĥ is read as 0, or else as minus the shortfall from Γ, which gives a slope.
- The bottom layer is solved exactly, where the paper stops A1 at ε.

docs/maths/proposition-3.md proves this reading right in the paper's setting.
Those in other_readings.py fail.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from reference_models.fast import solve_fast, solve_fast_many
from reference_models.market import Market, MarketError, Prices, Problem, check_gain
from reference_models.pricing.grid import earns
from reference_models.pricing.result import Pricing, check_count

OutOfReach = Literal["zero", "shortfall"]
READINGS: tuple[OutOfReach, ...] = get_args(OutOfReach)
# A search that skips lands near its answer, so it needs few steps at a time.
_STEPS_PER_PASS, _STEPS_PER_PLAIN_PASS = 24, 256


@dataclass(frozen=True)
class Visit:
    """One q_back that Brent's method tried.

    Where the linear search found no price, `q_out` is None and `satisfaction` is what Ĥ is read as.
    """

    q_back: float
    q_out: float | None
    satisfaction: float
    solves: int


def price_brent(
    market: Market,
    gain: float = 0.0,
    grid: int = 1000,
    out_of_reach: OutOfReach = "zero",
    every_step: bool = False,
) -> Pricing:
    """Run the paper's Alg-BM. Its prices may be only a local optimum.

    Args:
        market: The market.
        gain: Γ, what the manager must earn, in cents.
        grid: The paper's K, the number of steps from p_back to p_out.
        out_of_reach: What Ĥ is where Γ cannot be earned, which the paper leaves open. "zero" reads it as 0.
            "shortfall" reads it as the most that the linear search saw the manager earn, less Γ.
        every_step: Solve even the steps of the linear search that cannot earn Γ. This takes longer, and
            gives the same answer and count.

    Returns:
        A `Pricing`, whose status is "found" or "not-found".

    Raises:
        MarketError: If an argument is out of range.
    """
    visits = brent_visits(market, gain, grid, out_of_reach, every_step)
    solves = sum(visit.solves for visit in visits)
    prices = best_visited(visits)
    if prices is None:
        return Pricing("not-found", solves)
    return Pricing("found", solves, solve_fast(market, prices))


def brent_visits(
    market: Market, gain: float, grid: int = 1000, out_of_reach: OutOfReach = "zero", every_step: bool = False
) -> list[Visit]:
    """Every point that Alg-BM's top layer tries, in order."""
    gain = check_gain(gain)
    check_count("grid", grid)
    if out_of_reach not in READINGS:
        remedy = f"Choose {' or '.join(map(repr, READINGS))}."
        raise MarketError(Problem(("out_of_reach",), f"{out_of_reach!r} is not a reading of Ĥ. {remedy}"))
    step = (market.p_out - market.p_back) / grid

    def visit_at(q_back: float) -> Visit:
        visit = linear_search(market, q_back, gain, step, every_step)
        if visit.q_out is None and out_of_reach == "shortfall":
            tried = np.minimum(q_back + step * np.arange(visit.solves), market.p_out)
            earned = float(solve_fast_many(market, tried, q_back).manager_gain.max())
            return replace(visit, satisfaction=earned - gain)
        return visit

    return top_layer(market, step, visit_at)


def top_layer(market: Market, step: float, visit_at: Callable[[float], Visit]) -> list[Visit]:
    """Brent's method on q_back, to the tolerance `step`, around a middle layer."""
    # Imported here, as SciPy's optimisers would double the start-up time of every other command.
    from scipy.optimize import minimize_scalar

    visits: list[Visit] = []

    def loss(q_back: float) -> float:
        visits.append(visit_at(min(max(float(q_back), market.p_back), market.p_out)))
        return -visits[-1].satisfaction

    minimize_scalar(loss, bounds=(market.p_back, market.p_out), method="bounded", options={"xatol": step})
    return visits


def best_visited(visits: Sequence[Visit]) -> Prices | None:
    """What Brent's method returns: the best prices that it has seen, and the later of two equal ones."""
    best, prices = -math.inf, None
    for visit in visits:
        if visit.q_out is not None and visit.satisfaction >= best:
            best, prices = visit.satisfaction, Prices(visit.q_out, visit.q_back)
    return prices


def linear_search(market: Market, q_back: float, gain: float, step: float, every_step: bool = False) -> Visit:
    """(13) on a grid, with the answer and the count of solves of a search that takes one step at a time."""
    # With Γ = 0, Proposition 4 skips the search.
    steps = int((market.p_out - q_back) / step) + 1 if gain and step else 1
    may_skip = market.model.volume_is_monotone and not every_step
    per_pass = _STEPS_PER_PASS if may_skip else _STEPS_PER_PLAIN_PASS
    first = 0
    while first < steps:
        spread = step * np.arange(first, min(first + per_pass, steps), dtype=np.float64)
        q_out = np.minimum(q_back + spread, market.p_out)
        sweep = solve_fast_many(market, q_out, q_back)
        earning = np.flatnonzero(earns(market, gain, q_out, np.full(len(spread), q_back), spread, sweep))
        if earning.size:
            hit = int(earning[0])
            return Visit(q_back, float(q_out[hit]), float(sweep.satisfaction[hit]), first + hit + 1)
        first += per_pass
        if may_skip:
            # The volume only falls from here, so steps whose spread is below Γ/Y are counted but not solved.
            gain_per_step = float(sweep.volume[-1]) * step
            if gain_per_step * steps <= gain:
                break
            first = max(first, int(gain / gain_per_step) - 1)
    return Visit(q_back, None, 0.0, steps)
