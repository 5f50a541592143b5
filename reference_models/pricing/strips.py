"""Strips of q_back, each with a floor below which no q_out earns Γ. docs/maths/pricing.md has the proof.

H falls with q_out and rises with q_back, so one certified solve at the corner (floor, high) bounds H over
the strip. A bound on the volume Y then raises the floor to low + Γ/Y.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reference_models.affine import floor_in_box
from reference_models.batch import Markets, Places, pick
from reference_models.box_probe import SOLVES_PER_BOX, probe_boxes
from reference_models.fast import column_blocks
from reference_models.market import Array
from reference_models.pricing.regions import Field, Regions
from reference_models.probe import Probe, add_down, least_spread, volume_within

_SLOW = 0.6


class Strips(Regions):
    low, high, floor = Field(), Field(), Field()
    spread = Field()
    """No narrower spread earns Γ at a q_out up to `top`."""
    ceiling = Field()
    """A bound on H."""
    estimate, multiplier, step = Field(), Field(), Field()
    """Guesses at Ĥ(high) and λ, and the last rise of the floor. They only steer."""
    top = Field()
    needed, box_height, affine_height = Field(), Field(), Field()
    """A guess at the spread that earns Γ, and the heights of the next two kinds of box. They only steer."""
    step_ratio = Field()
    """The last rise of the floor, over the one before. Near 1, the floor still has far to go."""
    serial = Field()
    """Its place in a search's history."""
    owner = Field()
    """The place of its market in a batch. A method's `market` has an entry for each strip."""

    @classmethod
    def spanning(cls, market: Markets, low: Array | float, high: Array | float) -> Self:
        """One strip for each market."""
        strips = cls(np.zeros((len(cls.names), np.size(low))))
        strips.low, strips.high, strips.floor = low, high, low
        strips.top, strips.ceiling, strips.estimate = math.inf, math.inf, -math.inf
        strips.box_height = market.p_out - market.p_back
        strips.serial, strips.owner = -1, np.arange(len(strips), dtype=float)
        return strips

    @property
    def owners(self) -> Places:
        return self.owner.astype(np.intp)

    @property
    def width(self) -> Array:
        return self.high - self.low

    def cut(self, pieces: NDArray[np.int64]) -> Self:
        """Cut each strip into equal pieces that cover it exactly; each inherits its bounds."""
        children = self.repeated(pieces)
        last = np.cumsum(pieces) - 1
        place = np.arange(len(children)) - np.repeat(last - pieces + 1, pieces)
        share = place / np.repeat(pieces, pieces)
        children.low = np.minimum(children.low + children.width * share, children.high)
        children.high[:-1] = children.low[1:]
        children.high[last] = self.high
        children.raise_floor()
        return children

    def raise_floor(self) -> None:
        self.floor = np.maximum(self.floor, np.minimum(add_down(self.low, self.spread), self.top))

    def useful_pieces(self, market: Markets, gain: float) -> Array:
        """While the floor still climbs by much more than the width, cutting would only repeat that climb."""
        factor = np.where(self.affine_height > 0, 2, 32 if market.model.volume_is_monotone or not gain else 1)
        return np.where(self.width > 1e-15 * market.p_out, 1 + factor * self.width / self.step, 1)

    @property
    def is_slow(self) -> NDArray[np.bool_]:
        """Where the affine bound is likely to repay its cost."""
        return (self.affine_height > 0) | (self.step_ratio > _SLOW)

    def tighten(self, market: Markets, gain: float, corner: Probe) -> int:
        """Lower the ceilings and raise the floors, from a solve at each corner. Counts any more solves."""
        self.ceiling = np.minimum(self.ceiling, corner.satisfaction.upper)
        self.multiplier = corner.multiplier
        floor, needed = self.floor.copy(), least_spread(gain, corner.volume)
        if is_plain := market.model.volume_is_monotone or not gain:
            self.spread = np.maximum(self.spread, needed)
            self.needed = np.maximum(self.spread, floor - self.low)
        else:
            self._bound_spread_in_box(market, gain, corner, needed)
        self.estimate = corner.satisfaction.upper - corner.slope * (self.high + self.needed - floor)
        self.raise_floor()
        self.step_ratio = np.where(self.step > self.width, (self.floor - floor) / self.step, 0.0)
        self.step = self.floor - floor
        return 0 if is_plain else len(self)

    def _bound_spread_in_box(self, market: Markets, gain: float, corner: Probe, needed: Array) -> None:
        """For α > 1 the volume may be greater at a higher q_out, so it is bounded from the floor up to `top`.

        A tall box has a loose bound, and a short one lets the floor rise only a little.
        """
        height = np.maximum(np.minimum(self.high + needed - self.floor, self.box_height), self.width)
        top = np.maximum(np.minimum(self.floor + height, market.p_out), self.floor)
        volume = volume_within(market, corner, (self.floor, top), (self.low, self.high))
        self.needed, self.spread = np.minimum(needed, market.p_out), least_spread(gain, volume)
        self.top = np.where(top >= market.p_out, math.inf, top)
        cleared = (self.low + self.spread - self.floor) / height
        self.box_height = height * np.clip(np.nan_to_num(2 * cleared), 0.25, 4)

    def tighten_affinely(
        self, market: Markets, gain: float, chosen: NDArray[np.bool_]
    ) -> tuple[AffineSteps, int]:
        """Raise the chosen floors by the bound whose error falls with the square of the box's size."""
        places = np.flatnonzero(chosen)
        own, market = self[places], pick(market, places)
        height = np.maximum(np.maximum(own.affine_height, 4 * own.step), own.width + 1e-12 * market.p_out)
        affine_steps, floor = AffineSteps(own, own.floor + height), own.floor.copy()
        for boxes in column_blocks(market, len(own)):
            found = probe_boxes(
                pick(market, boxes),
                (own.floor[boxes], affine_steps.top[boxes]),
                (own.low[boxes], own.high[boxes]),
                own.multiplier[boxes],
                1.0,
            )
            floor[boxes] = np.fmax(floor[boxes], floor_in_box(gain, found.q_out, found.q_back, found.totals))
        rise = floor - own.floor
        self.affine_height[places] = height * np.where(
            rise > 0.99 * height, 3.0, np.where(rise > 0.3 * height, 0.5, 0.25)
        )
        self.floor[places], self.step[places] = floor, own.step + rise
        self.needed[places] = np.maximum(own.needed, floor - own.low)
        return AffineSteps(own[rise > 0], affine_steps.top[rise > 0]), SOLVES_PER_BOX * len(own)


@dataclass(frozen=True, eq=False)
class AffineSteps:
    """Strips as they were before an affine bound raised their floors, and the top of each box."""

    strips: Strips
    top: Array
