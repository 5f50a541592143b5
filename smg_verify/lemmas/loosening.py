"""How far a problem's constraints are from having a feasible point, or how much room they leave."""

from __future__ import annotations

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from smg_verify.convex.cones import Indices
from smg_verify.convex.flat import Mask
from smg_verify.convex.scaled import Scaled

# A row takes part in a clash if it has this share of the largest multiplier.
_PART = 1e-4


class Loosening(NamedTuple):
    """Each row is loosened by this `share` of its unit. Below 0, that is room to spare."""

    share: float
    clashing: Indices


def least_loosening(scaled: Scaled, chosen: Mask) -> Loosening | None:
    """Of the stated rows among these. It is infinite if the cones alone clash."""
    flat = scaled.flat
    rows = np.flatnonzero(chosen & flat.rows_of("stated"))
    program, slacks = scaled.loosened(rows, with_objective=False)
    share = program.new_variables(1)
    program.cost = share
    program.at_least_zero(share + 1.0)
    # The last rows of the program bound each slack from above, and an equation's from below too.
    bounded = np.append(np.arange(len(rows)), np.flatnonzero(flat.rows_of("equal")[rows]))
    signs = np.where(np.arange(len(bounded)) < len(rows), -1.0, 1.0)
    program.at_least_zero(slacks[bounded] * signs + share[np.zeros(len(bounded), dtype=np.intp)])
    solved = scaled.solve(program, "CLARABEL")
    if solved.point is None:
        return Loosening(np.inf, rows[:0]) if solved.status == cp.INFEASIBLE else None
    weights = solved.duals[len(solved.duals) - len(bounded) :]
    return Loosening(solved.objective, rows[bounded[weights > _PART * weights.max(initial=0.0)]])
