"""A nonlinear function in a user's problem: its value, its cones, and how it follows its arguments' units."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from reference_models.market import Array
from smg_verify.convex import tree
from smg_verify.convex.coefficients import ConicForm, conic_form
from smg_verify.convex.cones import Indices

# Far enough that a function with a size of its own, such as huber, shows it.
_FAR = 2.0**60


class Law(NamedTuple):
    """f(s·a) = s^degree·f(a) + shift·ln s, for s > 0."""

    degree: float
    shift: float


class Formula:
    """An atom, apart from what it is applied to. Cases share it, so that CVXPY compiles it only once.

    `shapes` has those of the arguments that vary, by their positions. An elementwise atom takes scalars.
    """

    def __init__(self, atom: Any, shapes: dict[int, tuple[int, ...]]) -> None:
        self.shapes = shapes
        self.is_elementwise = tree.is_elementwise(atom)
        try:
            self.atom, self.variables = tree.on_new_variables(atom, shapes)
            self.domain = self.atom.domain
        except (ValueError, TypeError, NotImplementedError):
            raise tree.refusal(atom) from None
        self.name = type(atom).__name__
        self._constants = [each.value if each.is_constant() else None for each in tree.arguments(self.atom)]

    def at(self, values: Sequence[Array]) -> Array:
        """Each value has a line for each use of the formula, and so has the result.

        Most domains end at 0 and are rules of their own, so an argument below that counts as 0.
        """
        result = self._exactly_at(values)
        if np.isfinite(result).all():
            return result
        at_edge = self._exactly_at([np.maximum(value, 0.0) for value in values])
        return np.where(np.isfinite(result), result, at_edge)

    @cached_property
    def graph(self) -> ConicForm:
        """The points above a convex function, or below a concave one. Its arguments, then its value, lead."""
        value = cp.Variable(self.atom.shape)
        constraint = self.atom <= value if self.atom.is_convex() else self.atom >= value
        return conic_form([constraint], [*self.variables, value])

    @cached_property
    def hessian(self) -> Any | None:
        """If it is a quadratic form."""
        if self.is_elementwise and self.degree == 2:
            return sparse.coo_array(2 * self.at([np.ones(1)]))
        return tree.hessian(self.atom)

    @cached_property
    def laws(self) -> list[Law] | None:
        """One for each argument, or one for all of an elementwise function's. None if it follows none."""
        count = len(self.shapes)
        together = [range(count)] if self.is_elementwise else [[index] for index in range(count)]
        laws = [law for scaled in together if (law := self._law(scaled))]
        return laws if len(laws) == len(together) else None

    @cached_property
    def degree(self) -> float | None:
        """Of a function that has one law."""
        return self.laws[0].degree if self.laws and len(self.laws) == 1 else None

    @np.errstate(all="ignore")
    def _law(self, scaled: Sequence[int]) -> Law | None:
        probes = [_probe(index, shape)[None] for index, shape in self.shapes.items()]

        def scaled_by(factor: float) -> Any:
            values = [factor * probe if index in scaled else probe for index, probe in enumerate(probes)]
            return self._exactly_at(values).sum()

        small, plain, large = scaled_by(1 / _FAR), scaled_by(1.0), scaled_by(_FAR)
        if abs((large / plain) / (plain / small) - 1) < 1e-9:
            return Law(round(float(np.log(large / plain) / np.log(_FAR)), 12), 0.0)
        if abs((large - plain) / (plain - small) - 1) < 1e-9:
            return Law(0.0, float((large - plain) / np.log(_FAR) / self.atom.size))
        return None

    def _exactly_at(self, values: Sequence[Array]) -> Array:
        if self.is_elementwise:
            return tree.evaluate(self.atom, values).reshape(-1, 1)
        return np.array([self._once_at(use) for use in zip(*values, strict=True)])

    def _once_at(self, values: Sequence[Array]) -> Array:
        arguments = list(self._constants)
        for index, value in zip(self.shapes, values, strict=True):
            arguments[index] = value
        try:
            return tree.evaluate(self.atom, arguments).reshape(self.atom.size)
        except (ValueError, ArithmeticError, AssertionError):
            # Some functions refuse a point outside their domain.
            return np.full(self.atom.size, np.nan)


def _probe(index: int, shape: tuple[int, ...]) -> Array:
    """A point in every function's domain: positive, and positive definite if it is square."""
    probe = np.full(shape, 2.0 + index)
    return probe + np.eye(shape[0]) if len(shape) == 2 and shape[0] == shape[1] else probe


@dataclass(frozen=True)
class _Use:
    """Two that are equal have one formula."""

    key: Hashable
    atom: Any = field(compare=False)
    shapes: dict[int, tuple[int, ...]] = field(compare=False)


def formula_of(atom: Any, shapes: dict[int, tuple[int, ...]]) -> Formula:
    arguments: list[Hashable] = []
    for index, argument in enumerate(tree.arguments(atom)):
        if index in shapes:
            arguments.append((shapes[index], bool(shapes[index]) and tree.is_symmetric_matrix(argument)))
        else:
            arguments.append(tree.frozen(tree.constant_value(argument)))
    return _formula(_Use((tree.settings_of(atom), *arguments), atom, shapes))


@lru_cache(maxsize=64)
def _formula(use: _Use) -> Formula:
    return Formula(use.atom, use.shapes)


@dataclass(frozen=True, eq=False)
class Function:
    """The uses of one formula. Each has a line of rows in the `arguments`, and its value in `columns`."""

    formula: Formula
    arguments: list[Indices]
    columns: Indices

    @cached_property
    def rows(self) -> Indices:
        """A line for each use, with the rows of all its arguments."""
        return np.hstack([each.reshape(len(each), -1) for each in self.arguments])

    def at(self, rows: Array) -> Array:
        """From a number for every row of the problem."""
        return self.formula.at([rows[each] for each in self.arguments])


@dataclass(frozen=True, eq=False)
class RunningSum:
    """`columns` hold the sums, and each of `rows` says that one is the last plus a term.

    Written out, the sums would fill a triangle of coefficients.
    """

    rows: Indices
    columns: Indices
    axis: int

    def at(self, rows: Array) -> Array:
        """From the rows' values while the sums are still 0."""
        return np.cumsum(rows[self.rows], axis=self.axis)
