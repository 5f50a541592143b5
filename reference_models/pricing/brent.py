"""Alg-BM: Brent's method over q_back, around Lemma 3's linear search over q_out.

The paper leaves these open:
- Brent's method is SciPy's bounded one, on [p_back, p_out], to the tolerance ε = (p_out − p_back)/K.
- The linear search climbs from q_back in steps of ε, and stops at the first price that earns Γ.
- Where Γ cannot be earned, Ĥ is read as 0, or else as minus the shortfall from Γ, which gives a slope.
- The bottom layer is solved exactly, where the paper stops A1 at ε.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from reference_models.fast import solve_fast, solve_fast_many
from reference_models.market import Market, MarketError, Prices, Problem, check_gain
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
    # Brent's method returns the best point that it has seen, and the later of two equal ones.
    priced = [
        (v.satisfaction, order, v.q_out, v.q_back) for order, v in enumerate(visits) if v.q_out is not None
    ]
    if not priced:
        return Pricing("not-found", solves)
    _, _, q_out, q_back = max(priced)
    return Pricing("found", solves, solve_fast(market, Prices(q_out, q_back)))


def brent_visits(
    market: Market, gain: float, grid: int = 1000, out_of_reach: OutOfReach = "zero", every_step: bool = False
) -> list[Visit]:
    """Every point that Alg-BM's top layer tries, in order."""
    # Imported here, as SciPy's optimisers would double the start-up time of every other command.
    from scipy.optimize import minimize_scalar

    gain = check_gain(gain)
    check_count("grid", grid)
    if out_of_reach not in READINGS:
        remedy = f"Choose {' or '.join(map(repr, READINGS))}."
        raise MarketError(Problem(("out_of_reach",), f"{out_of_reach!r} is not a reading of Ĥ. {remedy}"))
    step = (market.p_out - market.p_back) / grid
    visits: list[Visit] = []

    def loss(q_back: float) -> float:
        inside = min(max(float(q_back), market.p_back), market.p_out)
        visit = linear_search(market, inside, gain, step, every_step)
        if visit.q_out is None and out_of_reach == "shortfall":
            tried = np.minimum(inside + step * np.arange(visit.solves), market.p_out)
            earned = float(solve_fast_many(market, tried, inside).manager_gain.max())
            visit = replace(visit, satisfaction=earned - gain)
        visits.append(visit)
        return -visit.satisfaction

    minimize_scalar(loss, bounds=(market.p_back, market.p_out), method="bounded", options={"xatol": step})
    return visits


def linear_search(market: Market, q_back: float, gain: float, step: float, every_step: bool = False) -> Visit:
    """(13) on a grid, with the answer and the count of solves of a search that takes one step at a time."""
    # With Γ = 0, Proposition 4 skips the search.
    steps = int((market.p_out - q_back) / step) + 1 if gain and step else 1
    may_skip = market.model.volume_is_monotone and not every_step
    per_pass = _STEPS_PER_PASS if may_skip else _STEPS_PER_PLAIN_PASS
    first = 0
    while first < steps:
        taken = np.arange(first, min(first + per_pass, steps))
        q_out = np.minimum(q_back + step * taken, market.p_out)
        sweep = solve_fast_many(market, q_out, q_back)
        if (earning := np.flatnonzero(sweep.manager_gain >= gain)).size:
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
