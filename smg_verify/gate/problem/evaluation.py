"""The user's own expressions at one point, each with its allowance. No solver is asked here."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.atom import Atom
from cvxpy.constraints import PSD, Equality, ExpCone, Inequality, NonNeg, PowCone3D, PowConeND, Zero

from reference_models.market import Array
from smg_verify.gate.problem import cones
from smg_verify.tolerance.problem import INSIDE_A_FUNCTION, LEAST_SIZE

Values = dict[str, Array]
_JOINING = (AddExpression.__name__, "Hstack", "Vstack", "Concatenate")
_LONGEST_NAME = 90


class Rule(NamedTuple):
    """A constraint of the problem, or one that a variable's attributes or a function's domain imply."""

    kind: str
    constraint: Any

    @property
    def name(self) -> str:
        text = " ".join(str(getattr(self.constraint, "label", None) or self.constraint).split())
        return f"{self.kind}, `{text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME] + '...'}`,"


class Breach(NamedTuple):
    """By how much each entry breaks a rule, beside what is allowed."""

    rule: Rule
    amount: Array
    allowed: Array

    @property
    def ratios(self) -> Array:
        # An entry that cannot be evaluated lies outside a function's domain, which has a rule of its own.
        return np.where(self.amount == np.inf, np.inf, np.fmax(self.amount / self.allowed, 0.0))


class Expressions:
    """A problem's objective and rules. `least_size` comes from the case's data."""

    def __init__(self, problem: Any, t: float, least_size: float) -> None:
        self.problem, self.t, self.least_size = problem, t, least_size
        self.variables = {variable.name(): variable for variable in problem.variables()}
        self.sign = 1.0 if isinstance(problem.objective, cp.Minimize) else -1.0
        self.own_rules = [Rule(f"constraint {n}", each) for n, each in enumerate(problem.constraints, 1)]
        self.variable_rules = [
            Rule(f"the domain of {name}", each)
            for name, variable in self.variables.items()
            for each in variable.domain
        ]
        roots = [problem.objective.args[0], *(arg for each in problem.constraints for arg in each.args)]
        functions = {id(node): node for root in roots for node in _functions_in(root)}
        # `domain` would repeat the rules of every variable inside each function.
        self.function_rules = [
            Rule(f"the domain of {type(node).__name__}", each)
            for node in functions.values()
            for each in node._domain()
        ]

    @property
    def rules(self) -> list[Rule]:
        return [*self.variable_rules, *self.own_rules, *self.function_rules]


@dataclass(frozen=True, eq=False)
class Point:
    """Call its methods under `np.errstate(all="ignore")`."""

    expressions: Expressions
    values: Values

    @cached_property
    def breaches(self) -> list[Breach]:
        """The variables' own rules are tried on the point as given, and the others on it as tidied."""
        given, own = _Evaluator(self.expressions, self.values), self.expressions
        return [
            *(given.breach(rule) for rule in own.variable_rules),
            *given.structure_breaches(),
            *(self._tidied.breach(rule) for rule in (*own.own_rules, *own.function_rules)),
        ]

    @cached_property
    def worst(self) -> float:
        """The largest breach over its allowance."""
        return max((float(breach.ratios.max(initial=0.0)) for breach in self.breaches), default=0.0)

    @cached_property
    def is_defined(self) -> bool:
        return not (np.isnan(self.objective) or any(np.isnan(each.amount).any() for each in self.breaches))

    @property
    def objective(self) -> float:
        return float(self._tidied.at(self.expressions.problem.objective.args[0])[0].item())

    @property
    def allowance(self) -> float:
        """For the objective. A constant term adds only its rounding."""
        change = float(np.sum(self._tidied.at(self.expressions.problem.objective.args[0])[1] or 0.0))
        return change + 1e-12 * abs(self.objective) + self.expressions.t * LEAST_SIZE

    def toward(self, other: Point, share: float) -> Point:
        moved = {name: own + share * (other.values[name] - own) for name, own in self.values.items()}
        return Point(self.expressions, moved)

    def nudged(self, share: float) -> Point:
        """Each entry is moved by up to this share of its allowance, along one fixed, irregular direction."""
        random, changes = np.random.default_rng(0), self._tidied.changes
        moved = {
            name: own + share * changes[name] * random.uniform(-1, 1, own.shape)
            for name, own in self.values.items()
        }
        return Point(self.expressions, moved)

    @cached_property
    def _tidied(self) -> _Evaluator:
        """A variable that is just outside its domain, such as −1e-12 for x ≥ 0, is put on its edge."""
        given = _Evaluator(self.expressions, self.values)
        values = {}
        for name, variable in self.expressions.variables.items():
            value = self.values[name]
            inside = value if variable.attributes["sparsity"] else dense(variable.project(value))
            values[name] = inside if np.abs(inside - value).max(initial=0.0) <= given.changes[name] else value
        return _Evaluator(self.expressions, values)


