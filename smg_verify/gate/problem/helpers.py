"""Values for the helper variables that a reply leaves out, so that a failure can show a whole point."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from reference_models.market import Array
from smg_verify.convex.scaled import Scaled

# Meeting the rules comes first, and the objective second.
_BREACH_WEIGHT = 1e5


def with_helpers(scaled: Scaled, reply: Array) -> Array:
    """Those that suit the reply best. They stay NaN if no solver finds any."""
    flat = scaled.flat
    if flat.is_given.all():
        return reply
    equal, at_most = (flat.rows_of_kind(kind) & ~flat.rows_of_kind("domain") for kind in ("equal", "at most"))
    free = scaled.without([rule for rule in flat.rules if rule.kind != "cone" and not rule.is_domain])
    breach = cp.Variable(nonneg=True)
    rules = [free.offsets(reply[flat.entries], scaled.units[flat.entries], flat.is_given) == 0]
    rules += [free.expression(equal | at_most) <= breach] if (equal | at_most).any() else []
    rules += [free.expression(equal) >= -breach] if equal.any() else []
    for point, _ in free.solve_somehow(breach + free.objective / _BREACH_WEIGHT, rules):
        return flat.point_at(np.where(flat.is_given, reply[flat.entries], point[flat.entries]))
    return reply
