"""A lemma that compares two quantities at one optimum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from smg_verify.lemmas import scripts
from smg_verify.lemmas.lemma import Lemma, Outcome, Trial
from smg_verify.lemmas.optima import Model
from smg_verify.lemmas.quantity import Quantity, words
from smg_verify.lemmas.reading import Reading, read, rounded
from smg_verify.lemmas.shapes import EQUAL, Shape, Violation, suspect_among, violation
from smg_verify.tolerance.lemmas import TIMES_THE_TOLERANCE


@dataclass(frozen=True)
class Comparison(Lemma):
    quantity: Quantity
    shape: Shape

    @property
    def statement(self) -> str:
        return f"{words(self.quantity.given)} {self.shape.claim} {words(self.quantity.other)}"

    def _judge(self, model: Model, trial: Trial) -> Outcome:
        reading = read(model, trial.case, self.quantity)
        if isinstance(reading, Outcome):
            return reading
        at_first = suspect_among(self.shape, [0.0], [reading])
        found = violation(self.shape, [0.0], [reading])
        if isinstance(found, Violation):
            return self._refuted(reading, found)
        if at_first and at_first.strength > TIMES_THE_TOLERANCE and reading.is_tied and not found:
            return Outcome("undecided", "it fails at one optimum and holds at another")
        return found or Outcome("held", score=self._nearness(reading))

    def _nearness(self, reading: Reading) -> float:
        """An entry that sits on its bound, as a trade of 0 does, leads nowhere."""
        margins = np.abs(reading.value) / reading.tolerance
        if self.shape is EQUAL:
            return float(np.fmax.reduce(margins, initial=0.0))
        return -float(margins[margins > 1].min(initial=np.inf))

    def _refuted(self, reading: Reading, found: Violation) -> Outcome:
        case, entry, other = reading.optima.case, found.entry, self.quantity.other
        label, point = self.quantity.label(reading.shape, entry), reading.point(entry)
        bound = words(other)
        if isinstance(other, str) or callable(other):
            bound += f", which is {rounded(reading.other[entry], reading.tolerance[entry]):.10g}"
        summary = f"{label} is {point.value:.10g}. That is {self.shape.failure} {bound}."
        script = scripts.compared(self.quantity, reading, entry)
        return scripts.refuted(case, summary, script, found.strength, label, entry, [point])
