"""The coefficients of affine expressions, from CVXPY. An expression has a row for each entry, in C order.

Some nodes count as *leaves*: the variables, and the functions whose values we treat as variables.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from reference_models.market import Array
from smg_verify.convex import tree
from smg_verify.convex.affine import Affine
from smg_verify.convex.cones import Cone, Indices
from smg_verify.quiet import ignoring_warnings

# Up to this many columns, evaluating the expressions once for each takes less time than compiling them.
_FEW_COLUMNS = 60


class ConicForm(NamedTuple):
    """Some constraints as `rows` that lie in `cones`. Its `width` columns end with CVXPY's own variables."""

    rows: Affine
    cones: list[Cone]
    width: int


def conic_form(constraints: Sequence[Any], variables: Sequence[Any]) -> ConicForm:
    """The first columns are the entries of `variables`."""
    # CVXPY orders the columns as it likes. A cost that numbers the entries shows where each has gone.
    count, cost = 0, []
    for variable in variables:
        numbers = count + 1.0 + np.arange(variable.size).reshape(variable.shape)
        cost.append(cp.sum(cp.multiply(numbers, variable)))
        count += variable.size
    # Its advice on the speed and accuracy of this problem is no concern of the user's.
    with ignoring_warnings():
        problem = cp.Problem(cp.Minimize(cp.sum(cp.hstack(cost))), list(constraints))
        data, _, _ = problem.get_problem_data(cp.CLARABEL)
    columns = np.rint(data["c"]).astype(np.intp) - 1
    is_added = columns < 0
    columns[is_added] = count + np.arange(is_added.sum())
    matrix, dims = sparse.coo_array(data["A"]), data["dims"]
    cones = [
        Cone("zero", dims.zero),
        Cone("nonnegative", dims.nonneg),
        *(Cone("second-order", size) for size in dims.soc),
        *(Cone("semidefinite", side) for side in dims.psd),
        *[Cone("exponential", 3)] * dims.exp,
        *(Cone("power", 3, (alpha, 1 - alpha)) for alpha in dims.p3d),
        *(Cone("power", len(powers) + 1, tuple(powers)) for powers in getattr(dims, "pnd", [])),
    ]
    rows = Affine(matrix.row.astype(np.intp), columns[matrix.col], -matrix.data, data["b"])
    return ConicForm(rows, [cone for cone in cones if cone.size], len(columns))


class Leaves(NamedTuple):
    """By a node's `id`: the `columns` of a leaf, in its shape, and what stands for a `rewritten` node."""

    columns: Mapping[int, Indices]
    rewritten: Mapping[int, Any]
    width: int


def coefficients(expressions: Sequence[Any], leaves: Leaves) -> Affine:
    return (by_evaluating if leaves.width <= _FEW_COLUMNS else by_compiling)(expressions, leaves)


def by_compiling(expressions: Sequence[Any], leaves: Leaves) -> Affine:
    variables = {key: cp.Variable(columns.shape) for key, columns in leaves.columns.items()}
    known = dict(variables)

    def affine(node: Any) -> Any:
        node = leaves.rewritten.get(id(node), node)
        if id(node) not in known:
            if node.is_constant():
                known[id(node)] = cp.Constant(tree.constant_value(node))
            else:
                known[id(node)] = tree.with_arguments(node, [affine(each) for each in tree.arguments(node)])
        return known[id(node)]

    signs = [cp.NonNeg(affine(each)) for each in expressions if each.size]
    form = conic_form(signs, list(variables.values()))
    columns = np.concatenate([each.ravel() for each in leaves.columns.values()])
    if form.width > len(columns) or len(form.rows) != sum(each.size for each in expressions):
        raise tree.NotJudged(
            "the problem has an affine atom that CVXPY cannot write as a matrix. Rewrite it."
        )
    # CVXPY lists an expression's entries in Fortran's order.
    rows, start = [], 0
    for expression in expressions:
        rows.append(start + np.arange(expression.size).reshape(expression.shape).ravel(order="F"))
        start += expression.size
    compiled = form.rows.summed_into(np.concatenate(rows), start)
    return Affine(compiled.row, columns[compiled.column], compiled.coefficient, compiled.constant)


def by_evaluating(expressions: Sequence[Any], leaves: Leaves) -> Affine:
    known: dict[int, _Terms] = {}

    def terms(node: Any) -> _Terms:
        node = leaves.rewritten.get(id(node), node)
        if id(node) not in known:
            if id(node) in leaves.columns:
                known[id(node)] = _of_leaf(leaves.columns[id(node)])
            elif node.is_constant():
                known[id(node)] = _Terms(tree.dense(tree.constant_value(node)).reshape(node.shape), {})
            else:
                known[id(node)] = _of_atom(node, [terms(each) for each in tree.arguments(node)])
        return known[id(node)]

    constants, start = [], 0
    matrix = np.zeros((sum(each.size for each in expressions), leaves.width))
    for expression in expressions:
        constant, slopes = terms(expression)
        constants.append(constant.ravel())
        for column, slope in slopes.items():
            matrix[start : start + expression.size, column] = slope.ravel()
        start += expression.size
    rows, columns = matrix.nonzero()
    return Affine(rows, columns, matrix[rows, columns], np.concatenate(constants))


class _Terms(NamedTuple):
    """An expression's value at 0, and its slope in each column that it depends on."""

    constant: Array
    slopes: dict[int, Array]


def _of_leaf(columns: Indices) -> _Terms:
    unit_vectors = np.eye(columns.size).reshape(columns.size, *columns.shape)
    return _Terms(np.zeros(columns.shape), dict(zip(columns.ravel().tolist(), unit_vectors, strict=True)))


def _of_atom(atom: Any, arguments: Sequence[_Terms]) -> _Terms:
    def value(values: Sequence[Array]) -> Array:
        return tree.evaluate(atom, values).reshape(atom.shape)

    zeros = [np.zeros_like(each.constant) for each in arguments]
    rest = [zero if each.slopes else each.constant for each, zero in zip(arguments, zeros, strict=True)]
    # A constant factor stays. A constant that is added is left out, or it would round the slopes.
    if value(rest).any():
        rest = zeros
    slopes = {}
    for column in {column for each in arguments for column in each.slopes}:
        slope = value([each.slopes.get(column, other) for each, other in zip(arguments, rest, strict=True)])
        if np.count_nonzero(slope):
            slopes[column] = slope
    return _Terms(value([each.constant for each in arguments]), slopes)
