"""The lemma that every case has a feasible point.

A case refutes it if the least loosening of its constraints that gives such a point is above 0. That is a
program with an optimum, whose multipliers we check, and they show which constraints clash.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smg_verify.lemmas import scripts
from smg_verify.lemmas.lemma import Lemma, Outcome, Trial
from smg_verify.lemmas.loosening import least_loosening
from smg_verify.lemmas.optima import Model
from smg_verify.tolerance.lemmas import LEAST_LOOSENING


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
            room = least_loosening(scaled, scaled.flat.rows_of("at most"))
            return Outcome("held", score=room.share if room and room.share < -model.t else -np.inf)
        if not oracle.says_infeasible:
            return Outcome("undecided", "no solver could say whether there is a feasible point")
        needed = least_loosening(scaled, scaled.flat.rows_of("at most") | scaled.flat.rows_of("equal"))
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
