"""The task `top`: the prices must meet (11), earn Γ, and give a satisfaction near the certified best."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reference_models import Bounds, Market, Prices, Pricing, most_gain, price_certified
from reference_models.evidence import earned
from reference_models.probe import probe
from smg_verify.gate.engine.checks import Check, verdict
from smg_verify.gate.engine.outcome import Judgement
from smg_verify.gate.engine.protocol import InfeasibleReply
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.protocol import PricesReply
from smg_verify.tolerance.gate import Tolerance

_UNORDERED = "the prices break (11), p_out >= q_out >= q_back >= p_back, by {amount}"
_UNEARNED = "the prices break (10): the manager is {amount} short of its gain"
_BEATEN = "satisfaction at these prices is {amount} below the certified optimum"
_NOT_INFEASIBLE = "the reply says infeasible, but some prices earn the gain with {amount} to spare"


@dataclass(frozen=True)
class PriceBounds:
    """Certified bounds on what some prices give."""

    satisfaction: Bounds
    earned: Bounds


def judge_prices(case: MarketCase, reply: PricesReply | InfeasibleReply, tolerance: Tolerance) -> Judgement:
    if isinstance(reply, InfeasibleReply):
        return _judge_infeasible(case, tolerance)
    market, gain = case.market, case.gain
    disorder = max(reply.q_out - market.p_out, reply.q_back - reply.q_out, market.p_back - reply.q_back)
    checks = [Check("(11)", _UNORDERED, disorder, tolerance.price(market), "cents/kWh")]
    if disorder > tolerance.price(market):
        return verdict(checks)

    prices, price_leeway = within_bounds(market, reply.q_out, reply.q_back), tolerance.price_leeway(market)
    exact, kinder = worth(market, prices), worth(market, prices, price_leeway)
    shortfall = gain - max(exact.earned.upper, kinder.earned.upper)
    checks.append(Check("(10)", _UNEARNED, shortfall, tolerance.gain(gain), "cents"))
    if shortfall > tolerance.gain(gain):
        return verdict(checks)
    doubt = ""
    if max(exact.earned.lower, kinder.earned.lower) < gain - 2 * tolerance.gain(gain):
        doubt = "The volume at the reply's prices is tied or not certified, so (10) cannot be decided."

    best = best_pricing(market, gain, tolerance)
    if best.infeasible:
        # Γ is out of reach by less than the tolerance, and the reply comes that near to it.
        return verdict(checks, doubt)
    if best.prices is None or best.bounds is None:
        return verdict(checks, "The gain is too near the edge of reach to find the best prices.")
    # A rival that wins only on one side of a break-even price is not held against the reply.
    rival = min(best.bounds.lower, worth(market, best.prices, -price_leeway).satisfaction.lower)
    allowed = tolerance.satisfaction(market, rival)
    checks.append(Check("satisfaction", _BEATEN, rival - kinder.satisfaction.upper, allowed))
    if not best.bounds.upper - max(exact.satisfaction.lower, kinder.satisfaction.lower) <= 2 * allowed:
        doubt = f"The best H is only certified to lie in [{best.bounds.lower:g}, {best.bounds.upper:g}]."
    return verdict(checks, doubt)


@lru_cache(maxsize=1024)
def best_pricing(market: Market, gain: float, tolerance: Tolerance) -> Pricing:
    return price_certified(market, gain, tolerance.t / 2, _budget(market))


def within_bounds(market: Market, q_out: float, q_back: float) -> Prices:
    """The nearest prices that meet (11)."""
    back = min(max(q_back, market.p_back), market.p_out)
    return Prices(min(max(q_out, back), market.p_out), back)


def worth(market: Market, prices: Prices, favour: float = 0.0) -> PriceBounds:
    """With `favour`, participants act as if each price were that much better for them, or worse."""
    q_out = min(max(prices.q_out - favour, 0.0), market.p_out)
    q_back = max(prices.q_back + favour, market.p_back)
    probed = probe(market, np.array([q_out]), np.array([q_back]))
    satisfaction, gain = probed.satisfaction, earned(prices.q_out, prices.q_back, probed.volume)
    return PriceBounds(*(Bounds(ends.lower.item(), ends.upper.item()) for ends in (satisfaction, gain)))


def _judge_infeasible(case: MarketCase, tolerance: Tolerance) -> Judgement:
    if not case.gain:
        return verdict([Check("infeasible", "the reply says infeasible, but any prices earn 0", 1.0, 0.0)])
    allowed = tolerance.gain(case.gain)
    target = case.gain + 2 * allowed
    max_gain = most_gain(case.market, budget=_budget(case.market), target=target).bounds
    checks = [Check("infeasible", _NOT_INFEASIBLE, max_gain.lower - case.gain, allowed, "cents")]
    if max_gain.upper <= target:
        return verdict(checks)
    doubt = f"The most gain is only certified to lie in [{max_gain.lower:g}, {max_gain.upper:g}]."
    return verdict(checks, doubt)


def _budget(market: Market) -> int:
    """Bottom-layer solves for one case: a second or two, but counted, so that every machine agrees."""
    return int(np.clip(1_000_000 // (market.size + 10), 4000, 60_000))
