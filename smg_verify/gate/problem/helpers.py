"""Values for the helper variables that a reply leaves out, so that a failure can show a whole point."""

from __future__ import annotations

import numpy as np

from reference_models.market import Array
from smg_verify.convex.scaled import Scaled

# Meeting the rules comes first, and the objective second.
_BREACH_WEIGHT = 1e5


def with_helpers(scaled: Scaled, reply: Array) -> Array:
    """Those that suit the reply best. They stay NaN if no solver finds any."""
    flat = scaled.flat
    if not any(variable.is_helper for variable in flat.variables):
        return reply
    program, breaches = scaled.loosened(np.flatnonzero(flat.rows_of("stated")))
    program.equal_to_zero(scaled.offsets(flat.given, reply, scaled.units))
    program.cost += program.magnitudes(breaches).total() * _BREACH_WEIGHT
    for solved in scaled.answers(program):
        if solved.point is not None:
            return flat.completed(np.where(np.isnan(reply), solved.claimed, reply))
    return reply
