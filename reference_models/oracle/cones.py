"""Each satisfaction of the family in a form that conic solvers take."""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.utilities.power_tools import gm_constrs

from reference_models.market import Array

# This near to α = 1 a solver cannot tell the power from the logarithm, and loses digits in trying.
_NEARLY_ONE = 2e-3


def satisfaction(alpha: float, wealth: Any, log_size: Any) -> tuple[Any, list[Any]]:
    """u(z) where 1 + z = size·wealth, up to a constant and the factor `importance`; and its constraints."""
    if abs(alpha - 1) < _NEARLY_ONE:
        return cp.log(wealth), []
    if alpha < _NEARLY_ONE / 2:
        return wealth, []
    if alpha < 1:
        # These are the cones that CVXPY makes of its `power`, without its warning that there are many.
        power, weights = cp.Variable(wealth.shape), cp.power(wealth, 1 - alpha).w
        return power / (1 - alpha), gm_constrs(power, [wealth, cp.Constant(np.ones(wealth.shape))], weights)
    # The power of a small `wealth` would be huge, so this form keeps to (1 + z)^(1 − α), which is at most 1.
    logarithm = cp.Variable(wealth.shape)
    return -cp.exp((1 - alpha) * logarithm) / (alpha - 1), [logarithm <= cp.log(wealth) + log_size]


def importance(alpha: float, size: Array) -> Array:
    return size ** (1 - alpha) if alpha < 1 else np.ones_like(size)
