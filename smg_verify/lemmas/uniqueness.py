"""The lemma that a quantity is the same at every optimum.

Two states refute it if they stay apart as "almost optimal" is tightened, and if their tie is exact.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import finite
from smg_verify.convex.ranges import Unsettled
from smg_verify.lemmas import scripts
from smg_verify.lemmas.exact_ties import is_exact_tie
from smg_verify.lemmas.lemma import Lemma, Outcome, Trial
from smg_verify.lemmas.optima import Model
from smg_verify.lemmas.quantity import Quantity, words
from smg_verify.lemmas.reading import Reading, read
from smg_verify.tolerance.lemmas import (
    LOOSE_TIE,
    TIGHT_TIE,
    TIMES_THE_TOLERANCE,
)

# An entry leads a move if it goes this share of the furthest.
_LEADING = 0.3


class _Pair(NamedTuple):
    """Two states, at which an `entry` of the quantity is `gap` tolerances apart."""

    gap: float
    entry: int
    first: Array
    second: Array


@dataclass(frozen=True)
class Unique(Lemma):
    quantity: Quantity

    @property
    def statement(self) -> str:
        return f"{words(self.quantity.given)} is unique"

    def _judge(self, model: Model, trial: Trial) -> Outcome:
        """No outcome has a score. A climb would end at numbers that all but tie, which refute nothing."""
        reading = read(model, trial.case, self.quantity)
        if isinstance(reading, Outcome):
            return reading
        optima = reading.optima
        direction = optima.random_direction(optima.indices(reading.read), np.random.default_rng(trial.seed))
        try:
            loose = _furthest_apart(reading, direction, LOOSE_TIE)
            if loose.gap <= TIMES_THE_TOLERANCE:
                return Outcome("held")
            least_gap = max(TIMES_THE_TOLERANCE, loose.gap / 10)
            tight = _furthest_apart(reading, _along_move(reading, loose), TIGHT_TIE)
            # The move leads past a state that lies between others, which the first direction meets again.
            if tight.gap <= least_gap and callable(self.quantity.given):
                tight = _furthest_apart(reading, direction, TIGHT_TIE)
        except Unsettled:
            return Outcome("undecided", "no solver could look for a second optimum")
        if tight.gap <= least_gap:
            return Outcome("held")
        if reading.jumps[tight.entry]:
            return Outcome("undecided", reading.doubt(tight.entry))
        if tight.gap < loose.gap / 2 or not is_exact_tie(optima, tight.first, tight.second):
            return Outcome("undecided", "the case is too near a tie to tell")
        try:
            return self._refuted(reading, tight)
        except Unsettled:
            return Outcome("in doubt", "no solver could confirm the two prices")

    def _refuted(self, reading: Reading, pair: _Pair) -> Outcome:
        optima, label = reading.optima, self.quantity.label(reading.shape, pair.entry)
        points = [reading.point(pair.entry, state=state) for state in (pair.first, pair.second)]
        points = [replace(point, low=point.value, high=point.value) for point in points]
        summary = f"{label} is {points[0].value:.10g} at one optimum and {points[1].value:.10g} at another."
        leading = int(np.abs(_along_move(reading, pair) * optima.sizes).argmax())
        script = scripts.two_points(self.quantity, reading, pair.entry, points)
        script = script or scripts.two_optima(reading, leading, (pair.first[leading], pair.second[leading]))
        return scripts.refuted(optima.case, summary, script, pair.gap, label, pair.entry, points)


def _furthest_apart(reading: Reading, direction: Array, slack: float) -> _Pair:
    """A quantity may be the same at both ends of a segment, so its middle and the centre take part."""
    optima = reading.optima
    low, high = (optima.furthest(sign * direction, slack) for sign in (-1.0, 1.0))
    states = [low, high, optima.centre, (low + high) / 2]
    # A quantity that is 0 to the second order at the centre may have a larger tolerance at the others.
    tolerance = np.max([reading.tolerance_at(state) for state in states], axis=0)
    pairs = []
    for first, second in combinations(states, 2):
        gaps = np.nan_to_num(np.abs(reading.at(first) - reading.at(second)) / tolerance, posinf=1e12)
        pairs.append(_Pair(float(gaps.max()), int(gaps.argmax()), first, second))
    return max(pairs, key=lambda pair: pair.gap)


def _along_move(reading: Reading, pair: _Pair) -> Array:
    """The direction from one state to the other, in those entries that do most to part the quantity."""
    optima, move = reading.optima, pair.second - pair.first
    effects = np.zeros(len(move))
    for index in optima.indices(reading.read):
        step = np.where(np.arange(len(move)) == index, move, 0.0)
        changes = [reading.at(pair.first + step) - reading.at(pair.first)]
        changes.append(reading.at(pair.second) - reading.at(pair.second - step))
        effects[index] = finite(np.abs(changes))[:, pair.entry].max()
    return np.where(effects >= _LEADING * effects.max(), move / optima.sizes**2, 0.0)
