"""A lemma about how a quantity changes along a parameter, and the choice of points on that line."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import finite
from smg_verify.errors import InputError
from smg_verify.lemmas import scripts
from smg_verify.lemmas.along import Parameter, Span
from smg_verify.lemmas.lemma import Lemma, Outcome, Trial
from smg_verify.lemmas.optima import Model
from smg_verify.lemmas.quantity import Quantity, words
from smg_verify.lemmas.reading import Reading, read
from smg_verify.lemmas.shapes import UNIMODAL, Shape, Violation, violation
from smg_verify.strategies.json_case import JsonCase

TIED = "it fails at the solver's optima and holds at others"

# For each effort: the points spread between the ends, and those then added where the line bends.
_POINTS = {"none": (0, 0), "brief": (0, 1), "full": (2, 3), "deep": (3, 10)}
# A slope or a bend shows between almost any points. A dip needs one on each hump and one between.
_POINTS_FOR_A_DIP = {"none": (0, 0), "brief": (0, 4), "full": (2, 9), "deep": (4, 16)}
# The chances that a point goes where the lemma is nearest to failing, and otherwise to a steep part.
_FOCUS, _STEEP = 0.4, 0.25
# A gap with equal ends is most likely flat throughout, whatever kink lies beside it.
_WORTH_OF_FLAT = 0.05
_FINEST_SHARE = 1e-4


@dataclass(frozen=True)
class AlongLine(Lemma):
    quantity: Quantity
    parameter: Parameter
    shape: Shape

    @property
    def default_examples(self) -> int:
        return 60 if self.shape is UNIMODAL else 100

    @property
    def solves_per_example(self) -> float:
        return 26 if self.shape is UNIMODAL else 14

    @property
    def statement(self) -> str:
        return f"{words(self.quantity.given)} {self.shape.claim} along {self.parameter}"

    def _judge(self, model: Model, trial: Trial) -> Outcome:
        span = self.parameter.span(model.problem, trial.case)
        if span is None:
            return Outcome("skipped", "`within` is empty")
        line, random = Line(self, model, trial.case, span), np.random.default_rng(trial.seed)
        for value in trial.at:
            line.visit(value)
        found = violation(self.shape, line.at, line.readings)
        spread, refined = (_POINTS_FOR_A_DIP if self.shape is UNIMODAL else _POINTS)[trial.effort]
        if trial.effort != "none" and not isinstance(found, Violation):
            for value in line.spread(spread, random):
                line.visit(value)
            for _ in range(refined):
                if trial.effort != "deep" and line.is_straight:
                    break
                line.refine(random, focus=0.0 if trial.effort == "full" else _FOCUS)
            found = violation(self.shape, line.at, line.readings)
        if isinstance(found, Violation):
            return self._refuted(line, found)
        return replace(found or line.held(), solves=line.solves)

    def _refuted(self, line: Line, found: Violation) -> Outcome:
        at, readings = [line.at[i] for i in found.points], [line.readings[i] for i in found.points]
        points = [reading.point(found.entry, value) for value, reading in zip(at, readings, strict=True)]
        label = self.quantity.label(readings[0].shape, found.entry)
        name = self.parameter.name
        first, *middle, last = (f"{point.value:.10g} at {name} = {point.at:.10g}" for point in points)
        summary = f"{label} {self.shape.failure}: it is {', '.join([first, *middle])} and {last}."
        script = scripts.along(line.case, self.quantity, self.parameter.path, at, readings, found.entry)
        return scripts.refuted(line.case, summary, script, found.strength, label, found.entry, points, name)


class Line:
    """One case at several values of the parameter. Those with an optimum are `at`, with their `readings`."""

    def __init__(self, lemma: AlongLine, model: Model, case: JsonCase, span: Span) -> None:
        self._lemma, self._model, self.case, self.span = lemma, model, case, span
        self._drawn = lemma.parameter.value_in(case)
        self._visited: dict[float, Reading | Outcome] = {}

    @property
    def at(self) -> list[float]:
        return sorted(value for value, result in self._visited.items() if isinstance(result, Reading))

    @property
    def readings(self) -> list[Reading]:
        return [result for _, result in sorted(self._visited.items()) if isinstance(result, Reading)]

    @property
    def solves(self) -> int:
        return len(self._visited)

    @property
    def is_straight(self) -> bool:
        """Whether there is an optimum at every value visited, and the quantity has no bend between them."""
        return len(self.at) == len(self._visited) > 3 and not self._bends(in_steep_parts=False).any()

    def visit(self, value: float) -> None:
        lemma, span = self._lemma, self.span
        if span.step:
            value = span.near(value, 0.0)
        if value in self._visited or not span.low <= value <= span.high:
            return
        self._visited[value] = self._read(lemma.parameter.moved(self._model.problem, self.case, value))

    def spread(self, count: int, random: np.random.Generator) -> list[float]:
        """The ends, the value that was drawn, and others: spread evenly, or crowded toward the low end."""
        low, high, _ = self.span
        shares = (np.arange(count) + random.random(count)) / count
        if random.random() < 0.25:
            shares **= 3
        values = [
            self.span.near(low + share * (high - low), share * (high - low) / count) for share in shares
        ]
        # The drawn value may be the only one known to meet `assuming`, or to be feasible.
        if self._drawn is not None and low < self._drawn < high and count > 1:
            values[int(np.abs(np.subtract(values, self._drawn)).argmin())] = self._drawn
        return [low, high, *values]

    def refine(self, random: np.random.Generator, focus: float) -> None:
        """Visit a value beside a kink, or beside the edge of the values that have an optimum.

        With the chance `focus`, visit one where the lemma is nearest to failing.
        """
        tried = np.array(sorted(self._visited))
        widths = np.diff(tried) / (self.span.high - self.span.low)
        has_reading = np.isin(tried, self.at)
        promise = np.where(has_reading[:-1] != has_reading[1:], 0.3, 0.01) * widths
        if len(self.at) > 2:
            between = np.searchsorted(self.at, tried[:-1]).clip(max=len(self.at) - 2)
            is_inner = has_reading[:-1] & has_reading[1:]
            promise += is_inner * self._bends(random.random() < _STEEP)[between]
            if random.random() < focus and (nearest := self._nearest().at):
                promise = widths * (tried[1:] >= nearest[0]) * (tried[:-1] <= nearest[-1])
        promise[(widths < _FINEST_SHARE) | (np.diff(tried) <= self.span.step)] = 0.0
        if promise.any():
            chosen = promise.argmax()
            room = tried[chosen + 1] - tried[chosen]
            self.visit(self.span.near(tried[chosen] + random.uniform(0.3, 0.7) * room, room))

    def held(self) -> Outcome:
        """The outcome of a line without a violation."""
        shape, at = self._lemma.shape, self.at
        silent = [result for result in self._visited.values() if isinstance(result, Outcome)]
        undecided = [outcome for outcome in silent if outcome.kind == "undecided"]
        if 3 * len(undecided) > len(at):
            return undecided[0]
        if len(at) < shape.count:
            return silent[0] if silent else Outcome("skipped", "`within` has too few values")
        nearest = self._nearest()
        return replace(nearest, reason=TIED) if any(each.is_tied for each in self.readings) else nearest

    def _nearest(self) -> Outcome:
        """How near the lemma comes to failing, and where."""
        shape, at, (values, tolerances) = self._lemma.shape, self.at, self._arrays()
        changes = np.diff(values, axis=0)
        is_change = np.abs(changes) > tolerances[:-1] + tolerances[1:]
        if not is_change.any():
            return Outcome("held", f"the quantity does not change with {self._lemma.parameter.name}")
        sizes = np.fmax.reduce(tolerances) / self._model.t
        widths = np.diff(at)[:, None] / (self.span.high - self.span.low)
        slopes = np.where(is_change, changes / sizes / widths, np.nan)
        nearness = np.fmax.reduce(shape.nearness(shape.sign * slopes), axis=1)
        if not (nearness > -0.99).any():
            return Outcome("held", score=-1.0)
        index = int(np.nanargmax(nearness))
        # A shoulder shows only beside a steeper slope, which may come before it or after.
        first = max(index - 1, 0) if shape is UNIMODAL else index
        return Outcome("held", score=float(nearness[index]), at=tuple(at[first : index + shape.count]))

    def _read(self, moved: JsonCase) -> Reading | Outcome:
        if not self._lemma.admits(self._model, moved):
            return Outcome("skipped", f"`assuming` is false at other values of {self._lemma.parameter.name}")
        try:
            reading = read(self._model, moved, self._lemma.quantity)
        except InputError as error:
            raise InputError(
                f"{error}\nThat case was moved along {self._lemma.parameter}. If the problem is not meant "
                "for such a value, narrow `within`. For whole numbers alone, make it a range."
            ) from None
        if isinstance(reading, Reading) and self.readings and reading.shape != self.readings[0].shape:
            raise InputError(
                f"The quantity has the shape {self.readings[0].shape} and then {reading.shape}. "
                "Give one that keeps its shape along the line, such as a sum."
            )
        return reading

    def _arrays(self) -> tuple[Array, Array]:
        values, tolerances = np.stack([(each.value, each.tolerance) for each in self.readings], axis=1)
        return values, tolerances

    def _bends(self, in_steep_parts: bool) -> Array:
        """For each gap between solved values, how much it may hide.

        A steep part may be a whole curve in a corner of a wide range. A flat one is nearest to turning.
        """
        at, (values, tolerances) = np.array(self.at)[:, None], self._arrays()
        shares = (at[1:-1] - at[:-2]) / (at[2:] - at[:-2])
        off_chord = np.abs(values[1:-1] - (1 - shares) * values[:-2] - shares * values[2:])
        off_chord = np.pad(np.where(off_chord > 2 * tolerances[1:-1], off_chord, 0.0), ((1, 1), (0, 0)))
        bends, changes = off_chord[:-1] + off_chord[1:], np.abs(np.diff(values, axis=0))
        widths = np.diff(at, axis=0) / (self.span.high - self.span.low)
        if in_steep_parts:
            hidden = np.sqrt(bends * changes) / np.nansum(changes, axis=0) * widths**0.25
        else:
            is_flat = changes <= tolerances[:-1] + tolerances[1:]
            hidden = bends / (bends + changes) * widths * np.where(is_flat, _WORTH_OF_FLAT, 1.0)
        return np.asarray(finite(hidden).max(axis=1))
