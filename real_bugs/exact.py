"""Solve a small convex quadratic program in fractions, by Lemke's method. It uses no solver and no gate."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

exactly = np.frompyfunc(lambda number: None if number is None else Fraction(number), 1, 1)


@dataclass(frozen=True)
class Program:
    """Minimise x·P x / 2 + q·x + constant subject to A x ≤ b."""

    P: np.ndarray
    q: np.ndarray
    A: np.ndarray
    b: np.ndarray
    constant: Fraction = Fraction(0)

    def objective(self, x):
        return x @ self.P @ x / Fraction(2) + self.q @ x + self.constant

    def violation(self, x):
        return max(0, *(self.A @ x - self.b))

    def feasible_point(self):
        return replace(self, P=0 * self.P, q=0 * self.q).optimum()

    def optimum(self):
        """Return an optimal x, or None if the program is infeasible or unbounded."""
        # With x = u - v, the optimality conditions are a complementarity problem in (u, v, multipliers).
        P, A = self.P, self.A
        corner = np.zeros((len(A), len(A)), dtype=int)
        M = np.block([[P, -P, A.T], [-P, P, -A.T], [-A, A, corner]])
        z = lemke(M, np.concatenate([self.q, -self.q, self.b]))
        if z is None:
            return None
        size = len(self.q)
        return z[:size] - z[size : 2 * size]


def lemke(M, r):
    """Find z ≥ 0 with w = M z + r ≥ 0 and z·w = 0. M is semidefinite, so None means there is none."""
    size = len(r)
    z = exactly(np.zeros(size, dtype=int))
    if min(r) >= 0:
        return z

    # The columns are r, w, z and one artificial variable. Ties are broken by the columns of w, in order.
    table = exactly(np.column_stack([r, np.eye(size, dtype=int), -M, np.full(size, -1)]))
    basis = list(range(1, size + 1))
    artificial = 2 * size + 1
    entering = artificial
    rows = range(size)
    while rows:
        row = min(rows, key=lambda i: tuple(table[i, : size + 1] / abs(table[i, entering])))
        pivot(table, row, entering)
        leaving = basis[row]
        basis[row] = entering
        if leaving == artificial:
            break
        entering = leaving + size if leaving <= size else leaving - size
        rows = [i for i in range(size) if table[i, entering] > 0]
    else:
        return None

    for column, value in zip(basis, table[:, 0], strict=True):
        if column > size:
            z[column - size - 1] = value
    w = M @ z + r
    assert min(*z, *w) >= 0
    assert z @ w == 0
    return z


def pivot(table, row, column):
    table[row] = table[row] / table[row, column]
    for other in range(len(table)):
        if other != row and table[other, column]:
            table[other] = table[other] - table[other, column] * table[row]
