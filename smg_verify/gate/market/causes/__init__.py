"""Known mistakes. A cause is a hint, never a verdict.

`likely_cause` has those that must explain every wrong answer. Those of `trades` and `prices` each explain
some, so several may come at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from smg_verify.gate.engine.outcome import Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.causes.imprecision import imprecision
from smg_verify.gate.market.causes.other_models import other_models
from smg_verify.tolerance.gate import Tolerance


@np.errstate(all="ignore")
def likely_cause(
    wrong: Sequence[Trial[MarketCase]], right: Sequence[Trial[MarketCase]], tolerance: Tolerance
) -> str | None:
    """`wrong` has all the wrong answers to one task, the one shown first; `right` has some that passed."""
    finders = imprecision, other_models
    return next(chain.from_iterable(find(wrong, right, tolerance) for find in finders), None)
