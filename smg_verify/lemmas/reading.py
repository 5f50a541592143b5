"""A quantity at one case: its value at one optimum, and then, where that matters, its range over them all.

A quantity's tolerance is what moving each number that it reads by t times its size can do. So a balance that
is 0 has the size of its terms.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reference_models.market import Array
from smg_verify.convex.definition import shown
from smg_verify.convex.flat import finite
from smg_verify.convex.ranges import Unsettled
from smg_verify.errors import InputError
from smg_verify.lemmas.lemma import Outcome, Point
from smg_verify.lemmas.optima import Model, Optima, signed_shares
from smg_verify.lemmas.quantity import Quantity
from smg_verify.lemmas.tracing import Trace
from smg_verify.strategies.json_case import JsonCase, values_in
from smg_verify.tolerance.lemmas import DATA_SHARE, ROUNDING, SHARE_OF_RANGE, TIE_SHARE, TIMES_THE_TOLERANCE

# A quantity jumps if this many times the tolerance moves it less than twice as far.
_WIDER = 10.0
# Directions in which other optima are sought: at first, and then if a function has some to choose from.
_PROBES, _MORE_PROBES = 1, 3
_MIXTURES, _STEPS = 30, 12
# Of the way toward another optimum. Near a peak, only a short step gains.
_SHARES = np.append(np.linspace(0, 1, 33), np.geomspace(1e-4, 0.02, 8))
# A range has no end if its furthest state is this many sizes off.
_ENDLESS = 50.0
_INFINITE = (
    "The quantity is infinite at an optimum. Compare the two sides of a ratio without dividing, "
    "or return numpy.nan where the lemma says nothing."
)


class _Slopes(NamedTuple):
    """An entry's gradient in the state, and how far the tolerance can take it `down` and `up`."""

    gradient: Array
    down: float
    up: float


