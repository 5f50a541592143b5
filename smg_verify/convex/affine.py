"""The coefficients of CVXPY's affine expressions. An entry of an expression is a `Row`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from reference_models.market import Array

Row = dict[int, float]
"""A coefficient for each column. Column 0 always holds 1, so its coefficient is the constant."""
Rows = list[Row]
"""An expression's entries, row by row as NumPy orders them."""
_Links = Iterable[tuple[int, int, float]]
"""Each is an entry of the result, an entry of the argument, and the weight of the one in the other."""

_PICKING = {
    *("index", "special_index", "reshape", "transpose", "Promote", "broadcast_to"),
    *("Hstack", "Vstack", "Concatenate", "diag_vec", "diag_mat", "upper_tri"),
}
_ENTRY_BY_ENTRY = {"NegExpression", "multiply", "DivExpression"}


def dense(value: Any) -> Array:
    return np.asarray(value.toarray() if hasattr(value, "toarray") else value, dtype=float)


def rows_of(argument: Any) -> Rows:
    """An argument is `Rows`, or the value of a constant."""
    if isinstance(argument, list):
        return argument
    return [{0: value} if value else {} for value in dense(argument).ravel().tolist()]


def broadcast(rows: Rows, shape: tuple[int, ...], to: tuple[int, ...]) -> Rows:
    if shape == to:
        return rows
    return [rows[place] for place in np.broadcast_to(_places(shape), to).ravel().tolist()]


def combined(parts: Iterable[tuple[float, Row]]) -> Row:
    """The sum of some rows, each times its weight."""
    total: Row = {}
    for weight, row in parts:
        for column, coefficient in row.items():
            total[column] = total.get(column, 0.0) + weight * coefficient
    return total


def applied(atom: Any, arguments: Sequence[Any]) -> Rows:
    """An affine atom's entries, from those of its arguments."""
    kind = type(atom).__name__
    if kind == "AddExpression":
        terms = [
            broadcast(rows_of(argument), own.shape, atom.shape)
            for argument, own in zip(arguments, atom.args, strict=True)
        ]
        return [combined((1.0, row) for row in rows) for rows in zip(*terms, strict=True)]
    if kind in _PICKING:
        return _picked(atom, arguments)
    # In a convex problem, every other affine atom is linear in its one argument that varies.
    varying = next(place for place, argument in enumerate(arguments) if isinstance(argument, list))
    parts: list[list[tuple[float, Row]]] = [[] for _ in range(atom.size)]
    for result, source, weight in _links(atom, arguments, varying):
        if weight:
            parts[result].append((weight, arguments[varying][source]))
    return [combined(each) for each in parts]


def _places(shape: tuple[int, ...]) -> Any:
    return np.arange(int(np.prod(shape))).reshape(shape)


def _picked(atom: Any, arguments: Sequence[Any]) -> Rows:
    """Run the atom on the entries' numbers, to see where each goes. Number 0 is the zero that it may add."""
    known: Rows = [{}]
    numbers = []
    for argument, own in zip(arguments, atom.args, strict=True):
        numbers.append(len(known) + _places(own.shape))
        known += rows_of(argument)
    return [known[int(number)] for number in dense(atom.numeric(numbers)).ravel().tolist()]


def _links(atom: Any, arguments: Sequence[Any], varying: int) -> _Links:
    kind, shape = type(atom).__name__, atom.args[varying].shape

    def at(value: Array) -> Array:
        values = [value if place == varying else dense(each) for place, each in enumerate(arguments)]
        return dense(atom.numeric(values)).ravel()

    if kind in _ENTRY_BY_ENTRY:
        sources = np.broadcast_to(_places(shape), atom.shape).ravel().tolist()
        return zip(range(atom.size), sources, at(np.ones(shape)).tolist(), strict=True)
    if kind == "Sum":
        kept = np.empty(shape, dtype=bool).any(axis=atom.axis, keepdims=True).shape
        results = np.broadcast_to(_places(kept), shape).ravel().tolist()
        return ((result, source, 1.0) for source, result in enumerate(results))
    if kind == "MulExpression" and all(own.ndim in (1, 2) for own in atom.args):
        return _product_links(atom, arguments[1 - varying], varying)
    return _probed_links(at, shape)


def _product_links(atom: Any, constant: Any, varying: int) -> _Links:
    left, right = (own.shape for own in atom.args)
    inner = left[-1]
    height = left[0] if len(left) == 2 else 1
    width = right[1] if len(right) == 2 else 1
    if sparse.issparse(constant):
        entries = sparse.coo_array(constant.reshape((height, inner) if varying else (inner, width)))
        rows, columns, weights = entries.row, entries.col, entries.data
    else:
        matrix = dense(constant).reshape((height, inner) if varying else (inner, width))
        rows, columns = matrix.nonzero()
        weights = matrix[rows, columns]
    nonzero = zip(rows.tolist(), columns.tolist(), weights.tolist(), strict=True)
    if varying:
        return ((i * width + j, k * width + j, weight) for i, k, weight in nonzero for j in range(width))
    return ((i * width + j, i * inner + k, weight) for k, j, weight in nonzero for i in range(height))


def _probed_links(at: Any, shape: tuple[int, ...]) -> Iterator[tuple[int, int, float]]:
    """Slow, but right for any linear atom."""
    places = _places(shape)
    for source in range(places.size):
        result = at((places == source).astype(float))
        yield from ((place, source, float(result[place])) for place in result.nonzero()[0].tolist())