class _Evaluator:
    def __init__(self, expressions: Expressions, values: Values) -> None:
        self._expressions, self._values, self._t = expressions, values, expressions.t
        sizes = {name: float(np.abs(value).max(initial=0.0)) for name, value in values.items()}
        least = max(expressions.least_size, LEAST_SIZE * max(sizes.values()))
        self.changes = {name: self._t * max(size, least) for name, size in sizes.items()}
        self._known: dict[int, tuple[Array, Any]] = {}

    def at(self, node: Any) -> tuple[Array, Any]:
        """The value, and by how much each entry may be off; None for a constant."""
        if id(node) not in self._known:
            self._known[id(node)] = self._evaluate(node)
        return self._known[id(node)]

    def breach(self, rule: Rule) -> Breach:
        constraint = rule.constraint
        if isinstance(constraint, Inequality | Equality | NonNeg | Zero):
            values, changes = zip(*map(self.at, constraint.args), strict=True)
            excess = values[0] - values[1] if len(values) == 2 else -values[0]
            amount = np.abs(excess) if isinstance(constraint, Equality | Zero) else excess
            allowed = sum(change for change in changes if change is not None)
        else:
            amount = self._distance_from_cone(constraint)
            allowed = max(np.max(change) for _, change in map(self.at, constraint.args) if change is not None)
        return Breach(rule, *np.broadcast_arrays(amount, np.fmin(allowed + self._t * LEAST_SIZE**2, 1e300)))

    def structure_breaches(self) -> Iterator[Breach]:
        """Attributes of a variable that CVXPY does not list as constraints."""
        for name, variable in self._expressions.variables.items():
            value, has = self._values[name], variable.attributes
            amounts = {}
            if has["symmetric"] or has["PSD"] or has["NSD"]:
                amounts["symmetric"] = np.abs(value - np.swapaxes(value, -1, -2))
            if has["diag"]:
                amounts["diagonal"] = np.abs(value - np.diag(np.diag(value)))
            if has["sparsity"]:
                amounts["sparse"] = np.abs(value)
                amounts["sparse"][variable.sparse_idx] = 0.0
            for word, amount in amounts.items():
                rule = Rule(f"the domain of {name}", f"{name} is {word}")
                yield Breach(rule, amount, np.full(amount.shape, self.changes[name]))

    def _distance_from_cone(self, constraint: Any) -> Array:
        if isinstance(constraint, PSD):
            matrix = self.at(constraint.args[0])[0]
            return np.asarray(-np.linalg.eigvalsh((matrix + np.swapaxes(matrix, -1, -2)) / 2).min())
        if isinstance(constraint, ExpCone | PowCone3D | PowConeND):
            return cones.distance(constraint, [self.at(arg)[0] for arg in constraint.args])
        self._assign()
        return dense(constraint.violation())

    def _assign(self) -> None:
        for name, variable in self._expressions.variables.items():
            variable.save_value(self._values[name])

    def _evaluate(self, node: Any) -> tuple[Array, Any]:
        if isinstance(node, cp.Variable):
            return self._values[node.name()], np.full(node.shape, self.changes[node.name()])
        if not isinstance(node, Atom) or isinstance(node, cp.perspective) or 0 in node.shape:
            if not node.variables():
                return dense(node.value), None
            self._assign()
            return dense(node.value), self._t * np.abs(dense(node.value))
        values, changes = zip(*map(self.at, node.args), strict=True)
        value = _apply(node, values)
        if all(change is None for change in changes):
            return value, None
        if not np.isfinite(value).all():
            # Most domains end at 0, and an argument that is below it only by its allowance counts as 0.
            values = tuple(
                v if c is None else np.where((v < 0) & (v >= -c) & np.isfinite(v), 0.0, v)
                for v, c in zip(values, changes, strict=True)
            )
            value = _apply(node, values)
        if isinstance(node, AffAtom):
            # A constant that is added is exact, and one that multiplies scales the change.
            constant = np.zeros_like if type(node).__name__ in _JOINING else np.abs
            return value, np.abs(
                _apply(node, [constant(v) if c is None else c for v, c in zip(values, changes, strict=True)])
            )
        change = self._t * np.abs(value)
        for way in (INSIDE_A_FUNCTION, -INSIDE_A_FUNCTION):
            moved = _apply(
                node,
                [
                    v if c is None else v + way * c * np.copysign(1.0, v)
                    for v, c in zip(values, changes, strict=True)
                ],
            )
            change = np.fmax(change, np.where(np.isfinite(moved), np.abs(moved - value), 0.0))
        return value, change


def _apply(node: Any, values: Any) -> Array:
    try:
        return dense(node.numeric(list(values))).reshape(node.shape)
    except (ValueError, ArithmeticError):
        # Some functions of matrices refuse a point outside their domain.
        return np.full(node.shape, np.nan)


def _functions_in(node: Any) -> Iterator[Any]:
    if isinstance(node, Atom):
        if not isinstance(node, AffAtom) and node.variables():
            yield node
        for arg in node.args:
            yield from _functions_in(arg)


def dense(value: Any) -> Array:
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value, dtype=float)
