"""What to say where a candidate gives no answer: it crashes, refuses, or takes too long."""

from __future__ import annotations

import re
from collections.abc import Sequence

from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.outcome import Kind, Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.suite import Diagnosis

Trials = Sequence[Trial[MarketCase]]

NEVER_MET = (
    "a buyer whose demand no local trade can meet. If (1 - b)^2 < 4*a*d, then y - f(y) = d has no root. "
    "Such a buyer has no limit from its demand, and stops where its gain falls to 0."
)
_NEVER_ENDS = (
    "If it searches for λ, cap its rounds: where a response jumps, bought and sold never agree. (17) and "
    "(18) jump as the paper prints them. Add --task respond to test the responses apart from the search."
)
_NO_NUMBER = (
    "No case got an answer. The roots in (17) and (18) divide by λ, which is 0 in the middle of an even "
    "bracket. Those equations are also misprinted; the gate's manual lists the traps in A1."
)
# The paper's own markets have at most this many a side.
_SMALL_SIDE = 12
_RARE = 0.05


def diagnose(failed: Trials, answered: Trials) -> Diagnosis:
    """`failed` all ended in the same way."""
    is_the_cause = (
        len(failed) > 1
        and len(answered) > 1
        and all(map(_has_unmet_buyer, failed))
        and not any(map(_has_unmet_buyer, answered))
        # A crowd nearly always has such a buyer, whatever else is wrong.
        and any(trial.case.largest_side <= _SMALL_SIDE for trial in failed)
    )
    return lambda trial: {NEVER_MET: NEVER_MET} if is_the_cause and _has_unmet_buyer(trial) else {}


def advice(failed: Trials, answered: Sequence[MarketCase]) -> list[str]:
    """`failed` has the one shown first. `answered` are the task's cases that got an answer."""
    shown, kind = failed[0].case, failed[0].judgement.kind
    least = min(trial.case.largest_side for trial in failed)
    hints = []
    if least > _SMALL_SIDE:
        enough = max(
            (case.largest_side for case in answered if case.largest_side < least), default=_SMALL_SIDE
        )
        hints.append(
            f"This happened only with {least} or more on a side. If your code is not meant for such markets, "
            f"add --max-size {enough}."
        )
    if not answered and re.search("null|nan|finite|by zero", failed[0].judgement.message):
        hints.append(_NO_NUMBER)
    if kind is Kind.TIMEOUT:
        if shown.task is Task.BOTTOM and least <= _SMALL_SIDE:
            hints.append(_NEVER_ENDS)
        hints.append("If it is only slow, raise --timeout.")
    elif kind in (Kind.CRASH, Kind.REFUSAL) and len(failed) <= 1 + _RARE * len(answered) and answered:
        hints.append(
            "This is a missing answer, not a wrong one. A general solver gives up now and then. To count "
            f"that without failing, add --allow {kind}."
        )
    return hints


def _has_unmet_buyer(trial: Trial[MarketCase]) -> bool:
    buyers = trial.case.market.buyers
    return bool(((1 - buyers.b) ** 2 < 4 * buyers.a * buyers.energy).any())
