"""The kinds of cone, and how far a point is from one. CVXPY would ask a solver, which is no witness."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import rel_entr

from reference_models.market import Array

Indices = NDArray[np.intp]
_HALVINGS = 60


class Cone(NamedTuple):
    """`size` counts its entries, or is the side of a semidefinite matrix.

    The entries are (t, x) with ‖x‖ ≤ t; (x, y, z) with y·exp(x/y) ≤ z; or (x, z) with Π x^powers ≥ |z|.
    """

    kind: Literal["zero", "nonnegative", "second-order", "semidefinite", "exponential", "power"]
    size: int
    powers: tuple[float, ...] = ()

    @property
    def height(self) -> int:
        """Its rows in a solver, which takes a matrix by its upper triangle."""
        return self.size * (self.size + 1) // 2 if self.kind == "semidefinite" else self.size


class Cones(NamedTuple):
    """Cones of one kind and size. `members` has a line for each, with the rows that hold its entries."""

    each: list[Cone]
    members: Indices

    @property
    def kind(self) -> str:
        return self.each[0].kind

    def distances(self, rows: Array) -> Array:
        """For each: minus the least eigenvalue; ‖x‖ − t; or the least move of each entry that reaches it."""
        entries = rows[self.members].T
        if not np.isfinite(entries).all():
            return np.full(len(self.each), np.inf)
        if self.kind == "semidefinite":
            matrices = entries.T.reshape(len(self.each), self.each[0].size, -1)
            return np.asarray(-np.linalg.eigvalsh((matrices + matrices.mT) / 2)[:, 0])
        if self.kind == "second-order":
            return np.asarray(np.hypot.reduce(entries[1:], initial=0.0) - entries[0])
        if self.kind == "exponential":
            reaches = partial(_reaches_exponential, *entries)
        else:
            powers = np.array([cone.powers for cone in self.each]).T
            reaches = partial(_reaches_power, entries[:-1], powers, entries[-1])
        return _least_move(reaches, np.abs(entries).max(axis=0))


def triangle(side: int) -> tuple[Indices, Indices, Array]:
    """A solver's row for a symmetric matrix is weight·(X[first] + X[second]), with X flat."""
    column, row = np.tril_indices(side)
    return row * side + column, column * side + row, np.where(row == column, 0.5, 0.5**0.5)


def _reaches_exponential(x: Array, y: Array, z: Array, move: Array) -> Any:
    # The cone is x ≤ y·ln(z/y), whose right side is greatest at y = z/e.
    best_y = np.clip((z + move) / np.e, y - move, y + move)
    return x - move <= -rel_entr(best_y, z + move)


def _reaches_power(bases: Array, powers: Array, z: Array, move: Array) -> Any:
    moved = bases + move
    return (moved >= 0).all(axis=0) & (np.prod(moved**powers, axis=0) >= np.abs(z) - move)


def _least_move(reaches: Callable[[Array], Any], most: Array) -> Array:
    """By bisection. A move of `most` reaches the origin, which is in every cone."""
    low, high = np.zeros_like(most), most
    is_inside = reaches(low)
    if is_inside.all():
        return low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_enough = reaches(middle)
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    return np.where(is_inside, 0.0, high)
