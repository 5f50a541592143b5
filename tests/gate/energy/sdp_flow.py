"""The semidefinite relaxation of AC optimal power flow on a string of buses, per unit.

W stands for v v^T, where v holds the real parts of the voltages and then the imaginary parts.
"""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st

# Each bus but the first uses r and x for the line from the bus before it.
buses = st.fixed_dictionaries(
    {
        "p_load": st.floats(0.1, 1),
        "q_load": st.floats(0.02, 0.3),
        "capacity": st.floats(1.1, 3),
        "price": st.floats(10, 90),
        "r": st.floats(0.01, 0.06),
        "x": st.floats(0.05, 0.25),
    }
)
cases = st.fixed_dictionaries(
    {"buses": st.lists(buses, min_size=2, max_size=4, unique_by=lambda bus: round(bus["price"]))}
)


def admittance(case):
    n = len(case["buses"])
    matrix = np.zeros((n, n), dtype=complex)
    for k, bus in enumerate(case["buses"][1:]):
        matrix[k : k + 2, k : k + 2] += np.array([[1, -1], [-1, 1]]) / complex(bus["r"], bus["x"])
    return matrix


def problem(case):
    data = {key: np.array([bus[key] for bus in case["buses"]]) for key in case["buses"][0]}
    n = len(case["buses"])
    y = admittance(case)

    w = cp.Variable((2 * n, 2 * n), name="W", PSD=True)
    p = cp.Variable(n, name="p")
    q = cp.Variable(n, name="q")
    real = w[:n, :n] + w[n:, n:]
    imaginary = w[n:, :n] - w[:n, n:]
    constraints = [
        p - data["p_load"] == cp.sum(cp.multiply(y.real, real) + cp.multiply(y.imag, imaginary), axis=1),
        q - data["q_load"] == cp.sum(cp.multiply(y.real, imaginary) - cp.multiply(y.imag, real), axis=1),
        cp.diag(real) >= 0.95**2,
        cp.diag(real) <= 1.05**2,
        p >= 0,
        p <= data["capacity"],
        cp.abs(q) <= 0.6 * data["capacity"],
    ]
    return cp.Problem(cp.Minimize(data["price"] @ p), constraints)
