"""Find the λ at which demand meets supply, for many markets at once. Knows nothing of the model."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reference_models.batch import total
from reference_models.market import Array

BALANCED = 1e-12
ULPS = 2.0**-50
USUAL_STEPS = 6
MOST_STEPS = 200


class Offers(NamedTuple):
    """Trades at one λ, a row per participant and a column per market. `slope` is d(imbalance)/dλ."""

    bought: Array
    sold: Array
    slope: Array


class Cleared(NamedTuple):
    bought: Array
    sold: Array
    multiplier: Array


def clear(
    offers_at: Callable[[Array], Offers],
    low: Array,
    high: Array,
    start: Array,
    power: float = 1.0,
    slack: float = 0.0,
) -> Cleared:
    """Balance (9) to the last digits, given an imbalance that rises from λ = `low` to `high`.

    Newton's method, with bisection wherever a step leaves the bracket or fails to shrink. With a `power`
    above 1, λ may be tiny beside its bracket, so the search is on that root of it. With `slack`, a column
    stops once its imbalance is within that share of the supply, and its offers are left unbalanced.
    """
    if power > 1:

        def offers_at_root(root: Array) -> Offers:
            bought, sold, slope = offers_at(raised(root, power))
            return Offers(bought, sold, slope * power * np.abs(root) ** (power - 1))

        cleared = clear(
            offers_at_root,
            raised(low, 1 / power),
            raised(high, 1 / power),
            raised(start, 1 / power),
            slack=slack,
        )
        return cleared._replace(multiplier=raised(cleared.multiplier, power))
    multiplier = np.minimum(np.maximum(start, low), high)
    last_step = step_before = high - low
    floor = last_step * 1e-18
    for count in range(MOST_STEPS):
        bought, sold, slope = offers_at(multiplier)
        demand, supply = total(bought), total(sold)
        excess = demand - supply
        size = np.abs(excess)
        unbalanced = size > max(slack, BALANCED) * supply
        if not np.count_nonzero(unbalanced):
            break
        low = np.where(excess < 0, multiplier, low)
        high = np.where(excess > 0, multiplier, high)
        resolution = ULPS * np.abs(multiplier) + floor
        searching = unbalanced & (high - low > 2 * resolution)
        if not np.count_nonzero(searching):
            break
        step = np.maximum(size / slope, resolution)
        newton = multiplier - np.copysign(step, excess)
        trusted = (newton > low) & (newton < high) & (step < step_before / 2)
        following = newton
        if np.count_nonzero(searching & ~trusted):
            middle = (low + high) / 2 if count < USUAL_STEPS else _toward_zero(low, high)
            following = np.where(trusted, newton, middle)
        step_before, last_step = last_step, np.abs(following - multiplier)
        multiplier = np.where(searching, following, multiplier)
    if np.count_nonzero(unbalanced):
        mixed = _mix(offers_at(low), offers_at(high))
        bought, sold = np.where(unbalanced, mixed[0], bought), np.where(unbalanced, mixed[1], sold)
        demand, supply = total(bought), total(sold)
    if slack:
        return Cleared(bought, sold, multiplier)
    return Cleared(bought * np.fmin(supply / demand, 1.0), sold * np.fmin(demand / supply, 1.0), multiplier)


def raised(value: Array, power: float) -> Array:
    """|value|^power, with the sign of the value."""
    return np.copysign(np.abs(value) ** power, value)


def _toward_zero(low: Array, high: Array) -> Array:
    """Bisect the exponent too. A slow search is usually after a jump, and those lie at or very near λ = 0."""
    near, far = np.minimum(np.abs(low), np.abs(high)), np.maximum(np.abs(low), np.abs(high))
    middle = np.copysign(np.sqrt(np.maximum(near, 1e-8 * far) * far), low + high)
    return np.where(low * high < 0, 0.0, np.where(far > 4 * near, middle, (low + high) / 2))


def _mix(below: Offers, above: Offers) -> tuple[Array, Array]:
    """Where someone is indifferent the imbalance jumps over zero; a mix of the two ends balances."""
    short = total(below.sold) - total(below.bought)
    long = total(above.bought) - total(above.sold)
    # Each weight has its own quotient, since 1 − weight would lose a tiny one.
    weight_below, weight_above = long / (short + long), short / (short + long)
    return (
        weight_below * below.bought + weight_above * above.bought,
        weight_below * below.sold + weight_above * above.sold,
    )
