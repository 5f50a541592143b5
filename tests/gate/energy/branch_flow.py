"""DistFlow on a radial feeder with the second-order cone relaxation, per unit.

Line k feeds bus k + 1. `voltage` and `current` are squared magnitudes.
"""

import cvxpy as cp
from hypothesis import strategies as st

sections = st.fixed_dictionaries(
    {
        "parent": st.integers(0, 4),
        "r": st.floats(0.005, 0.04),
        "x": st.floats(0.005, 0.04),
        "p_load": st.floats(0.02, 0.4),
        "q_load": st.floats(0.005, 0.1),
        "capacity": st.floats(0.05, 0.3),
        "price": st.floats(30, 120),
    }
)
cases = st.fixed_dictionaries(
    {"sections": st.lists(sections, min_size=2, max_size=5), "grid_price": st.floats(40, 80)}
)


def problem(case):
    lines = case["sections"]
    n = len(lines)
    parents = [min(line["parent"], k) for k, line in enumerate(lines)]

    p = cp.Variable(n, name="p")
    q = cp.Variable(n, name="q")
    current = cp.Variable(n, name="current", nonneg=True)
    voltage = cp.Variable(n + 1, name="voltage")
    local = cp.Variable(n, name="local", nonneg=True)

    constraints = [voltage[0] == 1, voltage >= 0.9**2, voltage <= 1.1**2]
    for k, line in enumerate(lines):
        r, x = line["r"], line["x"]
        sending = voltage[parents[k]]
        children = [j for j in range(n) if parents[j] == k + 1]
        constraints += [
            p[k] - r * current[k] + local[k] == line["p_load"] + sum(p[j] for j in children),
            q[k] - x * current[k] == line["q_load"] + sum(q[j] for j in children),
            voltage[k + 1] == sending - 2 * (r * p[k] + x * q[k]) + (r**2 + x**2) * current[k],
            cp.SOC(current[k] + sending, cp.hstack([2 * p[k], 2 * q[k], current[k] - sending])),
            local[k] <= line["capacity"],
        ]
    from_grid = sum(p[k] for k in range(n) if parents[k] == 0)
    cost = case["grid_price"] * from_grid + sum(line["price"] * local[k] for k, line in enumerate(lines))
    return cp.Problem(cp.Minimize(cost), constraints)
