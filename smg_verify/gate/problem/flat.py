"""A user's problem as rows of coefficients, which sizes, rescaling and evaluation all work on.

A point has 1 in column 0, then the entries of the variables, then the values of the nonlinear functions.
Row 0 is the objective, to be minimised. Every other row belongs to a rule or to a function's argument.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.elementwise import Elementwise
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.gate.problem import affine, cones
from smg_verify.gate.problem.affine import Rows
from smg_verify.gate.problem.functions import Argument, Function

Mask = NDArray[np.bool_]

_LONGEST_NAME = 90
_SIGNS = {
    "Inequality": (1.0, -1.0),
    "Equality": (1.0, -1.0),
    "Zero": (1.0,),
    "NonPos": (1.0,),
    "NonNeg": (-1.0,),
}
_REMEDIES = {
    "FiniteSet": "It is not convex: relax it to a range.",
    "RelEntrConeQuad": "Write it with cvxpy.rel_entr.",
    "OpRelEntrConeQuad": "Write it with semidefinite constraints.",
    "indicator": "Add its constraints to the problem's.",
    "PartialProblem": "Add its variables and constraints to the problem's.",
    "SuppFuncAtom": "Write it by its dual, as a norm or as constraints on new variables.",
    "quantum_rel_entr": "Write it with semidefinite constraints.",
}


class NotJudged(Exception):
    """The problem holds something that the gate cannot judge. The message gives the remedy."""


@dataclass(frozen=True, eq=False)
class Rule:
    """A constraint of the problem, or one that a variable's attributes or a function's domain imply.

    Its rows are 0, are at most 0, or hold the `arguments` of a cone. `constraint` may be only words.
    """

    origin: str
    constraint: Any
    kind: Literal["equal", "at most", "cone"]
    arguments: list[Argument]
    is_domain: bool = False

    @property
    def rows(self) -> slice:
        return slice(self.arguments[0].rows.start, self.arguments[-1].rows.stop)

    @property
    def name(self) -> str:
        text = " ".join(str(getattr(self.constraint, "label", None) or self.constraint).split())
        return f"{self.origin}, `{text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME] + '...'}`,"

    def values_in(self, rows: Array) -> list[Array]:
        return [rows[argument.rows].reshape(argument.shape) for argument in self.arguments]


class FlatProblem:
    """`row`, `column` and `coefficient` list the terms of all rows.

    Use it under `np.errstate(all="ignore")`.
    """

    def __init__(self, problem: Any) -> None:
        reader = _Reader(problem)
        self.sign = reader.sign
        self.variables, self.rules, self.functions = reader.variables, reader.rules, reader.functions
        self.entries = slice(1, 1 + sum(variable.size for variable in problem.variables()))
        self.width, self.rows = reader.width, reader.rows
        terms = [(row, *term) for row, own in enumerate(self.rows) for term in own.items() if term[1]]
        row, column, self.coefficient = np.array(terms, dtype=float).reshape(-1, 3).T
        self.row, self.column = row.astype(int), column.astype(int)
        if not np.isfinite(self.coefficient).all():
            raise NotJudged(
                "the problem holds NaN or infinity. Look for 0/0 or the root of a negative number."
            )
        self.cost = np.bincount(self.column, self.coefficient * (self.row == 0), self.width)
        self.constant, self.cost[0] = float(self.cost[0]), 0.0

    def rows_of_kind(self, kind: str) -> Mask:
        """The rows of the rules of one kind, or with "domain", those of the functions' domains."""
        return self._rows_by_kind[kind]

    @cached_property
    def _rows_by_kind(self) -> dict[str, Mask]:
        masks = {
            kind: np.zeros(len(self.rows), dtype=bool) for kind in ("equal", "at most", "cone", "domain")
        }
        for rule in self.rules:
            masks[rule.kind][rule.rows] = True
            masks["domain"][rule.rows] = rule.is_domain
        return masks

    @cached_property
    def is_linear(self) -> Mask:
        """For each row, whether no function stands in it."""
        return np.asarray(self.row_sums((self.column >= self.entries.stop).astype(float)) == 0)

    @cached_property
    def cones(self) -> list[tuple[Any, Any]]:
        """Each cone constraint with its rows, in a column for each of its cones."""
        numbers: Any = np.arange(len(self.rows))
        rules = [rule for rule in self.rules if rule.kind == "cone"]
        return [(rule.constraint, cones.members(rule.constraint, rule.values_in(numbers))) for rule in rules]

    @cached_property
    def joint_arguments(self) -> list[slice]:
        """The rows of each argument whose entries a function takes together, as a norm does."""
        return [each.rows for own in self.functions if not own.is_elementwise for each in own.arguments]

    def row_sums(self, terms: Array) -> Array:
        return np.bincount(self.row, terms, len(self.rows)).astype(float)

    def row_maxima(self, terms: Array) -> Array:
        largest = np.zeros(len(self.rows))
        np.fmax.at(largest, self.row, terms)
        return largest

    def row_values(self, point: Array) -> Array:
        return self.row_sums(self.coefficient * point[self.column])

    def row_changes(self, moves: Array) -> Array:
        """The most by which each row changes if each column but the constant moves by this much."""
        return self.row_sums(np.abs(self.coefficient) * moves[self.column] * (self.column > 0))

    def point_at(self, entries: Array) -> Array:
        point = np.zeros(self.width)
        point[0], point[self.entries] = 1.0, entries
        for function in self.functions:
            point[function.columns] = function.at(function.values_in(self.row_values(point)))
        return point

    def objective(self, point: Array) -> float:
        """Without its constant, and to be minimised. Infinite outside a function's domain."""
        used = self.cost != 0
        value = float(self.cost[used] @ point[used])
        return value if np.isfinite(value) else np.inf

    @cached_property
    def entry_counts(self) -> Array:
        """How many columns but the constant stand in each row."""
        return self.row_sums((self.column > 0).astype(float))

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """On each entry, from the constraints in which it stands alone."""
        low, high = np.full(self.width, -np.inf), np.full(self.width, np.inf)
        alone = (self.entry_counts[self.row] == 1) & (self.column > 0)
        edge = -self.row_sums(self.coefficient * (self.column == 0))[self.row] / self.coefficient
        equal, at_most = (self.rows_of_kind(kind)[self.row] for kind in ("equal", "at most"))
        from_above = alone & (equal | (at_most & (self.coefficient > 0)))
        from_below = alone & (equal | (at_most & (self.coefficient < 0)))
        np.fmin.at(high, self.column[from_above], edge[from_above])
        np.fmax.at(low, self.column[from_below], edge[from_below])
        return low[self.entries], high[self.entries]

    def breaches(self, point: Array) -> Iterator[tuple[Rule, Array]]:
        """By how much each entry of each rule is broken. A cone has one entry."""
        rows = self.row_values(point)
        for rule in self.rules:
            values = rule.values_in(rows)
            if rule.kind == "cone":
                yield rule, cones.distance(rule.constraint, values)
            else:
                yield rule, np.abs(values[0]) if rule.kind == "equal" else values[0]


