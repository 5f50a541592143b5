"""How far each entry can move, by what the linear rules say one at a time."""

from __future__ import annotations

import numpy as np

from reference_models.market import Array
from smg_verify.convex.flat import FlatProblem, finite

# Limits pass through this many rows. Those from further off are seldom tighter.
_ROUNDS = 4


def windows(flat: FlatProblem) -> Array:
    """For each column, a width that its feasible values do not exceed."""
    low, high = (bound.copy() for bound in flat.bounds)
    is_shared = flat.entry_counts > 1
    is_equal = (flat.rows_of("equal") & is_shared)[flat.row] & (flat.column > 0)
    is_at_most = (flat.rows_of("at most") & is_shared)[flat.row] & (flat.column > 0)
    # An equation is two rows that are at most 0.
    upward = is_equal | is_at_most
    row = np.concatenate([flat.row[upward], flat.height + flat.row[is_equal]])
    column = np.concatenate([flat.column[upward], flat.column[is_equal]])
    coefficient = np.concatenate([flat.coefficient[upward], -flat.coefficient[is_equal]])
    constants = np.concatenate([flat.constants, -flat.constants])
    is_positive = coefficient > 0
    width = high - low
    for _ in range(_ROUNDS):
        least = coefficient * np.where(is_positive, low[column], high[column])
        is_endless = np.isinf(least)
        least = finite(least)
        others = (constants + np.bincount(row, least, len(constants)))[row] - least
        others[np.bincount(row, is_endless, len(constants))[row] > is_endless] = np.nan
        edge = -others / coefficient
        np.fmin.at(high, column[is_positive], edge[is_positive])
        np.fmax.at(low, column[~is_positive], edge[~is_positive])
        before, width = width, high - low
        if not (width < before / 2).any():
            break
    return np.fmax(width, 0.0)
