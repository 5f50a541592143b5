"""Meet all demands at the least cost. An arc is (from, to, cost, capacity), with None for no limit."""

from itertools import permutations

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st


@st.composite
def networks(draw):
    nodes = draw(st.integers(2, 6))
    pairs = draw(st.permutations(list(permutations(range(nodes), 2))))
    count = draw(st.integers(1, min(len(pairs), 3 * nodes)))
    costs, capacities = st.integers(-3, 10), st.integers(0, 20) | st.none()
    arcs = [[*pair, draw(costs), draw(capacities)] for pair in pairs[:count]]
    demands = draw(st.lists(st.integers(-5, 5), min_size=nodes - 1, max_size=nodes - 1))
    return {"demands": [-sum(demands), *demands], "arcs": arcs}


cases = networks()


def problem(case):
    starts, ends, costs, capacities = zip(*case["arcs"], strict=True)
    nodes = np.eye(len(case["demands"]))
    incidence = nodes[:, list(ends)] - nodes[:, list(starts)]
    flow = cp.Variable(len(costs), name="flow", nonneg=True)
    limits = [flow[arc] <= capacity for arc, capacity in enumerate(capacities) if capacity is not None]
    return cp.Problem(cp.Minimize(np.array(costs) @ flow), [incidence @ flow == case["demands"], *limits])
