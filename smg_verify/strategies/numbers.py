"""Random numbers that shrink to round ones.

Every draw is a whole number below 100: a step along a range. Hypothesis spreads those evenly in a user's own
tests too, where most of its floats would be ends of ranges or tiny.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from hypothesis import strategies as st

STEPS = 100
steps = st.integers(0, STEPS - 1)


@cache
def one_in(count: int) -> st.SearchStrategy[bool]:
    """True about once in `count` draws; shrinks to False."""
    # Hypothesis favours the ends of a range, so the steps that count lie in the middle.
    return steps.map(lambda step: 0 <= step - 40 < STEPS / count)


@dataclass(frozen=True)
class Interval:
    """A range of values. Step 0 gives `plain`. Later steps rise to `high`, and go on from `low`."""

    low: float
    high: float
    plain: float
    logarithmic: bool = False

    def at(self, share: float) -> float:
        if self.low == self.high:
            return self.low
        scale = math.log if self.logarithmic else float
        low, high = scale(self.low), scale(self.high)
        value = low + (scale(self.plain) - low + share * (high - low)) % (high - low)
        return math.exp(value) if self.logarithmic else value


class Precision:
    """How fine a market's numbers are: one to three digits, or full precision between the steps."""

    def __init__(self, digits: int, seed: tuple[int, ...]) -> None:
        self.digits = digits
        self.random = np.random.default_rng(seed)

    def read(self, interval: Interval, step: float, extra_digits: int = 0) -> float:
        if self.digits > 3:
            value = interval.at((step + self.random.random()) / STEPS)
        else:
            value = float(f"{interval.at(step / STEPS):.{self.digits + extra_digits}g}")
        return min(max(value, interval.low), interval.high)


@st.composite
def _precisions(draw: st.DrawFn) -> Precision:
    return Precision(draw(_digits), (draw(steps), draw(steps), draw(steps)))


_digits = st.integers(1, 6)
precisions = _precisions()
