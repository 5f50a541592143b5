"""Property 1 on the whole range of q_back: enclose Ĥ in strips, and bound its deepest dip.

On a strip [low, high], Ĥ ≤ H(floor, high). If one q_out earns Γ all along the strip, Ĥ ≥ H(q_out, low).
docs/maths/pricing.md has the proof.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from reference_models.box_probe import SOLVES_PER_BOX, probe_boxes
from reference_models.evidence import Enclosure
from reference_models.market import Array, Market, check_gain
from reference_models.pricing.regions import Field
from reference_models.pricing.result import check_count, check_share
from reference_models.pricing.strips import Strips
from reference_models.probe import probe, sufficient_q_out
from reference_models.solution import gap_scale

DEFAULT_DEPTH = 1e-3
DEFAULT_SHAPE_BUDGET = 1_000_000
MOST_UNRESOLVED = 1e-5
"""The share of [p_back, p_out] that `one-hump` may leave without a close lower bound."""

_FIRST_STRIPS, _MOST_PIECES, _PIECES_AT_AN_EDGE = 128, 16, 10
_NARROWEST = MOST_UNRESOLVED / 100
_TRIES = 4
# A dip is reported once it is this share of `depth`, so that no depth is too deep to rule out and too shallow
# to prove.
_SHALLOWEST = 0.01
_LEAST_CHARGE = 500


@dataclass(frozen=True, eq=False)
class Shape:
    """What is proved about Ĥ. Prices at which Γ cannot be earned are passed over.

    | status | meaning |
    |---|---|
    | one-hump | no dip is deeper than `deepest`, at most depth·(1 + H), but for the intervals below |
    | dip | Ĥ at the middle q_back of `dip` is lower than at the other two, by `shallowest` or more |
    | undecided | the budget ended first |

    Ĥ lies within `satisfaction` on each strip of `q_back`, and no q_back outside them earns Γ. A lower bound
    is NaN where Γ is not shown to be earned. One hump leaves out narrow intervals in which Γ is only just
    earned, or in which Ĥ jumps. `sliver` is their total width, in cents per kWh.
    """

    status: Literal["one-hump", "dip", "undecided"]
    q_back: Enclosure
    satisfaction: Enclosure
    deepest: float
    shallowest: float
    dip: tuple[float, float, float] | None
    sliver: float
    solves: int


class _Bands(Strips):
    least = Field()
    """A lower bound on Ĥ, or −∞."""


@np.errstate(all="ignore")
def h_hat_shape(
    market: Market, gain: float = 0.0, depth: float = DEFAULT_DEPTH, budget: int = DEFAULT_SHAPE_BUDGET
) -> Shape:
    """Prove that Ĥ has one hump on [p_back, p_out], or prove a dip.

    Args:
        market: The market.
        gain: Γ, what the manager must earn, in cents.
        depth: `one-hump` rules out any dip deeper than this times 1 + H, where H is the greatest Ĥ.
        budget: The most bottom-layer solves, give or take a round.

    Returns:
        A `Shape`, whose status is "one-hump", "dip" or "undecided".

    Raises:
        MarketError: If an argument is out of range.
    """
    gain = check_gain(gain)
    check_share("depth", depth, "1e-3")
    check_count("budget", budget)
    span = market.p_out - market.p_back
    bands = _Bands.spanning(market, market.p_back, market.p_out)
    bands.least = -math.inf
    pieces, chosen, solves, charged = np.array([_FIRST_STRIPS if span else 1]), np.array([True]), 0, 0
    while True:
        bands, chosen = bands.cut(pieces), np.repeat(chosen, pieces)
        own = bands[chosen]
        spent = _tighten(market, gain, own)
        solves, charged = solves + spent, charged + max(spent, _LEAST_CHARGE)
        bands.table[:, chosen] = own.table
        bands = bands[bands.floor <= market.p_out]
        scale = depth * (gap_scale(market) + bands.least.max(initial=0.0))
        shallowest, dip = _proved_dip(bands)
        possible = _possible_dips(bands)
        open_strips = possible > scale
        unresolved = float(bands.width[open_strips].sum())
        is_dip = shallowest > _SHALLOWEST * scale
        is_hump = unresolved <= MOST_UNRESOLVED * span
        if is_dip or is_hump or charged >= budget:
            return Shape(
                "dip" if is_dip else "one-hump" if is_hump else "undecided",
                Enclosure(bands.low, bands.high),
                Enclosure(np.where(bands.least >= 0, bands.least, np.nan), bands.ceiling),
                float(possible[~open_strips if is_hump else ...].max(initial=0.0)),
                shallowest,
                dip if is_dip else None,
                unresolved if is_hump else 0.0,
                solves,
            )
        chosen = _to_blame(bands, open_strips, scale)
        wanted = np.clip(np.ceil(1.4 * (bands.ceiling - bands.least) / scale), 2, _MOST_PIECES)
        wanted = np.where(bands.least >= 0, wanted, _PIECES_AT_AN_EDGE)
        wanted = np.fmin(
            wanted, np.minimum(bands.useful_pieces(market, gain), 1 + 4 * bands.width / bands.step)
        )
        pieces = np.where(chosen & (bands.width > _NARROWEST * span), wanted, 1).astype(int)


def _tighten(market: Market, gain: float, bands: _Bands) -> int:
    solves = len(bands) + bands.tighten(
        market, gain, probe(market, bands.floor, bands.high, bands.multiplier)
    )
    if not gain:
        lowest = probe(market, bands.high, bands.low, bands.multiplier).satisfaction.lower
        bands.least = np.maximum(bands.least, lowest)
        return solves + len(bands)
    if (slow := bands.is_slow & (bands.floor <= market.p_out)).any():
        solves += bands.tighten_affinely(market, gain, slow)[1]
    return solves + _raise_least(market, gain, bands)


def _raise_least(market: Market, gain: float, bands: _Bands) -> int:
    """Climb from each floor to a q_out that earns Γ all along the strip, by the secant method."""
    settled = ~bands.is_slow | (bands.step < 8 * bands.width)
    places, solves = np.flatnonzero(settled & (bands.floor + bands.width <= market.p_out)), 0
    q_out = (bands.floor + 1.01 * bands.width + 1e-10 * (bands.floor - bands.low))[places]
    last_q_out, last_lack = q_out, np.full(len(places), np.nan)
    for _ in range(_TRIES):
        if not len(places):
            break
        own, q_out = bands[places], np.minimum(q_out, market.p_out)
        found = probe(market, q_out, own.low, own.multiplier)
        volume, solves = found.volume, solves + len(own)
        if not market.model.volume_is_monotone:
            boxes = probe_boxes(market, (q_out, q_out), (own.low, own.high), found.multiplier, -1.0)
            volume = Enclosure(np.fmax(np.minimum(*(each.lower for each in boxes.totals)), 0.0), volume.upper)
            solves += SOLVES_PER_BOX * len(own)
        lack = sufficient_q_out(gain, own.high, volume) - q_out
        bands.least[places] = np.where(lack <= 0, np.maximum(own.least, found.satisfaction.lower), own.least)
        secant = np.where(np.isnan(last_lack), 1.0, (q_out - last_q_out) / (last_lack - lack))
        going = (lack > 0) & (secant > 0) & (q_out + lack <= market.p_out)
        following = q_out + 1.2 * np.clip(secant, 1.0, 100.0) * lack + 1e-14 * market.p_out
        places, last_q_out, last_lack, q_out = places[going], q_out[going], lack[going], following[going]
    return solves


def _highest_beside(heights: Array) -> tuple[Array, Array]:
    """The greatest height up to each strip, and from it on."""
    return np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1]


def _possible_dips(bands: _Bands) -> Array:
    """No dip with its bottom in a strip is deeper than this."""
    depths: Array = np.minimum(*_highest_beside(bands.ceiling)) - np.maximum(bands.least, 0.0)
    return depths


def _proved_dip(bands: _Bands) -> tuple[float, tuple[float, float, float] | None]:
    depths = np.where(bands.least >= 0, np.minimum(*_highest_beside(bands.least)) - bands.ceiling, 0.0)
    if not depths.max(initial=0.0) > 0:
        return 0.0, None
    bottom = int(depths.argmax())
    places = [int(bands.least[:bottom].argmax()), bottom, bottom + int(bands.least[bottom:].argmax())]
    left, middle, right = ((bands.low + bands.high) / 2)[places].tolist()
    return float(depths[bottom]), (left, middle, right)


def _to_blame(bands: _Bands, open_strips: NDArray[np.bool_], scale: float) -> NDArray[np.bool_]:
    """The strips that allow too deep a dip, alone or together, and whose bounds are far apart."""
    gaps = bands.ceiling - np.maximum(bands.least, 0.0)
    left, right = _highest_beside(bands.ceiling)
    suspect = open_strips.copy()
    # A strip on the rising side is undercut by a higher one to its left, and the other way round.
    for side, order in ((left <= right, slice(None, None, -1)), (left >= right, slice(None))):
        lowest = np.where(open_strips & side & (bands.least >= 0), bands.least, math.inf)
        suspect |= bands.ceiling > np.minimum.accumulate(lowest[order])[order] + scale
    return suspect & (gaps >= min(scale, gaps[suspect].max()) / 2)
