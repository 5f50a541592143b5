"""All that we know of CVXPY's expression trees and of their classes, which are no part of its API.

A release may rename a class or turn it into a function, so each class here is taken from an instance.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.wraps import nonneg_wrap, symmetric_wrap
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.elementwise import Elementwise
from scipy import sparse

from reference_models.market import Array
from smg_verify.convex.cones import Cone, Cones, Indices

_X = cp.Variable(2)
_CUMSUM = type(cp.cumsum(_X))
_HUBER = type(cp.huber(_X))
_IMAGINARY_PART = type(cp.imag(_X))
_REAL_PART = type(cp.real(_X))
_LOG1P = type(cp.log1p(_X))
_PERSPECTIVE = type(cp.perspective(cp.sum_squares(_X), cp.Variable(nonneg=True)))
_QUAD_FORM = type(cp.quad_form(_X, np.eye(2)))
_QUAD_OVER_LIN = type(cp.sum_squares(_X))
_XEXP = type(cp.xexp(_X))
_EQUAL = (type(_X == 0), cp.Zero)
_AT_MOST = (type(_X <= 0), cp.NonPos)
_ROTATED_CONE = getattr(cp, "RSOC", ())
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
    """The problem holds something that we cannot judge. The message gives the remedy."""


def refusal(node: Any) -> NotJudged:
    kind = type(node).__name__
    remedy = _REMEDIES.get(kind, "Write it with CVXPY's ordinary functions and cones.")
    return NotJudged(f"the problem uses {kind}, which smg-verify cannot judge. {remedy}")


def is_unnamed(variable: Any) -> bool:
    return bool(variable.name() == f"{cp.settings.VAR_PREFIX}{variable.id}")


def dense(value: Any) -> Array:
    return np.asarray(value.toarray() if sparse.issparse(value) else value, dtype=float)


# Expressions


def arguments(node: Any) -> list[Any]:
    """Raises `NotJudged` unless the node is an atom that is a function of these alone."""
    if type(node).__name__ in _REMEDIES or not isinstance(node, Atom):
        raise refusal(node)
    return list(node.args)


def with_arguments(node: Any, expressions: Sequence[Any]) -> Any:
    return node.copy(list(expressions))


def evaluate(atom: Any, values: Sequence[Any]) -> Array:
    """At these values of its arguments, with no variable of the user's changed."""
    return dense(atom.numeric(list(values)))


def constant_value(node: Any) -> Any:
    """A constant may hold variables, as x**0 and the sum of an empty slice do."""
    if 0 in node.shape:
        return np.zeros(node.shape)
    if not node.variables():
        return node.value
    values = [constant_value(each) if each.is_constant() else np.ones(each.shape) for each in arguments(node)]
    return evaluate(node, values).reshape(node.shape)


def is_affine_atom(atom: Any) -> bool:
    return bool(atom.is_atom_affine())


def is_running_sum(atom: Any) -> bool:
    return isinstance(atom, _CUMSUM)


def is_elementwise(atom: Any) -> bool:
    return isinstance(atom, Elementwise)


def axis_of(atom: Any) -> int | None:
    axis = getattr(atom, "axis", None)
    return axis if isinstance(axis, int) else None


def rewritten(atom: Any) -> Any | None:
    """The same function in atoms that have no size of their own, and that keep its terms apart."""
    if isinstance(atom, _REAL_PART | _IMAGINARY_PART) and not atom.args[0].is_complex():
        return (1.0 if isinstance(atom, _REAL_PART) else 0.0) * atom.args[0]
    if isinstance(atom, _LOG1P):
        return cp.log(1 + atom.args[0])
    if isinstance(atom, _HUBER) and (knee := float(atom.M.value)) not in (0, 1):
        return knee**2 * cp.huber(atom.args[0] / knee)
    if isinstance(atom, _QUAD_FORM) and not atom.is_atom_convex():
        return -_QUAD_FORM(atom.args[0], cp.psd_wrap(cp.Constant(-constant_value(atom.args[1]))))
    if isinstance(atom, _QUAD_OVER_LIN) and atom.args[1].is_constant():
        axis, keepdims = getattr(atom, "axis", None), getattr(atom, "keepdims", False)
        divisor = dense(constant_value(atom.args[1])).item()
        return cp.sum(cp.square(atom.args[0]), axis=axis, keepdims=keepdims) / divisor
    return None


def hessian(atom: Any) -> Any | None:
    """Of a quadratic form, as a sparse array."""
    if not isinstance(atom, _QUAD_FORM):
        return None
    matrix = sparse.coo_array(atom.args[1].value)
    return sparse.coo_array(matrix + matrix.T)


def settings_of(atom: Any) -> Any:
    """What tells an atom from another of the same arguments, such as its class and its exponent."""
    if isinstance(atom, _PERSPECTIVE):
        return object()
    return type(atom), frozen(atom.get_data())


def frozen(value: Any) -> Hashable:
    if isinstance(value, cp.Expression):
        value = value.value
    if sparse.issparse(value):
        entries = sparse.coo_array(value)
        return entries.shape, entries.row.tobytes(), entries.col.tobytes(), entries.data.tobytes()
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.str, value.tobytes()
    if isinstance(value, list | tuple):
        return tuple(frozen(each) for each in value)
    return repr(value)


