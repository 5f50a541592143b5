"""Turn a CVXPY problem into a `FlatProblem`, or say what in it cannot be judged."""

from __future__ import annotations

from collections import defaultdict
from itertools import count
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from smg_verify.convex import tree
from smg_verify.convex.affine import Affine
from smg_verify.convex.coefficients import Leaves, coefficients
from smg_verify.convex.cones import Indices
from smg_verify.convex.flat import FlatProblem, Rule, Unknown
from smg_verify.convex.functions import Formula, Function, RunningSum, formula_of
from smg_verify.convex.tree import NotJudged


@np.errstate(all="ignore")
def flatten(problem: Any, priced: dict[str, Any] | None = None) -> FlatProblem:
    """`priced` names some of the problem's constraints. Raises `NotJudged`."""
    reader = _Reader()
    sign = 1.0 if isinstance(problem.objective, cp.Minimize) else -1.0
    reader.add_rows(problem.objective.expr)
    helpers = (f"helper{number}" for number in count(1))
    variables = []
    for variable in problem.variables():
        is_helper = tree.is_unnamed(variable)
        name = next(helpers) if is_helper else variable.name()
        variables.append(Unknown(name, reader.add_variable(variable, name), is_helper, variable.name()))
    for number, constraint in enumerate(problem.constraints, 1):
        reader.add_rule(f"constraint {number}", constraint)
    sums = reader.running_sums()
    entries = slice(1, reader.width)
    stages = reader.stages(sums)
    rules = sorted(reader.rules, key=lambda rule: rule.role != "stated")
    rows = coefficients(reader.expressions, Leaves(reader.columns, reader.rewritten, reader.width))
    for _, running_sum in sums:
        rows += _steps(running_sum, len(rows))
    return FlatProblem(
        variables=variables,
        rules=rules,
        stages=stages,
        priced={name: _rule_of(name, constraint, rules) for name, constraint in (priced or {}).items()},
        sign=sign,
        entries=entries,
        matrix=_matrix(rows, rules, sign, reader.width),
    )


def _steps(running_sum: RunningSum, height: int) -> Affine:
    """What its rows hold beside their terms: the sum before, less the sum."""
    rows = np.moveaxis(running_sum.rows, running_sum.axis, 0)
    columns = np.moveaxis(running_sum.columns, running_sum.axis, 0)
    before = Affine.of_columns(columns[:-1].ravel()).summed_into(rows[1:].ravel(), height)
    return before - Affine.of_columns(columns.ravel()).summed_into(rows.ravel(), height)


def _matrix(rows: Affine, rules: list[Rule], sign: float, width: int) -> Any:
    factors, constants = np.ones(len(rows)), rows.constant.copy()
    factors[0] = sign
    # An infinite limit is no limit.
    is_void = np.zeros(len(rows), dtype=bool)
    if np.isinf(constants).any():
        for rule in rules:
            is_void[rule.rows] = (rule.kind == "at most") & (constants[rule.rows] == -np.inf)
        constants[is_void] = -1.0
    row = np.concatenate([np.arange(len(rows)), rows.row])
    column = np.concatenate([np.zeros(len(rows), dtype=np.intp), rows.column])
    values = np.concatenate([constants, rows.coefficient * ~is_void[rows.row]]) * factors[row]
    if not np.isfinite(values).all():
        raise NotJudged("the problem holds NaN or infinity. Look for 0/0 or the root of a negative number.")
    matrix = sparse.csr_array((values, (row, column)), shape=(len(rows), width))
    matrix.eliminate_zeros()
    return matrix


def _rule_of(name: str, constraint: Any, rules: list[Rule]) -> Rule:
    rule = next((rule for rule in rules if rule.constraint is constraint), None)
    if rule is None:
        raise NotJudged(
            f"{name!r} is not one of the problem's constraints. Name the very object that it holds."
        )
    if rule.kind == "cone":
        raise NotJudged(f"{name!r} is a cone, whose multiplier cannot be judged. Name only ==, <= and >=.")
    return rule


class _Application(NamedTuple):
    """An atom, and for each argument that varies, its rows with a line for each use of the formula."""

    atom: Any
    arguments: list[Indices]


