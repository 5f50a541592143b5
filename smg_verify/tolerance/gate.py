"""How far a candidate's answer may be from the certified one, and why."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reference_models.market import Array, Market
from reference_models.satisfaction import Satisfaction
from smg_verify.errors import InputError

LEVELS = {"loose": 1e-3, "default": 1e-4, "strict": 1e-6}
"""`loose` admits A1 at ε = 1e-3 in the paper's regime, `default` admits A1 at ε = 1e-6 and a conic solver at
its usual settings, and `strict` is for closed forms."""

# Below this, the certificate's own rounding shows; above that, an answer of no trade starts to pass.
_FINEST, _COARSEST = 1e-9, 0.1

LEAST_JUDGED = 0.9
"""The share of each task's cases, and of its random ones in each regime, that a pass needs to be judged."""

LEAST_ASKED = 100
"""However slow the candidate. A fault in one case of ten then escapes one run in 37,000."""

LEAST_FOR_A_SAMPLE = 10
"""A file of this many cases must have a feasible one. A shorter one may be the replay of a failure."""

CAUSE_FIT = 1e-4
"""A known mistake explains a trade if it gives it to within this share of the trade's size."""

NOISE = 1e-8
"""Replies that usually miss a constraint by this share are an iterative solver's. Clarabel's are below it."""

MUCH_WORSE = 3.0
"""A case of the baseline counts as new once its error is this many times what it was."""


@dataclass(frozen=True)
class Tolerance:
    """One number, t, and every allowance that follows from it."""

    t: float = LEVELS["default"]

    @classmethod
    def parse(cls, given: str | float) -> Tolerance:
        try:
            t = LEVELS.get(str(given).strip().lower()) or float(given)
        except ValueError:
            t = math.nan
        if not _FINEST <= t <= _COARSEST:
            choices = f"{', '.join(LEVELS)}, or a number from {_FINEST:g} to {_COARSEST:g}"
            raise InputError(f"{given!r} is not a tolerance. Give {choices}.")
        return cls(t)

    @property
    def name(self) -> str:
        """As `--tolerance` takes it."""
        return next((name for name, t in LEVELS.items() if t == self.t), repr(self.t))

    def looser(self, factor: float = 1.0) -> Iterator[float]:
        """The round tolerances that are more than `factor` times this one, from the least."""
        round_ones = (float(f"{digit}e{power}") for power in range(-8, 0) for digit in (1, 2, 5))
        return (t for t in round_ones if 1.01 * factor * self.t < t <= _COARSEST)

    def energy(self, market: Market, size: Array) -> Array:
        """kWh, for something of this size in kWh.

        The energy that one cent buys is the smallest amount that matters.
        """
        return self.t * (size + 1 / market.p_out)

    def satisfaction(self, market: Market, value: float) -> float:
        return self.t * (market.satisfaction_scale + value)

    def gain(self, required: float) -> float:
        """Cents by which the manager may miss Γ."""
        return self.t * (1 + required)

    def price(self, market: Market) -> float:
        """Cents per kWh by which a price may lie outside (11)."""
        return self.t * market.p_out

    def flat(self, satisfaction: Satisfaction, gain: Array) -> Array:
        """A trade that changes its owner's term of (12) by less than this is as good as the best.

        Where the objective is flat a conic solver's y is off by 1e-3 kWh or more, at next to no cost. Every
        model allows the same cents as the paper's, down to what such a solver can see of a satisfaction.
        """
        gain = np.maximum(gain, 0.0)
        cents = (1 + gain) * (1 + np.log1p(gain))
        least = self.t / 1000 * satisfaction.weight / max(satisfaction.unit, 1)
        allowed: Array = np.maximum(self.t / 100 * cents * satisfaction.slope(gain), least)
        return allowed

    @property
    def slight_loss(self) -> float:
        """Cents below 0 at which a gain still counts as 0 when the best trade is sought.

        A conic solver meets (4) and (8) to about 1e-6 cents, and near break-even that buys 0.01 kWh.
        """
        return self.t / 10

    def price_leeway(self, market: Market) -> float:
        """An answer that is right for prices this near to those asked is right.

        At a break-even price the optimum jumps, and which side a price lies on is a matter of rounding.
        """
        return self.t / 100 * market.p_out

    def rules(self) -> list[tuple[str, str]]:
        """What each check allows, for printing beside a verdict."""
        t = f"{self.t:g}"
        return [
            ("constraints", f"{t} * (own energy + y + 1/p_out) kWh, or its cost at p_out"),
            ("own trade", f"the same kWh, or {self.t / 100:g} * (1 + own satisfaction)"),
            ("balance (9)", f"{t} * (max(volume, largest energy) + 1/p_out) kWh"),
            ("satisfaction", f"{t} * (1 + H) + |λ| * imbalance"),
            ("top", f"(10) by {t} * (1 + Γ) cents, (11) by {t} * p_out"),
            ("break-even", f"prices off by {self.t / 100:g} * p_out, gains down to -{self.slight_loss:g}"),
        ]
