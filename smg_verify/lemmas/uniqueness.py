"""The lemma that a quantity is the same at every optimum.

Two states refute it if they stay apart as "almost optimal" is tightened. A slight cost or curvature could
still hide from a solver, so the problem's own coefficients must also show that it is flat between them.
"""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from itertools import combinations
from typing import ClassVar, NamedTuple

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import Mask, finite
from smg_verify.convex.optimum import Optimum
from smg_verify.convex.ranges import Unsettled, row_sizes
from smg_verify.lemmas import scripts
from smg_verify.lemmas.lemma import Lemma, Outcome, Trial, without_optimum
from smg_verify.lemmas.optima import Model, Optima
from smg_verify.lemmas.quantity import Quantity, words
from smg_verify.lemmas.reading import Reading, read
from smg_verify.strategies.json_case import JsonCase, values_in
from smg_verify.tolerance.lemmas import (
    EQUAL_OBJECTIVES,
    LOOSE_TIE,
    NEAR_TIE,
    TIGHT_TIE,
    TIMES_THE_TOLERANCE,
)

# An entry leads a move if it goes this share of the furthest, and takes part if it goes the second.
_LEADING, _TAKING_PART = 0.3, 1e-3
# A function is straight if it is within these shares, of its values and of its size, of its chord.
_STRAIGHT, _STRAIGHT_NEAR_ZERO = 1e-9, 1e-13


class _Pair(NamedTuple):
    """Two states, at which an `entry` of the quantity is `gap` tolerances apart."""

    gap: float
    entry: int
    first: Array
    second: Array


@dataclass(frozen=True)
class Unique(Lemma):
    quantity: Quantity

    # A climb would end at numbers that all but tie, which refute nothing.
    varied_share: ClassVar[float] = 0.0

    @property
    def statement(self) -> str:
        return f"{words(self.quantity.given)} is unique"

    def _judge(self, model: Model, trial: Trial) -> Outcome:
        reading = read(model, trial.case, self.quantity)
        if not isinstance(reading, Reading):
            return without_optimum(reading)
        optima = reading.optima
        direction = optima.random_direction(optima.indices(reading.read), np.random.default_rng(trial.seed))
        try:
            loose = _furthest_apart(reading, direction, LOOSE_TIE)
            if loose.gap <= TIMES_THE_TOLERANCE:
                return Outcome("held")
            tight = _furthest_apart(reading, _along_move(reading, loose), TIGHT_TIE)
        except Unsettled:
            return Outcome("undecided", "no solver could look for a second optimum")
        if tight.gap <= max(TIMES_THE_TOLERANCE, loose.gap / 10):
            return Outcome("held")
        if reading.jumps[tight.entry]:
            return Outcome("undecided", reading.doubt(tight.entry))
        if tight.gap < loose.gap / 2 or not _is_exact_tie(optima, tight):
            return Outcome("undecided", "the case is too near a tie to tell")
        return self._refuted(reading, tight)

    def _refuted(self, reading: Reading, pair: _Pair) -> Outcome:
        optima, label = reading.optima, self.quantity.label(reading.shape, pair.entry)
        points = [reading.point(pair.entry, state=state) for state in (pair.first, pair.second)]
        points = [replace(point, low=point.value, high=point.value) for point in points]
        summary = f"{label} is {points[0].value:.10g} at one optimum and {points[1].value:.10g} at another."
        leading = int(np.abs(_along_move(reading, pair) * optima.sizes).argmax())
        script = scripts.two_optima(reading, leading, (pair.first[leading], pair.second[leading]))
        return scripts.refuted(optima.case, summary, script, pair.gap, label, pair.entry, points)


def _furthest_apart(reading: Reading, direction: Array, slack: float) -> _Pair:
    """A quantity may be the same at both ends of a segment, so the centre takes part."""
    optima = reading.optima
    states = [*(optima.furthest(sign * direction, slack) for sign in (-1.0, 1.0)), optima.centre]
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


def _is_exact_tie(optima: Optima, pair: _Pair) -> bool:
    optimum, flat = optima.optimum, optima.optimum.flat
    is_felt = np.abs(optimum.multipliers) * row_sizes(optimum) > TIGHT_TIE * optimum.sizes.objective
    is_felt[0] = True
    if _has_near_tie(optima.case) or _has_slight_term(optimum, is_felt):
        return False
    first, second = pair.first[optima.columns], pair.second[optima.columns]
    moves = (np.abs(second - first) / optimum.sizes.columns)[flat.entries]
    if moves.max() <= TIMES_THE_TOLERANCE * optima.model.t:
        return True
    stake = max(float(optimum.worths[flat.entries] @ moves), optimum.least_allowance)
    if abs(flat.objective(first) - flat.objective(second)) > EQUAL_OBJECTIVES * stake:
        return False
    return not _bends(optimum, first, second, is_felt)


def _has_near_tie(case: JsonCase) -> bool:
    numbers = np.unique([abs(each) for each in values_in(json.loads(case.text)) if isinstance(each, float)])
    return bool((np.diff(numbers) < NEAR_TIE * numbers[1:]).any())


def _has_slight_term(optimum: Optimum, is_felt: Mask) -> bool:
    """Whether the objective or a binding row has a term that a solver may take for 0."""
    flat, sizes = optimum.flat, optimum.sizes
    terms = np.abs(flat.coefficient) * np.where(flat.column > 0, sizes.columns[flat.column], flat.row > 0)
    wholes = row_sizes(optimum)
    is_binding = is_felt | (np.abs(flat.row_values(optimum.point)) < NEAR_TIE * wholes)
    wholes[0] = sizes.objective
    return bool(((terms > 0) & (terms < NEAR_TIE * wholes[flat.row]) & is_binding[flat.row]).any())


def _bends(optimum: Optimum, first: Array, second: Array, is_felt: Mask) -> bool:
    """Whether a function that bears on the objective is curved between two points, however slightly.

    Then the point between them is better. A solver's noise may cross a kink at an end, so ends are left out.
    """
    flat, sizes = optimum.flat, optimum.sizes.columns
    before, middle, after = (flat.completed(first + share * (second - first)) for share in (0.25, 0.5, 0.75))
    least = _STRAIGHT * (np.abs(before) + np.abs(after)) + _STRAIGHT_NEAR_ZERO * sizes
    is_curved = np.abs(before + after - 2 * middle) > least
    is_curved &= flat.column_sums(is_felt[flat.row].astype(float)) > 0
    furthest = (np.abs(second - first) / sizes)[flat.entries].max()
    has_moved = np.abs(flat.row_values(second - first)) > _TAKING_PART * furthest * row_sizes(optimum)
    return any(
        (is_curved[each.columns].any(axis=1) & has_moved[each.rows].any(axis=1)).any()
        for each in flat.functions
    )
