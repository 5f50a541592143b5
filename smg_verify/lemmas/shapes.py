"""What a lemma says of a quantity's values at one, two or three points, and how near they come to failing.

An array of values has a row for each point, in the order of the parameter, and a column for each entry.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from reference_models.market import Array
from smg_verify.lemmas.lemma import Outcome
from smg_verify.lemmas.reading import Reading

_MOST_LOOKS = 24
_STRONGEST = 1e12


@dataclass(frozen=True)
class Shape:
    """It speaks of `count` points at a time, and of `sign` times the quantity.

    `gap` takes the parameter and the least and greatest values at those points. It is above 0 if the lemma
    fails whichever values are taken. `nearness` takes the slopes between neighbouring points, in sizes of the
    quantity over the whole line, or NaN for 0. It grows from −1 to 0 as a slope comes nearer to failing.
    """

    claim: str
    failure: str
    count: int
    gap: Callable[[Array, Array, Array], Array]
    nearness: Callable[[Array], Array] = np.negative
    sign: float = 1.0

    def gaps(self, at: Array, low: Array, high: Array) -> Array:
        return self.gap(at, low, high) if self.sign > 0 else self.gap(at, -high, -low)


def _fall(_: Array, low: Array, high: Array) -> Array:
    return np.asarray(low[0] - high[1])


def _dip(_: Array, low: Array, high: Array) -> Array:
    return np.asarray(np.minimum(low[0], low[2]) - high[1])


def _height_over_chord(at: Array, low: Array, high: Array) -> Array:
    share = (at[1] - at[0]) / (at[2] - at[0])
    return np.asarray(low[1] - (1 - share) * high[0] - share * high[2])


def _shortfall(_: Array, low: Array, high: Array) -> Array:
    return np.asarray(-high[0])


def _distance(_: Array, low: Array, high: Array) -> Array:
    return np.asarray(np.maximum(low[0], -high[0]))


def _flatness(slopes: Array) -> Array:
    return np.asarray(-_apart_from_flats(slopes) / (1 + np.fmax.reduce(np.abs(slopes))))


def _apart_from_flats(slopes: Array) -> Array:
    """A slope beside a flat part is small only because it takes in some of that."""
    is_flat = np.pad(np.isnan(slopes), ((1, 1), (0, 0)))
    return np.where(is_flat[:-2] | is_flat[2:], np.nan, slopes)


def _straightness(slopes: Array) -> Array:
    turns = np.diff(slopes, axis=0, append=np.nan) / np.fmax.reduce(np.abs(slopes))
    return np.where(np.abs(turns) > 1e-2, -turns, np.nan)


def _shoulders(slopes: Array) -> Array:
    """A dip is a slope below 0 and a later one above it. Before that comes a shoulder on the hump's side.

    A side may also level off into a tail, which seldom turns. So a slope between steeper ones counts most.
    """
    backward = slopes[::-1]
    inner = np.where(slopes > 0, np.fmax.accumulate(backward)[::-1], np.fmin.accumulate(slopes))
    outer = np.where(slopes > 0, np.fmax.accumulate(slopes), np.fmin.accumulate(backward)[::-1])
    slopes = _apart_from_flats(slopes)
    return np.asarray(-0.3 * slopes / inner - 0.7 * np.maximum(slopes / inner, slopes / outer))


RISES = Shape("never falls", "falls", 2, _fall, _flatness)
FALLS = Shape("never rises", "rises", 2, _fall, _flatness, sign=-1.0)
UNIMODAL = Shape("has no dip", "dips", 3, _dip, _shoulders)
CONVEX = Shape("is convex", "lies above a chord", 3, _height_over_chord, _straightness)
CONCAVE = Shape("is concave", "lies below a chord", 3, _height_over_chord, _straightness, sign=-1.0)
AT_LEAST = Shape("is at least", "less than", 1, _shortfall)
AT_MOST = Shape("is at most", "more than", 1, _shortfall, sign=-1.0)
EQUAL = Shape("equals", "not", 1, _distance)


class Violation(NamedTuple):
    """Of one `entry`, at these `points`. Its `strength` is its size in tolerances."""

    points: list[int]
    entry: int
    strength: float


def violation(shape: Shape, at: Sequence[float], readings: Sequence[Reading]) -> Violation | Outcome | None:
    """One that stands whichever optima are taken; or why that is not known; or None if the shape holds.

    Single optima show a suspect. Its points get ranges, and whatever is then the worst is the next suspect.
    """
    for _ in range(_MOST_LOOKS):
        suspect = suspect_among(shape, at, readings)
        if suspect is None:
            return None
        entry, involved = suspect.entry, [readings[index] for index in suspect.points]
        if narrow := [each for each in involved if not each.is_widened]:
            for reading in narrow:
                reading.widen()
        elif unsettled := [each for each in involved if entry not in each.settled]:
            for reading in unsettled:
                reading.settle(entry)
        else:
            vaguest = max(involved, key=lambda each: (not each.is_confirmed, each.jumps[entry], each.is_tied))
            least, most = np.array([(each.least[entry], each.most[entry]) for each in involved]).T
            if vaguest.is_confirmed and shape.gaps(np.take(at, suspect.points), least, most) > 0:
                return suspect
            if any(not each.is_confirmed and each.optima.lacks_room for each in involved):
                return Outcome("undecided", "a curved constraint leaves no room, so no solver is accurate")
            return Outcome("in doubt", vaguest.doubt(entry))
    return Outcome("undecided", "there are too many ties to go through")


def suspect_among(shape: Shape, at: Sequence[float], readings: Sequence[Reading]) -> Violation | None:
    """The worst violation, by the ranges that are known so far."""
    groups = np.array(list(combinations(range(len(at)), shape.count)), dtype=np.intp).T
    if not groups.size:
        return None
    low, high, tolerances = np.stack([(each.low, each.high, each.tolerance) for each in readings], axis=1)
    gaps = shape.gaps(np.array(at)[groups, None], low[groups], high[groups])
    if not (gaps > 0).any():
        return None
    usual = np.fmax(np.fmax.reduce(tolerances) / 1e3, np.median(np.nan_to_num(tolerances), axis=0))
    strengths = np.where(gaps > 0, gaps / usual, 0.0)
    group, entry = np.unravel_index(strengths.argmax(), strengths.shape)
    return Violation(groups[:, group].tolist(), int(entry), min(float(strengths.max()), _STRONGEST))
