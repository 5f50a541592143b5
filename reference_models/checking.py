"""Checking the values and the JSON form of a market. Each fault comes with its place and its remedy."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
LEAST_FACTOR, MOST_FACTOR = 1e-6, 1e6
"""The range of a weight, and of the unit of money."""
_PROBLEMS_PER_COLUMN = 5


@dataclass(frozen=True)
class Problem:
    """One fault in a market. `path` leads to it in the JSON form, as in ("buyers", "a", 2)."""

    path: tuple[str | int, ...]
    message: str

    def __str__(self) -> str:
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return f"{place.removeprefix('.')}: {self.message}" if place else self.message


class MarketError(ValueError):
    """Input outside the model, with the cause and the remedy of each problem."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def number_problems(path: tuple[str | int, ...], value: Any) -> list[Problem]:
    shown = repr(value)[:40]
    if value is None:
        return [Problem(path, "the value is null. Write a number.")]
    if isinstance(value, bool) or not isinstance(value, Real):
        return [Problem(path, f"{shown} is not a number. Write a number, without quotes.")]
    try:
        finite = math.isfinite(value)
    except OverflowError:
        finite = False
    return [] if finite else [Problem(path, f"{shown} is not a finite number. Give the real value.")]


def store_numbers(owner: object, *keys: str) -> None:
    if problems := [p for key in keys for p in number_problems((key,), getattr(owner, key))]:
        raise MarketError(*problems)
    for key in keys:
        # Adding zero turns -0.0 into 0.0, whose reciprocal has the right sign.
        object.__setattr__(owner, key, float(getattr(owner, key)) + 0.0)


def utility_price_problems(p_out: float, p_back: float) -> list[Problem]:
    problems = []
    if p_out <= 0:
        problems.append(Problem(("p_out",), f"{p_out:g} is not above 0. Give the retail price in cents."))
    if p_back < 0:
        reason = "A negative buy-back price is real, but outside this model: use 0 or more."
        problems.append(Problem(("p_back",), f"{p_back:g} is negative. {reason}"))
    elif p_back > p_out > 0:
        remedy = "The utility buys back for no more than it sells: check their order and units."
        problems.append(Problem(("p_back",), f"{p_back:g} is above p_out = {p_out:g}. {remedy}"))
    return problems


def checked_column(path: tuple[str, str], values: Any, problems: list[Problem]) -> Array:
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and values.ndim <= 1):
        if not isinstance(values, list | tuple):
            faults = number_problems(path, values)
        elif all(type(value) is float for value in values):
            faults = []
        else:
            faults = [p for i, value in enumerate(values) for p in number_problems((*path, i), value)]
        if faults:
            problems += faults[:_PROBLEMS_PER_COLUMN]
            return np.zeros(())
    column = np.array(values, dtype=np.float64)
    column += 0.0
    inside, allowed = (column >= 0) & (column < math.inf), "of 0 or more"
    if path[1] == "b":
        inside, allowed = inside & (column < 1), "from 0 to below 1"
    elif path[1] == "weight":
        inside = (column >= LEAST_FACTOR) & (column <= MOST_FACTOR)
        allowed = f"from {LEAST_FACTOR:g} to {MOST_FACTOR:g}"
    for place in (~inside).ravel().nonzero()[0][:_PROBLEMS_PER_COLUMN]:
        value = column.flat[place]
        fault = "is negative" if value < 0 else "is out of range"
        where = (*path, int(place)) if column.ndim else path
        problems.append(Problem(where, f"{value:g} {fault}. Give a finite number {allowed}."))
    return column


def checked_names(path: tuple[str, str], values: Any, problems: list[Problem]) -> tuple[str, ...]:
    listed = values if isinstance(values, list | tuple | np.ndarray) else [values]
    names: dict[str, None] = {}
    faults = []
    for place, value in enumerate(listed):
        if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
            faults.append(Problem((*path, place), f"{repr(value)[:40]} is not a name. Put it in quotes."))
        elif str(value) in names:
            faults.append(Problem((*path, place), f"{value!r} stands twice. Give each its own id."))
        else:
            names[str(value)] = None
    problems += faults[:_PROBLEMS_PER_COLUMN]
    return tuple(names)


def key_problems(
    path: tuple[str, ...], data: Any, required: Sequence[str], optional: Iterable[str] = ()
) -> list[Problem]:
    if not isinstance(data, Mapping):
        return [Problem(path, f"expected an object with the keys {', '.join(required or optional)}.")]
    known = [*required, *optional]
    missing = [key for key in required if key not in data]
    problems = []
    for key in [key for key in data if key not in known][:_PROBLEMS_PER_COLUMN]:
        unused = [name for name in known if name not in data]
        close = difflib.get_close_matches(str(key).lower(), unused, n=1, cutoff=0.5) or missing[:1]
        remedy = f"Did you mean {close[0]!r}?" if close else f"The keys are {', '.join(known)}."
        problems.append(Problem((*path, str(key)), f"unknown key. {remedy}"))
        missing = [name for name in missing if name not in close]
    return problems + [Problem(path, f"the key {key!r} is missing. Add it.") for key in missing]
