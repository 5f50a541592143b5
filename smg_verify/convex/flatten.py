"""Turn a CVXPY problem into a `FlatProblem`, or say what in it the gate cannot judge."""

from __future__ import annotations

from itertools import count
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.elementwise import Elementwise

from smg_verify.convex import affine, cones
from smg_verify.convex.affine import Rows
from smg_verify.convex.flat import FlatProblem, Rule, Unknown
from smg_verify.convex.functions import Argument, Function

_LOG1P = type(cp.log1p(cp.Variable()))
_HUBER = type(cp.huber(cp.Variable()))
_SIGNS = {
    "Inequality": (1.0, -1.0),
    "Equality": (1.0, -1.0),
    "Zero": (1.0,),
    "NonPos": (1.0,),
    "NonNeg": (-1.0,),
}
_REMEDIES = {
    "FiniteSet": "It is not convex: relax it to a range.",
    "RSOC": "Write it with cvxpy.quad_over_lin.",
    "RelEntrConeQuad": "Write it with cvxpy.rel_entr.",
    "OpRelEntrConeQuad": "Write it with semidefinite constraints.",
    "indicator": "Add its constraints to the problem's.",
    "PartialProblem": "Add its variables and constraints to the problem's.",
    "SuppFuncAtom": "Write it by its dual, as a norm or as constraints on new variables.",
    "quantum_rel_entr": "Write it with semidefinite constraints.",
}


class NotJudged(Exception):
    """The problem holds something that the gate cannot judge. The message gives the remedy."""


def is_helper(variable: Any) -> bool:
    return bool(variable.name() == f"{cp.settings.VAR_PREFIX}{variable.id}")


@np.errstate(all="ignore")
def flatten(problem: Any, priced: dict[str, Any] | None = None) -> FlatProblem:
    """`priced` names some of the problem's constraints. Raises `NotJudged`."""
    reader = _Reader(problem)
    terms = [(row, *term) for row, own in enumerate(reader.rows) for term in own.items() if term[1]]
    row, column, coefficient = np.array(terms, dtype=float).reshape(-1, 3).T
    if not np.isfinite(coefficient).all():
        raise NotJudged("the problem holds NaN or infinity. Look for 0/0 or the root of a negative number.")
    return FlatProblem(
        variables=reader.variables,
        rules=reader.rules,
        functions=reader.functions,
        priced={
            name: _rule_of(name, constraint, reader.rules) for name, constraint in (priced or {}).items()
        },
        sign=reader.sign,
        width=reader.width,
        rows=reader.rows,
        row=row.astype(np.intp),
        column=column.astype(np.intp),
        coefficient=coefficient,
    )


def _rule_of(name: str, constraint: Any, rules: list[Rule]) -> Rule:
    rule = next((rule for rule in rules if rule.constraint is constraint), None)
    if rule is None:
        raise NotJudged(
            f"{name!r} is not one of the problem's constraints. Name the very object that it holds."
        )
    if rule.kind == "cone":
        raise NotJudged(
            f"{name!r} is a cone, whose multiplier the gate cannot judge. Name only ==, <= and >=."
        )
    return rule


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
        self.variables: list[Unknown] = []
        helpers = (f"helper{number}" for number in count(1))
        for variable in problem.variables():
            name = next(helpers) if is_helper(variable) else variable.name()
            columns = self._new_columns(variable)
            self.variables.append(
                Unknown(name, variable.shape, columns, is_helper(variable), variable.name())
            )
        for variable, unknown in zip(problem.variables(), self.variables, strict=True):
            self._add_attributes(variable, unknown.name)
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
        elif isinstance(node, _LOG1P):
            self._known[id(node)] = node, self._read(cp.log(1 + node.args[0]))
        elif isinstance(node, _HUBER) and (knee := float(node.M.value)) not in (0, 1):
            # With its knee at 1, its numbers are near 1 in any units.
            self._known[id(node)] = node, self._read(knee**2 * cp.huber(node.args[0] / knee))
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

    def _add_attributes(self, variable: Any, name: str) -> None:
        origin, has = f"the domain of {name}", variable.attributes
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
            words = f"{name} is {word}"
            self.rules.append(Rule(origin, words, "equal", [self._new_rows(rows, variable.shape)]))


def _not_judged(what: str, kind: str) -> NotJudged:
    remedy = _REMEDIES.get(kind, "Write it with CVXPY's ordinary functions and cones.")
    return NotJudged(f"{what}, which the gate cannot judge. {remedy}")