class _Reader:
    """Walks the expressions once. A node's *depth* is how many functions or running sums nest in it."""

    def __init__(self) -> None:
        self.expressions: list[Any] = []
        self.rules: list[Rule] = []
        self.columns: dict[int, Indices] = {}
        self.rewritten: dict[int, Any] = {}
        self.width = 1
        self._height = 0
        # Each node is kept beside its depth, so that no later one can get its id.
        self._depths: dict[int, tuple[Any, int]] = {}
        self._applications: dict[tuple[int, Formula], list[_Application]] = defaultdict(list)
        self._sums: list[tuple[int, Any, Indices]] = []

    def add_rows(self, expression: Any) -> Indices:
        """In the expression's shape."""
        rows = self._height + np.arange(expression.size).reshape(expression.shape)
        self.expressions.append(expression)
        self._height += expression.size
        self._depth(expression)
        return np.asarray(rows)

    def add_variable(self, variable: Any, name: str) -> Indices:
        origin = f"the domain of {name}"
        for constraint in variable.domain:
            self.add_rule(origin, constraint)
        for word, zero in tree.unlisted_domain(variable).items():
            self.rules.append(Rule(origin, f"{name} is {word}", "equal", self.add_rows(zero)))
        return self._add_columns(variable)

    def add_rule(self, origin: str, constraint: Any) -> None:
        self.rules.append(self._rule(origin, constraint))

    def running_sums(self) -> list[tuple[int, RunningSum]]:
        """Gives them their columns. Each comes with its depth."""
        sums = []
        for depth, atom, rows in self._sums:
            columns = self._add_columns(atom)
            self.rules.append(Rule("a running sum", atom, "equal", rows, role="definition"))
            sums.append((depth, RunningSum(rows.reshape(columns.shape), columns, tree.axis_of(atom) or 0)))
        return sums

    def stages(self, sums: list[tuple[int, RunningSum]]) -> list[list[Function | RunningSum]]:
        """Gives the functions their columns. Each stage needs only the values of the earlier ones."""
        by_depth: dict[int, list[Function | RunningSum]] = defaultdict(list)
        for depth, running_sum in sums:
            by_depth[depth].append(running_sum)
        for (depth, formula), applications in self._applications.items():
            columns = np.concatenate([self._add_columns(each.atom).ravel() for each in applications])
            by_argument = zip(*(each.arguments for each in applications), strict=True)
            arguments = [np.concatenate(rows) for rows in by_argument]
            by_depth[depth].append(Function(formula, arguments, columns.reshape(len(arguments[0]), -1)))
        return [by_depth[depth] for depth in sorted(by_depth)]

    def _add_columns(self, node: Any) -> Indices:
        columns = np.asarray(self.width + np.arange(node.size).reshape(node.shape))
        self.columns[id(node)] = columns
        self.width += node.size
        return columns

    def _rule(self, origin: str, constraint: Any) -> Rule:
        if linear := tree.linear_form(constraint):
            is_equation, expression = linear
            return Rule(origin, constraint, "equal" if is_equation else "at most", self.add_rows(expression))
        cones = tree.cones_of(constraint, [self.add_rows(each) for each in tree.cone_arguments(constraint)])
        return Rule(origin, constraint, "cone", cones.members, cones)

    def _depth(self, node: Any) -> int:
        if id(node) not in self._depths:
            self._depths[id(node)] = node, self._read(node)
        return self._depths[id(node)][1]

    def _read(self, node: Any) -> int:
        if node.is_complex():
            raise NotJudged("the problem has complex numbers. Write their real and imaginary parts apart.")
        if node.is_constant() or isinstance(node, cp.Variable):
            return 0
        arguments = tree.arguments(node)
        if (plainer := tree.rewritten(node)) is not None:
            self.rewritten[id(node)] = plainer
            return self._depth(plainer)
        depth = max(map(self._depth, arguments))
        if tree.is_running_sum(node):
            self._sums.append((depth + 1, node, self.add_rows(arguments[0])))
        elif tree.is_affine_atom(node):
            return depth
        else:
            self._add_function(node, arguments, depth + 1)
        return depth + 1

    def _add_function(self, atom: Any, arguments: list[Any], depth: int) -> None:
        """Each entry of an elementwise atom is a use of its own, and so is each line of a norm by lines."""
        if tree.is_elementwise(atom):
            varying = {index: _broadcast(each, atom.shape) for index, each in enumerate(arguments)}
        else:
            varying = {index: each for index, each in enumerate(arguments) if not each.is_constant()}
        rows = [self.add_rows(each) for each in varying.values()]
        axis = tree.axis_of(atom)
        if tree.is_elementwise(atom):
            uses = [each.ravel() for each in rows]
        elif axis is not None and len(rows) == 1 and rows[0].ndim == 2 and atom.ndim < 2:
            uses = [np.expand_dims(np.moveaxis(rows[0], axis, 1), 2 - axis % 2)]
        else:
            uses = [each[None] for each in rows]
        formula = formula_of(atom, {index: each.shape[1:] for index, each in zip(varying, uses, strict=True)})
        self._applications[depth, formula].append(_Application(atom, uses))
        self._add_domain(formula, list(varying.values()))

    def _add_domain(self, formula: Formula, arguments: list[Any]) -> None:
        if not formula.domain:
            return
        given = {id(variable): each for variable, each in zip(formula.variables, arguments, strict=True)}
        for constraint in formula.domain:
            rule = self._rule(f"the domain of {formula.name}", tree.substituted(constraint, given))
            self.rules.append(rule._replace(role="domain"))


def _broadcast(expression: Any, shape: tuple[int, ...]) -> Any:
    return expression if expression.shape == shape else cp.multiply(np.ones(shape), expression)
