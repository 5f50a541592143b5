"""The lemma that every case has a feasible point.

A case refutes it if the least loosening of its constraints that gives such a point is above 0. That is a
program with an optimum, whose multipliers we check, and they show which constraints clash.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from smg_verify.convex.cones import Indices
from smg_verify.convex.scaled import Scaled
from smg_verify.lemmas import scripts
from smg_verify.lemmas.lemma import Lemma, Outcome, Trial
from smg_verify.lemmas.optima import Model
from smg_verify.tolerance.lemmas import LEAST_LOOSENING

# A row takes part in a clash if it has this share of the largest multiplier.
_PART = 1e-4


class _Loosening(NamedTuple):
    """Each row is loosened by this `share` of its unit. Below 0, that is room to spare."""

    share: float
    clashing: Indices


@dataclass(frozen=True)
class Feasible(Lemma):
    @property
    def statement(self) -> str:
        return "the problem is feasible"

    def _judge(self, model: Model, trial: Trial) -> Outcome:
        oracle = model.oracle(trial.case)
        optimum = next(oracle.optima(), None)
        scaled = optimum.scaled if optimum else oracle.guessed(oracle.guess)
        if optimum or oracle.ray or oracle.feasible_point(None) is not None:
            room = _least_loosening(scaled, ("at most",))
            return Outcome("held", score=room.share if room and room.share < -model.t else -np.inf)
        if not oracle.says_infeasible:
            return Outcome("undecided", "no solver could say whether there is a feasible point")
        needed = _least_loosening(scaled, ("at most", "equal"))
        if needed is None or needed.share <= LEAST_LOOSENING * model.t:
            return Outcome("undecided", "the case is within the tolerance of being feasible")
        summary = "No point meets the constraints."
        if needed.clashing.size:
            rules = [rule for rule in oracle.flat.rules if np.isin(rule.rows, needed.clashing).any()]
            origins = ", ".join(dict.fromkeys(rule.origin for rule in rules))
            summary = f"No point meets these together: {origins}."
        strength = min(needed.share, 1.0) / model.t
        breach = needed.share * (scaled.row_units[needed.clashing].max() if needed.clashing.size else 1.0)
        return scripts.refuted(trial.case, summary, scripts.status(model, trial.case, breach), strength)


def _least_loosening(scaled: Scaled, kinds: tuple[str, ...]) -> _Loosening | None:
    """Of the stated rows of these kinds. It is infinite if the cones alone clash."""
    flat = scaled.flat
    rows = np.flatnonzero(np.any([flat.rows_of(kind) for kind in kinds], axis=0) & flat.rows_of("stated"))
    program, slacks = scaled.loosened(rows, with_objective=False)
    share = program.new_variables(1)
    program.cost = share
    program.at_least_zero(share + 1.0)
    # The last rows of the program bound each slack from above, and an equation's from below too.
    bounded = np.append(np.arange(len(rows)), np.flatnonzero(flat.rows_of("equal")[rows]))
    signs = np.where(np.arange(len(bounded)) < len(rows), -1.0, 1.0)
    program.at_least_zero(slacks[bounded] * signs + share[np.zeros(len(bounded), dtype=np.intp)])
    solved = scaled.solve(program, "CLARABEL")
    if solved.point is None:
        return _Loosening(np.inf, rows[:0]) if solved.status == cp.INFEASIBLE else None
    weights = solved.duals[len(solved.duals) - len(bounded) :]
    return _Loosening(solved.objective, rows[bounded[weights > _PART * weights.max(initial=0.0)]])
