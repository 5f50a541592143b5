"""Isotonic regression fits a curve that never falls to small readings of strain."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

cases = st.fixed_dictionaries({"readings": st.lists(st.floats(1e-4, 9e-4), min_size=5, max_size=7)})


def problem(case):
    readings = np.array(case["readings"])
    fit = cp.Variable(len(readings), name="fit")
    ordered = fit[:-1] <= fit[1:]
    return cp.Problem(cp.Minimize(cp.sum_squares(fit - readings)), [ordered]), {"pooling": ordered}


def first_fit(case, best):
    return best["fit"][0]


def next_to_last_fit(case, best):
    return best["fit"][-2]


def running_residual(case, best):
    return np.cumsum(np.array(case["readings"]) - best["fit"])


TRUE = {
    # By stationarity each partial sum is half the price of an ordering constraint, and the last is 0.
    # So it is exactly 0 at the end of every pooled block.
    "The running residual is never negative": lemmas.at_least(running_residual, 0),
    # The first fitted value is the least of the means of the first k readings, each affine in the reading.
    "The first fit is concave in the first reading": lemmas.concave(
        first_fit, along=("readings", 0), within=(1e-4, 9e-4)
    ),
}

FALSE = {
    # Rare. Its slope drops when its block takes in the last reading. In units of 1e-4, with later
    # readings (3, 3, 3, 3.5), first readings of 3, 5 and 7 give 3, 3.5 and 3.9. The chord is at 3.45.
    "The next to last fit is convex in the first reading": lemmas.convex(
        next_to_last_fit, along=("readings", 0), within=(1e-4, 9e-4)
    ),
}