class _Reader:
    """Walks the problem's expressions once."""

    def __init__(self, problem: Any) -> None:
        self.sign = 1.0 if isinstance(problem.objective, cp.Minimize) else -1.0
        self.width = 1
        self.rows: Rows = [{}]
        self.rules: list[Rule] = []
        self.functions: list[Function] = []
        # Each expression is kept beside its rows, so that no later one can get its id.
        self._known: dict[int, tuple[Any, Any]] = {}
        self.variables = [(variable, self._new_columns(variable)) for variable in problem.variables()]
        for variable, _ in self.variables:
            self._add_attributes(variable)
        objective = affine.rows_of(self._read(problem.objective.args[0]))[0]
        self.rows[0] = affine.combined([(self.sign, objective)])
        for number, constraint in enumerate(problem.constraints, 1):
            self._add_rule(f"constraint {number}", constraint)
        self.rules.sort(key=lambda rule: rule.is_domain)

    def _new_columns(self, node: Any) -> slice:
        columns = slice(self.width, self.width + node.size)
        self.width = columns.stop
        self._known[id(node)] = node, [{column: 1.0} for column in range(columns.start, columns.stop)]
        return columns

    def _new_rows(self, rows: Rows, shape: tuple[int, ...], place: int = 0) -> Argument:
        self.rows += rows
        return Argument(place, slice(len(self.rows) - len(rows), len(self.rows)), shape)

    def _read(self, node: Any) -> Any:
        """The expression's rows, or the value of a constant."""
        if id(node) in self._known:
            return self._known[id(node)][1]
        if node.is_complex():
            raise NotJudged("the problem has complex numbers. Write their real and imaginary parts apart.")
        if 0 in node.shape:
            return np.zeros(node.shape)
        if not node.variables():
            return node.value
        kind = type(node).__name__
        if kind in _REMEDIES or not isinstance(node, Atom):
            raise _not_judged(f"the problem uses {kind}", kind)
        if isinstance(node, AffAtom):
            self._known[id(node)] = node, affine.applied(node, [self._read(each) for each in node.args])
        elif kind == "log1p":
            self._known[id(node)] = node, self._read(cp.log(1 + node.args[0]))
        else:
            self._add_function(node)
        return self._known[id(node)][1]

    def _add_function(self, atom: Any) -> None:
        arguments, stand_ins = [], []
        for place, own in enumerate(atom.args):
            value, shape = self._read(own), own.shape
            if not (isinstance(value, list) or isinstance(atom, Elementwise)):
                continue
            rows = affine.rows_of(value)
            if isinstance(atom, Elementwise):
                rows, shape = affine.broadcast(rows, shape, atom.shape), atom.shape
            arguments.append(self._new_rows(rows, shape, place))
            stand_ins.append(cp.Variable(shape, name="its argument"))
            self._known[id(stand_ins[-1])] = stand_ins[-1], rows
        function = Function(atom, arguments, self._new_columns(atom))
        self.functions.append(function)
        for variable in atom.args if function.keeps_its_variables else ():
            # To evaluate a perspective, CVXPY needs earlier values to put back.
            variable.value = variable.project(np.zeros(variable.shape))
        # On plain variables, the domain is the function's alone.
        try:
            domain = [] if function.keeps_its_variables else function.on(stand_ins).domain
        except (ValueError, TypeError, NotImplementedError):
            raise _not_judged(f"the problem uses {type(atom).__name__}", type(atom).__name__) from None
        for constraint in domain:
            self._add_rule(f"the domain of {type(atom).__name__}", constraint, is_domain=True)

    def _add_rule(self, origin: str, constraint: Any, is_domain: bool = False) -> None:
        kind = type(constraint).__name__
        if kind not in _SIGNS and not isinstance(constraint, cones.KINDS):
            raise _not_judged(f"{origin} is a {kind}", kind)
        sides = [(affine.rows_of(self._read(each)), each.shape) for each in constraint.args]
        if kind not in _SIGNS:
            arguments = [self._new_rows(rows, shape, place) for place, (rows, shape) in enumerate(sides)]
            self.rules.append(Rule(origin, constraint, "cone", arguments, is_domain))
            return
        shape = np.broadcast_shapes(*(own for _, own in sides))
        pairs = zip(*(affine.broadcast(rows, own, shape) for rows, own in sides), strict=True)
        rows = [affine.combined(zip(_SIGNS[kind], pair, strict=True)) for pair in pairs]
        if kind in ("Equality", "Zero"):
            self.rules.append(Rule(origin, constraint, "equal", [self._new_rows(rows, shape)], is_domain))
            return
        # An infinite limit is no limit.
        rows = [{0: -1.0} if row.get(0) == -np.inf else row for row in rows]
        self.rules.append(Rule(origin, constraint, "at most", [self._new_rows(rows, shape)], is_domain))

    def _add_attributes(self, variable: Any) -> None:
        origin, has = f"the domain of {variable.name()}", variable.attributes
        for constraint in variable.domain:
            self._add_rule(origin, constraint)
        # CVXPY does not list the others as constraints.
        entries, places = self._read(variable), np.arange(variable.size).reshape(variable.shape)
        zeros: dict[str, Rows] = {}
        if has["symmetric"] or has["PSD"] or has["NSD"]:
            mirrors = enumerate(np.swapaxes(places, -1, -2).ravel().tolist())
            zeros["symmetric"] = [
                affine.combined([(1.0, entries[own]), (-1.0, entries[other])]) if own < other else {}
                for own, other in mirrors
            ]
        if has["diag"] or has["sparsity"]:
            free = set(np.ravel(places.diagonal() if has["diag"] else places[variable.sparse_idx]).tolist())
            word = "diagonal" if has["diag"] else "sparse"
            zeros[word] = [{} if place in free else entry for place, entry in enumerate(entries)]
        for word, rows in zeros.items():
            words = f"{variable.name()} is {word}"
            self.rules.append(Rule(origin, words, "equal", [self._new_rows(rows, variable.shape)]))


def _not_judged(what: str, kind: str) -> NotJudged:
    remedy = _REMEDIES.get(kind, "Write it with CVXPY's ordinary functions and cones.")
    return NotJudged(f"{what}, which the gate cannot judge. {remedy}")
