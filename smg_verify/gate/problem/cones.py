"""How far a point is from an exponential or a power cone. CVXPY would ask a solver, which is no witness."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from cvxpy.constraints import ExpCone, PowCone3D
from scipy.special import rel_entr

from reference_models.market import Array

_HALVINGS = 60


def distance(cone: Any, values: Sequence[Array]) -> Array:
    """For each cone of the constraint, the least s such that moving every entry by at most s reaches it."""
    if isinstance(cone, ExpCone):
        return _least_move(partial(_reaches_exponential, *values), np.abs(values).max(axis=0))
    alpha = np.asarray(cone.alpha.value, dtype=float)
    if isinstance(cone, PowCone3D):
        bases, z = np.array([values[0].ravel(), values[1].ravel()]), values[2].ravel()
        powers = np.array([alpha.ravel(), 1 - alpha.ravel()])
    else:
        z = values[1].ravel()
        bases, powers = (np.moveaxis(each, cone.axis, 0).reshape(-1, z.size) for each in (values[0], alpha))

    def reaches(s: Array) -> Any:
        return (bases + s >= 0).all(axis=0) & (np.prod((bases + s) ** powers, axis=0) >= np.abs(z) - s)

    return _least_move(reaches, np.fmax(np.abs(bases).max(axis=0), np.abs(z)))


def _reaches_exponential(x: Array, y: Array, z: Array, s: Array) -> Any:
    # The cone is x ≤ y·ln(z/y), whose right side is greatest at y = z/e.
    best_y = np.clip((z + s) / np.e, y - s, y + s)
    return x - s <= -rel_entr(best_y, z + s)


def _least_move(reaches: Callable[[Array], Any], most: Array) -> Array:
    """By bisection. A move of `most` reaches the origin, which is in every cone."""
    low, high = np.zeros_like(most), most
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        inside = reaches(middle)
        low, high = np.where(inside, low, middle), np.where(inside, middle, high)
    return np.where(reaches(np.zeros_like(most)), 0.0, high)
