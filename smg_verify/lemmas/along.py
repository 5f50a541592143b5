"""The parameter along which a lemma moves a case."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from smg_verify.convex.definition import UserProblem
from smg_verify.errors import InputError
from smg_verify.lemmas.reading import rounded
from smg_verify.lemmas.sources import lambda_of
from smg_verify.lemmas.user_functions import check_arguments, described, is_finite
from smg_verify.strategies.json_case import JsonCase

Along = str | int | Sequence[str | int] | Callable[[Any, Any], Any]
Within = Sequence[float] | Callable[[Any], Sequence[float]]


class Span(NamedTuple):
    """The values from `low` to `high`. With a `step`, only the whole numbers of a `range`."""

    low: float
    high: float
    step: int = 0

    def near(self, value: float, room: float) -> float:
        """A value of the span in few digits, which is within a twentieth of `room` if it can be."""
        value = min(max(value, self.low), self.high)
        if self.step:
            return self.low + self.step * round((value - self.low) / self.step)
        if value in (self.low, self.high):
            return float(value)
        return float(min(max(rounded(value, room / 10), self.low), self.high))

    def evenly(self, count: int) -> list[float]:
        room = (self.high - self.low) / count
        return sorted({self.near(value, room) for value in np.linspace(self.low, self.high, count).tolist()})


@dataclass(frozen=True)
class Parameter:
    along: Along
    within: Within

    def __post_init__(self) -> None:
        if callable(self.along):
            check_arguments(self.along, "`along`", "case", "value")
        elif not (self.path and all(isinstance(key, str | int) for key in self.path)):
            raise InputError(
                f'`along` is {self.along!r}. Give a key of the case, a path such as ("lines", 0, "limit"), '
                "or a function from (case, value) to a case."
            )
        if callable(self.within):
            check_arguments(self.within, "`within`", "case")
        elif not _span_of(self.within):
            raise InputError(f"`within` is {self.within!r}, which is empty. Give the lower end first.")

    def __str__(self) -> str:
        name = self.name
        if callable(self.along) and lambda_of(self.along):
            name += f" in {described(self.along)}"
        if callable(self.within):
            return f"{name}, within {described(self.within)}"
        low, high, _ = _span_of(self.within) or Span(0, 0)
        return f"{name}, from {low:.10g} to {high:.10g}"

    @property
    def path(self) -> tuple[Any, ...]:
        """Empty if `along` is a function."""
        if callable(self.along):
            return ()
        return tuple(self.along) if isinstance(self.along, tuple | list) else (self.along,)

    @property
    def name(self) -> str:
        if not callable(self.along):
            return path_name(self.path)
        if lambda_of(self.along):
            return list(inspect.signature(self.along).parameters)[:2][-1]
        name = described(self.along)
        return name if name.isidentifier() else "a parameter"

    def span(self, problem: UserProblem, case: JsonCase) -> Span | None:
        """None if it is empty."""
        with problem.running("`within`", case):
            return _span_of(self.within(case.data) if callable(self.within) else self.within)

    def value_in(self, case: JsonCase) -> float | None:
        """The parameter as it was drawn, if `along` is a path."""
        if not self.path:
            return None
        data = case.data
        for depth, key in enumerate(self.path):
            try:
                data = data[key]
            except (KeyError, IndexError, TypeError):
                holder = path_name(self.path[:depth]) or "the case"
                raise InputError(
                    f"`along` names {path_name(self.path[: depth + 1])}, but {holder} {_contents(data)}. "
                    "Mend the path. If only some cases have it, choose those with `assuming`."
                ) from None
        if not isinstance(data, Real):
            raise InputError(
                f"`along` names {self.name}, which is not a number: it {_contents(data)}. Give the path of "
                "one number, or a function from (case, value) to a case."
            )
        return float(data)

    def moved(self, problem: UserProblem, case: JsonCase, value: float) -> JsonCase:
        if not callable(self.along):
            return JsonCase.of(_with_value(case.data, self.path, value), source="moved")
        with problem.running("`along`", case):
            data = self.along(case.data, value)
            if data is None:
                raise InputError("`along` returned None. Return the case with the value in it.")
            return JsonCase.of(data, source="moved")


def path_name(path: Sequence[str | int]) -> str:
    return "".join(f".{key}" if isinstance(key, str) else f"[{key}]" for key in path).removeprefix(".")


def _span_of(within: Any) -> Span | None:
    if isinstance(within, range):
        if max(abs(within.start), abs(within.stop)) > 2**53:
            raise InputError(f"`within` gives {within!r}, which floats cannot count. Give a smaller range.")
        ends = sorted([within[0], within[-1]]) if len(within) > 1 else []
        return Span(ends[0], ends[1], abs(within.step)) if ends else None
    ends = list(within) if isinstance(within, tuple | list | np.ndarray) else []
    if not (len(ends) == 2 and all(is_finite(end) for end in ends)):
        raise InputError(f"`within` gives {within!r}. Give two finite numbers, (low, high), or a range.")
    return Span(float(ends[0]), float(ends[1])) if ends[0] < ends[1] else None


def _contents(data: Any) -> str:
    if isinstance(data, dict):
        return f"has the keys {', '.join(data)}"
    return f"has the length {len(data)}" if isinstance(data, list | np.ndarray) else f"is {data!r}"


def _with_value(data: Any, path: Sequence[Any], value: float) -> Any:
    if not path:
        return value
    # An array of whole numbers would round the value.
    if isinstance(data, np.ndarray) and isinstance(value, float):
        data = data.astype(float)
    data[path[0]] = _with_value(data[path[0]], path[1:], value)
    return data
