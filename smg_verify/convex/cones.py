"""How far a point is from a cone. CVXPY would ask a solver, which is no witness."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from cvxpy.constraints import PSD, SOC, ExpCone, PowCone3D, PowConeND
from scipy.special import rel_entr

from reference_models.market import Array

KINDS = (PSD, SOC, ExpCone, PowCone3D, PowConeND)
_HALVINGS = 60


def members(cone: Any, values: Sequence[Any]) -> Any:
    """A constraint may hold many cones. This has a column for each, with its entries in their order."""
    if isinstance(cone, PSD):
        return values[0].reshape(-1, values[0].shape[-1] ** 2).T
    if isinstance(cone, ExpCone | PowCone3D):
        return np.array([np.ravel(value) for value in values])
    single, many = values if isinstance(cone, SOC) else values[::-1]
    return np.vstack([single.ravel(), _by_cone(many, cone, single.size)])


def _by_cone(value: Any, cone: Any, count: int) -> Any:
    return (value.T if cone.axis == 1 else value).reshape(-1, count)


def distance(cone: Any, values: Sequence[Array]) -> Array:
    """For each cone: minus the least eigenvalue; ‖x‖ − t; or the least move of each entry that reaches it."""
    entries = members(cone, values)
    if not np.isfinite(entries).all():
        return np.full(entries.shape[1], np.inf)
    if isinstance(cone, PSD):
        symmetric = (values[0] + np.swapaxes(values[0], -1, -2)) / 2
        return np.ravel(-np.linalg.eigvalsh(symmetric)[..., 0])
    if isinstance(cone, SOC):
        return np.asarray(np.hypot.reduce(entries[1:], initial=0.0) - entries[0])
    if isinstance(cone, ExpCone):
        return _least_move(partial(_reaches_exponential, *entries), np.abs(entries).max(axis=0))
    alpha = np.asarray(cone.alpha.value, dtype=float)
    if isinstance(cone, PowCone3D):
        bases, z, powers = entries[:2], entries[2], np.array([alpha.ravel(), 1 - alpha.ravel()])
    else:
        bases, z, powers = entries[1:], entries[0], _by_cone(alpha, cone, entries.shape[1])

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
    if reaches(low).all():
        return low
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        inside = reaches(middle)
        low, high = np.where(inside, low, middle), np.where(inside, middle, high)
    return np.where(reaches(np.zeros_like(most)), 0.0, high)
