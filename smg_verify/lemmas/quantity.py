"""A number or an array that depends on a case and on an optimum of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reference_models.market import Array
from smg_verify.errors import InputError
from smg_verify.lemmas.optima import Optima
from smg_verify.lemmas.user_functions import check_arguments, described, is_finite
from smg_verify.strategies.json_case import JsonCase

Given = str | Callable[[Any, Mapping[str, Any]], Any]


class _UnknownName(InputError, KeyError):
    """It is a `KeyError` so that `name in best` and `best.get(name)` work."""

    def __str__(self) -> str:
        return str(self.args[0])


class Best(Mapping[str, Any]):
    """A state as a user's function sees it. Each name that is looked up is added to `read`."""

    def __init__(self, optima: Optima, state: Array, read: set[str]) -> None:
        self._places, self._state, self._read = optima.places, state, read

    def __getitem__(self, name: str) -> Any:
        if name not in self._places:
            raise _UnknownName(
                f"The problem has nothing named {name!r}. Choose from {', '.join(self._places)}. Name a "
                'variable with cvxpy.Variable(..., name="x"), and a price by returning the problem and '
                '{"price": constraint}. For an expression, give a function of (case, best) that computes it. '
                "If only some cases have the name, choose those with `assuming`."
            )
        self._read.add(name)
        return self._state[self._places[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


@dataclass(frozen=True)
class Quantity:
    """What is `given`, less the `other` side of a comparison."""

    given: Given
    other: Given | float = 0.0

    def __post_init__(self) -> None:
        for side in (self.given, self.other):
            if callable(side):
                check_arguments(side, "A quantity", "case", "best")
            elif not (isinstance(side, str) or (side is self.other and is_finite(side))):
                raise InputError(
                    f"{side!r:.60} is not a quantity. Give the name of a variable or a price, "
                    '"objective", or a function of (case, best). '
                    "A comparison's second side may also be one finite number."
                )

    def sides(self, optima: Optima, state: Array, read: set[str], case: JsonCase) -> tuple[Array, Array]:
        """In one shape."""
        best = Best(optima, state, read)
        given, other = (_value(side, optima, best, case) for side in (self.given, self.other))
        # A column against a row would be stretched into a square that nobody meant.
        if given.shape != other.shape and not _stretches(given.shape, other.shape):
            raise InputError(
                f"{words(self.given)} has the shape {given.shape}, and {words(self.other)} has "
                f"{other.shape}. Compare arrays of one shape, or an array with a number."
            )
        given, other = np.broadcast_arrays(given, other)
        return given, other

    def label(self, shape: tuple[int, ...], entry: int) -> str:
        """Of one entry of what is given."""
        name, index = words(self.given), [int(each) for each in np.unravel_index(entry, shape)]
        if not index:
            return name
        return f"{name}{index}" if name.isidentifier() else f"({name}){index}"


def words(side: Given | float) -> str:
    if isinstance(side, str):
        return side
    return described(side) if callable(side) else f"{float(side):.10g}"


def _stretches(first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    try:
        return np.broadcast_shapes(first, second) in (first, second)
    except ValueError:
        return False


def _value(side: Given | float, optima: Optima, best: Best, case: JsonCase) -> Array:
    if not callable(side):
        return np.asarray(best[side] if isinstance(side, str) else side, dtype=float)
    with optima.model.problem.running(f"the quantity `{described(side)}`", case):
        returned = side(case.data, best)
        value = np.asarray(returned)
    if value.dtype.kind not in "iuf":
        given = "true or false" if value.dtype.kind == "b" else f"a {type(returned).__name__}"
        raise InputError(
            f"The quantity `{described(side)}` returned {given}. Return a number or an array of numbers, "
            "and let `at_least`, `at_most` or `equal` compare it."
        )
    return value.astype(float)
