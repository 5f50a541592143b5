"""A nonlinear function in a user's problem: its value, and how that changes with its arguments' units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.wraps import nonneg_wrap, symmetric_wrap
from cvxpy.atoms.elementwise.elementwise import Elementwise

from reference_models.market import Array
from smg_verify.convex.affine import dense

# Far enough that a function with a size of its own, such as huber, shows it.
_FAR = 2.0**60
# Whether an atom is a class or a function, and the name of its class, change between releases of CVXPY.
_PERSPECTIVE = type(cp.perspective(cp.square(cp.Variable()), cp.Variable(nonneg=True)))


class Argument(NamedTuple):
    """The rows that hold an argument, and its place among the atom's."""

    place: int
    rows: slice
    shape: tuple[int, ...]


class Law(NamedTuple):
    """f(s·a) = s^degree·f(a) + shift·ln s, for s > 0."""

    degree: float
    shift: float


@dataclass(frozen=True, eq=False)
class Function:
    """`columns` hold its value. Unless it works entry by entry, a constant is not among its `arguments`."""

    atom: Any
    arguments: list[Argument]
    columns: slice

    @property
    def is_elementwise(self) -> bool:
        return isinstance(self.atom, Elementwise)

    def values_in(self, rows: Array) -> list[Array]:
        """Its arguments, from a number for every row of the problem."""
        return [rows[argument.rows].reshape(argument.shape) for argument in self.arguments]

    def at(self, values: Sequence[Array]) -> Array:
        """Flat. Most domains end at 0 and are rules of their own, so an argument below that counts as 0."""
        result = self._exactly_at(values)
        if np.isfinite(result).all():
            return result
        return np.where(np.isfinite(result), result, self._exactly_at([np.maximum(v, 0.0) for v in values]))

    def on(self, expressions: Sequence[Any]) -> Any:
        """The same atom on other expressions, which are said to have what it needs of its own."""
        wrapped = []
        for argument, expression in zip(self.arguments, expressions, strict=True):
            own = self.atom.args[argument.place]
            if not self.is_elementwise and own.ndim == 2 and own.is_symmetric():
                expression = symmetric_wrap(expression)
            wrapped.append(nonneg_wrap(expression) if isinstance(self.atom, cp.xexp) else expression)
        return self.atom.copy(self._filled(self.atom.args, wrapped))

    @property
    def keeps_its_variables(self) -> bool:
        """A perspective cannot be put on other expressions. Its arguments are plain variables."""
        return isinstance(self.atom, _PERSPECTIVE)

    @cached_property
    def laws(self) -> list[Law] | None:
        """One for each argument, or one for all of an elementwise function's. None if it follows none."""
        if self.keeps_its_variables:
            return None
        count = len(self.arguments)
        together = [range(count)] if self.is_elementwise else [[place] for place in range(count)]
        laws = [law for scaled in together if (law := self._law(scaled))]
        return laws if len(laws) == len(together) else None

    @property
    def degree(self) -> float | None:
        """Of a function that has one law."""
        return self.laws[0].degree if self.laws and len(self.laws) == 1 else None

    def _law(self, scaled: Sequence[int]) -> Law | None:
        probes = [_probe(argument) for argument in self.arguments]

        def scaled_by(factor: float) -> float:
            values = [factor * probe if place in scaled else probe for place, probe in enumerate(probes)]
            return self._exactly_at(values).sum()  # type: ignore[no-any-return]

        small, plain, large = scaled_by(1 / _FAR), scaled_by(1.0), scaled_by(_FAR)
        if abs((large / plain) / (plain / small) - 1) < 1e-9:
            return Law(round(float(np.log(large / plain) / np.log(_FAR)), 12), 0.0)
        if abs((large - plain) / (plain - small) - 1) < 1e-9:
            return Law(0.0, float((large - plain) / np.log(_FAR) / self.atom.size))
        return None

    @cached_property
    def _constants(self) -> list[Any]:
        varying = {argument.place for argument in self.arguments}
        return [None if place in varying else own.value for place, own in enumerate(self.atom.args)]

    def _filled(self, others: Sequence[Any], given: Sequence[Any]) -> list[Any]:
        filled = list(others)
        for argument, value in zip(self.arguments, given, strict=True):
            filled[argument.place] = value
        return filled

    def _exactly_at(self, values: Sequence[Array]) -> Array:
        try:
            return dense(self.atom.numeric(self._filled(self._constants, values))).reshape(self.atom.size)
        except (ValueError, ArithmeticError, AssertionError):
            # Some functions refuse a point outside their domain.
            return np.full(self.atom.size, np.nan)


def _probe(argument: Argument) -> Array:
    """A point in every function's domain: positive, and positive definite if it is square."""
    shape = argument.shape
    probe = np.full(shape, 2.0 + argument.place)
    return probe + np.eye(shape[0]) if len(shape) == 2 and shape[0] == shape[1] else probe
