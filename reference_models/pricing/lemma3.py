"""Lemma 3's price, the least q_out that earns Γ, and Ĥ, the satisfaction there.

The manager's gain can have several humps in q_out, so bisection may miss the least price. If the volume is
at most Y on an interval of q_out, then no price in it below q_back + Γ/Y earns Γ. The search cuts the range
into ever finer intervals, and discards one once that price lies past its end.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Final, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reference_models.evidence import Enclosure
from reference_models.market import Array, Market, check_gain
from reference_models.probe import (
    add_down,
    least_spread,
    probe,
    solves_per_box,
    sufficient_q_out,
    volume_within,
)
from reference_models.solution import Bounds, Undecided

_PRECISION = 1e-8
_SOLVES_PER_PRICE = 5_000
# The step usually lands near the answer, so the cuts crowd toward an interval's start.
_CUTS = np.array([0.0, 0.0, 1 / 64, 1 / 8, 1 / 2, 1.0])


class Unearned(Enum):
    OUT_OF_REACH = "Γ cannot be earned here"


OUT_OF_REACH: Final = Unearned.OUT_OF_REACH


@dataclass(frozen=True, eq=False)
class HatCurve:
    """Bounds on Lemma 3's price and on Ĥ, an entry per q_back.

    `q_out.upper` earns Γ and nothing below `q_out.lower` does. Either is infinite where there is no such
    price, and `satisfaction` is NaN wherever Γ is not earned.
    """

    q_back: Array
    q_out: Enclosure
    satisfaction: Enclosure

    @property
    def earned(self) -> NDArray[np.bool_]:
        return np.isfinite(self.q_out.upper)

    @property
    def out_of_reach(self) -> NDArray[np.bool_]:
        return np.isinf(self.q_out.lower)


def least_q_out(market: Market, q_back: float, gain: float) -> float | Literal[Unearned.OUT_OF_REACH]:
    """Find Lemma 3's price, (13): the least q_out that earns Γ.

    Args:
        market: The market.
        q_back: The price that sellers receive.
        gain: Γ, what the manager must earn, in cents.

    Returns:
        A price that earns Γ and is within 1e-8·p_out of the least, or `OUT_OF_REACH` if there is none.

    Raises:
        MarketError: If q_back is outside [p_back, p_out], or Γ is negative.
        Undecided: If the bounds on that price stay wider, as where the manager's gain only touches Γ.
    """
    curve = _decided(market, q_back, gain)
    return float(curve.q_out.upper[0]) if curve.earned[0] else OUT_OF_REACH


def h_hat(market: Market, q_back: float, gain: float) -> Bounds | Literal[Unearned.OUT_OF_REACH]:
    """Bound Ĥ(q_back) of (14): the satisfaction at the least q_out that earns Γ.

    Args:
        market: The market.
        q_back: The price that sellers receive.
        gain: Γ, what the manager must earn, in cents.

    Returns:
        Certified bounds on Ĥ, or `OUT_OF_REACH` if no q_out earns Γ.

    Raises:
        MarketError: If q_back is outside [p_back, p_out], or Γ is negative.
        Undecided: If the bounds on that price stay wider, as where the manager's gain only touches Γ.
    """
    curve = _decided(market, q_back, gain)
    bounds = Bounds(float(curve.satisfaction.lower[0]), float(curve.satisfaction.upper[0]))
    return bounds if curve.earned[0] else OUT_OF_REACH


def h_hat_curve(market: Market, q_back: ArrayLike, gain: float) -> HatCurve:
    """Bound Ĥ at many values of q_back at once.

    Args:
        market: The market.
        q_back: A list or array of prices that sellers receive.
        gain: Γ, what the manager must earn, in cents.

    Returns:
        A `HatCurve`, with bounds on Lemma 3's q_out and on Ĥ at each price. Its `earned` says where Γ is
        certainly earned. Elsewhere the bounds on Ĥ are NaN.

    Raises:
        MarketError: If q_back is outside [p_back, p_out], or Γ is negative.
    """
    backs = np.atleast_1d(np.asarray(q_back, dtype=float)) + 0.0
    market.check_prices(backs, backs)
    q_out = (
        least_prices(market, backs, gain, market.p_out)[0] if check_gain(gain) else Enclosure(backs, backs)
    )
    earned = np.isfinite(q_out.upper)
    ends = probe(
        market, np.concatenate([q_out.upper[earned], q_out.lower[earned]]), np.tile(backs[earned], 2)
    )
    lower, upper = np.full((2, len(backs)), np.nan)
    lower[earned] = ends.satisfaction.lower[: earned.sum()]
    upper[earned] = ends.satisfaction.upper[earned.sum() :]
    return HatCurve(backs, q_out, Enclosure(lower, upper))


@np.errstate(all="ignore")
def least_prices(market: Market, q_back: Array, gain: float, highest: float) -> tuple[Enclosure, int]:
    """The search itself, for Γ > 0 and q_out up to `highest`, and its count of solves."""
    precision, monotone = _PRECISION * market.p_out, market.model.volume_is_monotone
    most_solves = _SOLVES_PER_PRICE * (1 if monotone else 10)
    floor, ceiling = np.full((2, len(q_back)), np.inf)
    solves = np.zeros(len(q_back), dtype=int)
    # Open intervals of q_out, each with the index of the q_back that it belongs to.
    owner, start, end = np.arange(len(q_back)), q_back, np.full(len(q_back), highest)
    multiplier = None
    while len(owner):
        back = q_back[owner]
        found = probe(market, start, back, multiplier)
        solves += np.bincount(owner, minlength=len(q_back)) * solves_per_box(market)
        enough = sufficient_q_out(gain, back, found.volume)
        np.minimum.at(ceiling, owner, np.where(enough <= start, enough if monotone else start, np.inf))
        volume = volume_within(market, found, (start, end), (back, back))
        start = np.maximum(start, add_down(back, least_spread(gain, volume)))
        end = np.minimum(end, ceiling[owner])
        possible = start <= end
        settled = (start >= ceiling[owner] - precision) | (end - start <= 1e-5 * precision)
        retired = possible & (settled | (solves[owner] > most_solves))
        np.minimum.at(floor, owner[retired], start[retired])
        live = possible & ~retired
        start, width = start[live, None], (end - start)[live, None]
        cuts = start + width * _CUTS
        cuts[:, 1:2] += np.minimum(precision / 2, width / 128)
        cuts[:, -1] = end[live]
        owner, multiplier = (np.repeat(column[live], len(_CUTS) - 1) for column in (owner, found.multiplier))
        start, end = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
    return Enclosure(np.minimum(floor, ceiling), ceiling), int(solves.sum())


def _decided(market: Market, q_back: float, gain: float) -> HatCurve:
    curve = h_hat_curve(market, q_back, gain)
    if curve.out_of_reach[0] or curve.q_out.width[0] <= 2 * _PRECISION * market.p_out:
        return curve
    raise Undecided(
        f"At q_back = {q_back:g} the least q_out that earns {gain:g} is near {curve.q_out.lower[0]:g}, but "
        "cannot be certified closely enough. If the manager's gain only just touches that amount, ask for "
        "slightly less or more. If the energies differ by many orders, use the wider bounds of h_hat_curve."
    )
