"""A soft-margin support vector machine separates two small sets of points in the plane."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify import lemmas

points = st.lists(st.tuples(st.floats(-3, 3), st.floats(-3, 3)), min_size=1, max_size=3)

cases = st.fixed_dictionaries({"positive": points, "negative": points, "penalty": st.floats(0.05, 5)})


def problem(case):
    features = np.array([*case["positive"], *case["negative"]])
    labels = np.array([1] * len(case["positive"]) + [-1] * len(case["negative"]))
    normal = cp.Variable(2, name="normal")
    offset = cp.Variable(name="offset")
    slack = cp.Variable(len(labels), name="slack", nonneg=True)
    margins = cp.multiply(labels, features @ normal + offset) >= 1 - slack
    loss = cp.sum_squares(normal) / 2 + case["penalty"] * cp.sum(slack)
    return cp.Problem(cp.Minimize(loss), [margins]), {"support": margins}


TRUE = {
    # The loss is strictly convex in the normal, so midway between two optima with different normals
    # would be better than both. The offset and the slacks may still tie.
    "The normal is unique": lemmas.unique("normal"),
}

FALSE = {
    # With all points inside the margin, a shift helps one class as much as it hurts the other. With positive
    # (1, 0), negative (-1, 0) and penalty 0.1, every offset from -0.8 to 0.8 gives the least loss, 0.18.
    "The offset is unique": lemmas.unique("offset"),
    # Only the sum falls. With positive (1, 0), (1, 0) and (-2, 0) and negative (-1, 0) and (-1, 0), the third
    # point's slack is 0.15 at penalty 0.05, and 3 at penalty 5.
    "Each slack falls with the penalty": lemmas.falls("slack", along="penalty", within=(0.05, 5)),
}