def on_new_variables(atom: Any, shapes: dict[int, tuple[int, ...]]) -> tuple[Any, list[Any]]:
    """A copy that shares nothing with the user's problem, and the variables that stand in its arguments.

    `shapes` has one for each argument that varies. The others become plain constants.
    """
    if isinstance(atom, _PERSPECTIVE):
        return _perspective_on_new_variables(atom)
    variables = {index: cp.Variable(shape, name="its argument") for index, shape in shapes.items()}
    expressions = []
    for index, argument in enumerate(atom.args):
        if index not in variables:
            expressions.append(cp.Constant(constant_value(argument)))
        elif isinstance(atom, _XEXP):
            expressions.append(nonneg_wrap(variables[index]))
        elif is_symmetric_matrix(argument) and argument.shape == shapes[index]:
            expressions.append(symmetric_wrap(variables[index]))
        else:
            expressions.append(variables[index])
    if isinstance(atom, _QUAD_FORM):
        # The user's problem has shown its matrix to be definite, which CVXPY would test anew.
        return _QUAD_FORM(expressions[0], cp.psd_wrap(expressions[1])), [variables[0]]
    return with_arguments(atom, expressions), list(variables.values())


def is_symmetric_matrix(node: Any) -> bool:
    return bool(node.ndim == 2 and node.is_symmetric())


def _perspective_on_new_variables(atom: Any) -> tuple[Any, list[Any]]:
    variables = {id(old): cp.Variable(old.shape, nonneg=old.is_nonneg()) for old in atom.args}
    for variable in variables.values():
        # To evaluate a perspective, CVXPY needs earlier values to put back.
        variable.value = np.zeros(variable.shape)

    stand_ins = {
        id(old): symmetric_wrap(variables[id(old)]) if is_symmetric_matrix(old) else variables[id(old)]
        for old in atom.args
    }
    recession = None if atom.f_recession is None else substituted(atom.f_recession, stand_ins)
    new_variables = [variables[id(old)] for old in atom.args]
    return cp.perspective(substituted(atom.f, stand_ins), new_variables[0], recession), new_variables


def substituted(node: Any, expressions: Mapping[int, Any]) -> Any:
    """An expression or a constraint, with `expressions` in place of the variables that have these ids."""
    if id(node) in expressions:
        return expressions[id(node)]
    if isinstance(node, cp.Expression) and node.is_constant():
        return cp.Constant(constant_value(node))
    return with_arguments(node, [substituted(each, expressions) for each in node.args])


# Constraints


def linear_form(constraint: Any) -> tuple[bool, Any] | None:
    """Whether it is an equation, and the expression that is then 0, or else at most 0. None for a cone."""
    if isinstance(constraint, _EQUAL + _AT_MOST):
        return isinstance(constraint, _EQUAL), constraint.expr
    if isinstance(constraint, cp.NonNeg):
        return False, -constraint.expr
    return None


def cone_arguments(constraint: Any) -> list[Any]:
    if not isinstance(constraint, (cp.PSD, cp.SOC, cp.ExpCone, cp.PowCone3D, cp.PowConeND, _ROTATED_CONE)):
        raise refusal(constraint)
    if isinstance(constraint, _ROTATED_CONE):
        # 2tu ≥ ‖x‖² is the second-order cone ‖(t − u, √2·x)‖ ≤ t + u.
        t, u, x = constraint.args
        return [t + u, t - u, 2**0.5 * x]
    return list(constraint.args)


def cones_of(constraint: Any, rows: Sequence[Indices]) -> Cones:
    """`rows` has those of each of its `cone_arguments`, in that argument's shape."""
    if isinstance(constraint, cp.PSD):
        side = rows[0].shape[-1]
        members = rows[0].reshape(-1, side**2)
        return Cones([Cone("semidefinite", side)] * len(members), members)
    if isinstance(constraint, cp.ExpCone):
        members = np.column_stack([each.ravel() for each in rows])
        return Cones([Cone("exponential", 3)] * len(members), members)
    if isinstance(constraint, cp.PowCone3D):
        alphas = np.broadcast_to(dense(constraint.alpha.value).ravel(), rows[0].size)
        kinds = [Cone("power", 3, (alpha, 1 - alpha)) for alpha in alphas.tolist()]
        return Cones(kinds, np.column_stack([each.ravel() for each in rows]))

    def by_cone(values: Any, count: int) -> Any:
        return (values.T if constraint.axis == 1 else values).reshape(-1, count).T

    if isinstance(constraint, cp.PowConeND):
        bases, z = rows
        powers = by_cone(dense(constraint.alpha.value), z.size).tolist()
        kinds = [Cone("power", len(each) + 1, tuple(each)) for each in powers]
        return Cones(kinds, np.column_stack([by_cone(bases, z.size), z.ravel()]))
    *scalars, vectors = rows
    members = np.column_stack([*(each.ravel() for each in scalars), by_cone(vectors, scalars[0].size)])
    return Cones([Cone("second-order", members.shape[1])] * len(members), members)


def unlisted_domain(variable: Any) -> dict[str, Any]:
    """For each attribute that `variable.domain` leaves out, a word and an expression that is 0."""
    attributes, zeros = variable.attributes, {}
    if attributes["symmetric"] or attributes["PSD"] or attributes["NSD"]:
        axes = [*range(variable.ndim - 2), variable.ndim - 1, variable.ndim - 2]
        above_diagonal = np.triu(np.ones(variable.shape), 1)
        zeros["symmetric"] = cp.multiply(above_diagonal, variable - cp.transpose(variable, axes))
    if attributes["diag"]:
        zeros["diagonal"] = cp.multiply(1 - np.eye(*variable.shape), variable)
    if attributes["sparsity"]:
        is_zero = np.ones(variable.shape)
        is_zero[variable.sparse_idx] = 0
        zeros["sparse"] = cp.multiply(is_zero, variable)
    return zeros
