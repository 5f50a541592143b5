"""Move one histogram onto another at the least cost. Each histogram is its counts divided by their sum."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

from smg_verify.strategies import matrices


def counts(size):
    return st.lists(st.integers(0, 20), min_size=size, max_size=size).filter(any)


@st.composite
def transports(draw):
    cost = draw(matrices(low=0))
    return {"cost": cost, "source": draw(counts(len(cost))), "target": draw(counts(len(cost[0])))}


cases = transports()


def problem(case):
    cost, source, target = (np.array(case[key]) for key in ("cost", "source", "target"))
    plan = cp.Variable(cost.shape, name="plan", nonneg=True)
    leaves = cp.sum(plan, axis=1) == source / source.sum()
    arrives = cp.sum(plan, axis=0) == target / target.sum()
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, plan))), [leaves, arrives])