class Reading:
    """Each array has a number for each entry of the quantity, or NaN where that is not finite.

    Optima have been seen to give values from `low` to `high`, which include the tolerance. For the `settled`
    entries, no optimum is thought to give one outside `least` to `most`, if the reading `is_confirmed`.
    """

    def __init__(self, optima: Optima, quantity: Quantity) -> None:
        self.optima, self._quantity = optima, quantity
        self.read: set[str] = set()
        self.is_widened, self.is_confirmed = False, True
        self.settled: set[int] = set()
        self._random = np.random.default_rng(0)
        self._states, self._slack = [optima.centre], TIE_SHARE * optima.model.t
        given, other = quantity.sides(optima, optima.centre, self.read, optima.case)
        self.shape, self.other = given.shape, other.ravel()
        self.value = _nan_unless_finite(given - other)
        self._magnitudes = (np.abs(given) + np.abs(other)).ravel()
        if np.isinf(self._magnitudes).any():
            raise InputError(_INFINITE + shown(optima.case))
        self._rounding = ROUNDING * self._magnitudes
        steps = optima.model.t * optima.sizes
        self._shakes = [steps * signed_shares(self._random, len(steps)) for _ in range(2)]
        first, second, wider = (
            self._change(optima.centre, self.value, step)
            for step in (*self._shakes, _WIDER * self._shakes[0])
        )
        self.jumps = (first > self._rounding) & (wider < 2 * first)
        self.tolerance = np.where(self.jumps, 0.0, np.fmax(first, second)) + self._rounding
        self.low, self.high = self.value - self.tolerance, self.value + self.tolerance
        self.least, self.most = np.full(self.value.size, -np.inf), np.full(self.value.size, np.inf)

    @property
    def is_tied(self) -> bool:
        """Whether the optima seen so far give values that are well apart."""
        is_wide = self.high - self.low > 2 * TIMES_THE_TOLERANCE * self.tolerance
        return bool(is_wide.any()) and self._has_choice

    def at(self, state: Array, case: JsonCase | None = None) -> Array:
        """A state that is not the solver's own may lie outside the function's domain, which gives NaN."""
        try:
            given, other = self._quantity.sides(self.optima, state, self.read, case or self.optima.case)
        except InputError:
            return np.full(self.value.size, np.nan)
        return _nan_unless_finite(given - other if given.shape == self.shape else np.full(self.shape, np.nan))

    def tolerance_at(self, state: Array) -> Array:
        """From a few moves of all the numbers at once. That is quick, and may be too little for a verdict."""
        value = self.at(state)
        changes = [self._change(state, value, shake) for shake in self._shakes]
        return np.asarray(np.fmax(*changes) + self._rounding)

    def widen(self) -> None:
        """Take in some other optima, for every entry at once."""
        with self._asking_solvers():
            self._take(self.optima.second_opinion())
        self._take(self.optima.on_bounds())
        self._probe(_PROBES)
        if self._has_choice and (callable(self._quantity.given) or callable(self._quantity.other)):
            self._probe(_MORE_PROBES)
        self.is_widened = True

    def settle(self, entry: int) -> None:
        """Find this entry's range. That is exact if it is linear over the optima.

        Otherwise its ends are sought from many starts. They may clear a suspect, but bound nothing.
        """
        self.settled.add(entry)
        with self._asking_solvers():
            self._find_range(entry)

    @contextmanager
    def _asking_solvers(self) -> Iterator[None]:
        """Where no solver answers, the reading can refute nothing. Other optima may still clear a suspect."""
        try:
            yield
        except Unsettled:
            self.is_confirmed = False

    def _find_range(self, entry: int) -> None:
        slopes, value = self._slopes(self.optima.centre, entry), self.value[entry]
        down, up = (each + self._rounding[entry] for each in (slopes.down, slopes.up))
        # How far the range may go on, below and above what is found.
        misses = np.zeros(2)
        if slopes.down == slopes.up == 0:
            down = up = up + self._data_noise(entry)
            # On a plateau, no slope leads to the optima at which the value differs.
            misses += np.inf if self._has_choice else self.optima.model.t * self._magnitudes[entry]
        ends = [self._end(sign * slopes.gradient, down + up) for sign in (-1.0, 1.0)]
        states = self._with_mixtures()
        values = np.array([self.at(state)[entry] for state in states])
        curvature = np.nanmax(np.abs(values - value - (states - self.optima.centre) @ slopes.gradient))
        low, high = np.nanmin(values), np.nanmax(values)
        if curvature > down + up:
            low, is_lowest = self._climbed(states[np.nanargmin(values)], entry, -1.0, down + up)
            high, is_highest = self._climbed(states[np.nanargmax(values)], entry, 1.0, down + up)
            misses += np.where([is_lowest, is_highest], min(curvature, high - low), np.inf)
        if self._has_choice and not self._is_linear:
            misses += np.inf
        low = -np.inf if ends[0] else low - SHARE_OF_RANGE * (value - low)
        high = np.inf if ends[1] else high + SHARE_OF_RANGE * (high - value)
        self.least[entry], self.most[entry] = low - down - misses[0], high + up + misses[1]
        if self.jumps[entry]:
            down = up = self._rounding[entry]
        self.low[entry], self.high[entry] = low - down, high + up

    def doubt(self, entry: int) -> str:
        """Why a settled entry's range is not known exactly."""
        if not self.is_confirmed:
            return "no solver could confirm what one optimum showed"
        if self.jumps[entry]:
            return "the quantity jumps when the optimum moves by no more than the tolerance"
        if self._has_choice:
            return "the quantity is not plainly linear over the many optima, so its range is not known"
        return "the failure is so slight that the quantity's own errors could explain it"

    def point(self, entry: int, at: float | None = None, state: Array | None = None) -> Point:
        """For a counterexample. It shows the given side of a comparison."""
        optima, tolerance = self.optima, self.tolerance[entry]
        state = optima.centre if state is None else state
        value, low, high = (
            rounded(each[entry] + self.other[entry], tolerance)
            for each in (self.at(state), self.least, self.most)
        )
        best = {}
        for name in sorted(self.read):
            places = optima.places[name]
            best[name] = np.vectorize(rounded, otypes=[float])(
                state[places], optima.model.t * optima.sizes[places]
            ).tolist()
        return Point(at, value, low if np.isfinite(low) else None, high if np.isfinite(high) else None, best)

    @property
    def _has_choice(self) -> bool:
        """Whether the optima seen so far differ in what the quantity reads."""
        optima = self.optima
        moves = np.ptp(self._states, axis=0) / optima.sizes
        return bool((moves[optima.indices(self.read)] > TIMES_THE_TOLERANCE * optima.model.t).any())

    @cached_property
    def _is_linear(self) -> bool:
        return Trace(self.optima, self._states).is_linear(self._quantity, self._random, self._slack)

    def _change(self, state: Array, value: Array, step: Array) -> Array:
        return finite(np.fmax(np.abs(self.at(state + step) - value), np.abs(self.at(state - step) - value)))

    def _data_noise(self, entry: int) -> float:
        case = self.optima.case

        def moved(number: str) -> float:
            return float(number) * (1 + DATA_SHARE * self._random.uniform(-1, 1))

        cases = [replace(case, text=json.dumps(json.loads(case.text, parse_float=moved))) for _ in range(4)]
        values = np.array([self.at(self.optima.centre, each)[entry] for each in cases])
        numbers = [abs(each) for each in values_in(json.loads(case.text)) if isinstance(each, int | float)]
        change = finite(np.abs(values - self.value[entry])).max()
        return float(max(change, DATA_SHARE * self._magnitudes[entry], ROUNDING * max(numbers, default=0)))

    def _slopes(self, state: Array, entry: int) -> _Slopes:
        optima, value = self.optima, self.at(state)[entry]
        gradient, down, up = np.zeros(len(state)), 0.0, 0.0
        for index in optima.indices(self.read):
            step = np.zeros(len(state))
            step[index] = optima.model.t * optima.sizes[index]
            changes = finite(np.array([self.at(state + sign * step)[entry] - value for sign in (-1.0, 1.0)]))
            gradient[index] = (changes[1] - changes[0]) / (2 * step[index])
            down, up = down - changes.min(initial=0.0), up + changes.max(initial=0.0)
        # A least or a greatest of several tied entries moves only if they all do.
        if not self.jumps[entry]:
            down, up = (max(each, self.tolerance[entry] - self._rounding[entry]) for each in (down, up))
        return _Slopes(finite(gradient), down, up)

    def _take(self, state: Array) -> None:
        self._states.append(state)
        value = self.at(state)
        self.low = np.where(value - self.tolerance < self.low, value - self.tolerance, self.low)
        self.high = np.where(value + self.tolerance > self.high, value + self.tolerance, self.high)

    def _probe(self, count: int) -> None:
        optima = self.optima
        for _ in range(count):
            direction = optima.random_direction(optima.indices(self.read), self._random)
            for sign in (-1.0, 1.0):
                with self._asking_solvers():
                    self._take(optima.furthest(sign * direction, self._slack))

    def _end(self, direction: Array, tolerance: float) -> bool:
        """Take the state that is furthest this way. Whether one could go on for ever."""
        optima = self.optima
        self._take(optima.furthest(direction, self._slack))
        move = self._states[-1] - optima.centre
        return bool(((np.abs(move) > _ENDLESS * optima.sizes) & (direction * move > tolerance)).any())

    def _with_mixtures(self) -> Array:
        states = np.array(self._states)
        weights = self._random.dirichlet(np.full(len(states), 0.3), _MIXTURES)
        return np.vstack([states, states[0] + weights @ (states - states[0])])

    def _climbed(self, state: Array, entry: int, sign: float, tolerance: float) -> tuple[float, bool]:
        """The value at which Frank and Wolfe's method leaves sign·value, and whether it had come to rest."""
        value = self.at(state)[entry]
        for _ in range(_STEPS):
            target = self.optima.furthest(sign * self._slopes(state, entry).gradient, self._slack)
            between = state + _SHARES[:, None] * (target - state)
            state = between[np.nanargmax([sign * self.at(each)[entry] for each in between])]
            before, value = value, self.at(state)[entry]
            if abs(value - before) <= tolerance:
                return float(value), True
        return float(value), False


def read(model: Model, case: JsonCase, quantity: Quantity) -> Reading | Outcome:
    """Or why the case is skipped or undecided."""
    optima = model.solve(case)
    if not isinstance(optima, Optima):
        return Outcome("skipped", optima) if optima else Outcome("undecided", "no solver found an optimum")
    reading = Reading(optima, quantity)
    if np.isnan(reading.value).all():
        return Outcome("skipped", "the quantity is empty, or not a number")
    if not optima.is_resolved(reading.read):
        return Outcome("undecided", "the quantity hangs on a cost that is too slight beside the others")
    return reading


def rounded(value: float, error: float) -> float:
    """To the digit in which this error shows."""
    if not (0 < error < np.inf and np.isfinite(value)):
        return float(value)
    return round(float(value), -int(np.floor(np.log10(error)))) + 0.0


def _nan_unless_finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.nan).ravel()
