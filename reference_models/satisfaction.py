"""The family of models: what a gain is worth to a participant, and whether a buyer may waste energy.

U(gain) = weight·u(gain/unit),    u(z) = ((1 + z)^(1 − α) − 1)/(1 − α),  or ln(1 + z) at α = 1
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from reference_models.checking import (
    LEAST_FACTOR,
    MOST_FACTOR,
    Array,
    MarketError,
    Problem,
    key_problems,
    number_problems,
    store_numbers,
)

MOST_ALPHA = 10.0
_RANGES = {
    "alpha": (0, MOST_ALPHA, "0 is the sum of gains and 1 is the paper's model; more cannot be certified."),
    "unit": (LEAST_FACTOR, MOST_FACTOR, "It is in cents, so 100 counts in dollars."),
}


@dataclass(frozen=True)
class Model:
    """The defaults are the paper's model.

    α = 0 is the sum of gains, and a larger α is fairer. `unit` is the money in which satisfaction counts, in
    cents: 100 for dollars. Without `waste`, a buyer stops where its demand is met.
    """

    alpha: float = 1.0
    unit: float = 1.0
    waste: bool = True

    def __post_init__(self) -> None:
        problems = []
        for key, (low, high, remedy) in _RANGES.items():
            value = getattr(self, key)
            if faults := number_problems(("model", key), value):
                problems += faults
            elif not low <= value <= high:
                problems.append(
                    Problem(("model", key), f"{value:g} is not from {low:g} to {high:g}. {remedy}")
                )
        if not isinstance(self.waste, bool):
            fault = f"{repr(self.waste)[:40]} is neither true nor false. Write one of them, without quotes."
            problems.append(Problem(("model", "waste"), fault))
        if problems:
            raise MarketError(*problems)
        store_numbers(self, "alpha", "unit")

    @classmethod
    def from_dict(cls, data: Any) -> Model:
        if problems := key_problems(("model",), data, (), [field.name for field in fields(cls)]):
            raise MarketError(*problems)
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """Only what differs from the paper's model."""
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}

    @property
    def volume_is_monotone(self) -> bool:
        """Whether a better price can only raise the volume. Above α = 1, the richer may want less."""
        return self.alpha <= 1

    def __str__(self) -> str:
        parts = {
            "alpha": f"α = {self.alpha:g}",
            "unit": f"a money unit of {self.unit:g} cents",
            "waste": "no waste",
        }
        return ", ".join(parts[key] for key in self.to_dict()) or "the paper's"


PAPER_MODEL = Model()


class Satisfaction(NamedTuple):
    """U for some participants. `weight` is 1, or an array that broadcasts against their gains."""

    alpha: float
    unit: float
    weight: Array | float

    @property
    def is_plain(self) -> bool:
        """Whether it is ln(1 + gain)."""
        return self.alpha == self.unit == 1 and isinstance(self.weight, float) and self.weight == 1

    @property
    def first_slope(self) -> Array | float:
        """U′(0), the most that a cent is worth."""
        return self.weight / self.unit

    def value(self, gain: Array) -> Array:
        if self.is_plain:
            return np.log1p(gain)
        logarithm, power = np.log1p(gain / self.unit), 1 - self.alpha
        return self.weight * (np.expm1(power * logarithm) / power if power else logarithm)

    def slope(self, gain: Array) -> Array:
        if self.is_plain:
            return 1 / (1 + gain)
        return self.first_slope * (1 + gain / self.unit) ** -self.alpha

    def bend(self, gain: Array) -> Array:
        """−U″/U′."""
        return self.alpha / (self.unit + gain)

    def gain_at(self, slope: Array) -> Array:
        """The gain at which U′ is `slope`. With α = 0 it is infinite, or NaN where every gain is."""
        return self.unit * np.expm1(np.log(self.first_slope / slope) / np.float64(self.alpha))
