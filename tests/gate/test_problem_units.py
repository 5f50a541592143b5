"""Units, and other ways to write one problem, leave a verdict on a user's own problem as it is."""

from dataclasses import dataclass, field, replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from smg_verify.convex.flatten import flatten
from smg_verify.convex.sizes import Usual
from smg_verify.gate.problem.judge import ProblemJudge

ENTRIES, RULES = 4, 5
COSTS = {
    "linear": lambda x, prices: prices @ x,
    "quadratic": lambda x, prices: prices @ x + cp.sum_squares(x),
    "logarithmic": lambda x, prices: prices @ x - 10 * cp.sum(cp.log(1 + x)),
    "a norm": lambda x, prices: prices @ x + 5 * cp.norm(x - 1),
}


@dataclass(frozen=True)
class Dispatch:
    """Four sources share a demand, so most cases leave some at 0. The rest says how it is written down."""

    cost: str
    prices: np.ndarray
    limits: np.ndarray
    entry_units: np.ndarray = field(default_factory=lambda: np.ones(ENTRIES))
    rule_units: np.ndarray = field(default_factory=lambda: np.ones(RULES))
    objective_unit: float = 1.0
    constant: float = 0.0
    penalty: float = 0.0
    is_split: bool = False

    def problem(self, suffix=""):
        parts = (
            [cp.Variable(1, name=f"x{n}") for n in range(ENTRIES)]
            if self.is_split
            else [cp.Variable(ENTRIES, name=f"x{suffix}")]
        )
        x = cp.multiply(self.entry_units, cp.hstack(parts))
        cost, served = COSTS[self.cost](x, self.prices), cp.sum(x)
        more = []
        if self.penalty:
            shed = cp.Variable(name="shed")
            cost, served, more = cost + self.penalty * shed, served + shed, [shed >= 0]
        demand, (balance, low, high, line, disc) = self.limits.sum() / 2, self.rule_units
        rules = [
            balance * served == balance * demand,
            low * x >= 0,
            high * x <= high * self.limits,
            line * cp.abs(x[0] - x[1]) <= line * 0.6 * demand,
            cp.SOC(disc * demand, disc * x[2:]),
        ]
        return cp.Problem(cp.Minimize(self.objective_unit * cost + self.constant), rules + more)

    def judge(self, entries):
        written = entries / self.entry_units
        values = {"x": written, "shed": np.zeros(())} | {f"x{n}": written[n : n + 1] for n in range(ENTRIES)}
        return ProblemJudge(flatten(self.problem()), Usual(), 1e-4).judge(values)


def vectors(elements, size=ENTRIES):
    return st.lists(elements, min_size=size, max_size=size).map(np.array)


factors = st.floats(-6, 6).map(lambda power: 10**power)
dispatches = st.builds(
    Dispatch,
    st.sampled_from(list(COSTS)),
    st.permutations([10.0, 17, 31, 58]).map(np.array),
    vectors(st.floats(3, 9)),
)
misses = st.tuples(vectors(st.floats(-1, 1)), st.floats(-7, 0)).map(lambda pair: pair[0] * 10 ** pair[1])
REWRITINGS = {
    "entry_units": vectors(factors),
    "rule_units": vectors(factors, RULES),
    "objective_unit": factors,
    "constant": factors.map(lambda factor: 1e6 * factor),
    "penalty": factors.map(lambda factor: 1e9 * factor),
    "is_split": st.just(True),
}


def assert_same_verdict(plain, rewritten, miss):
    problem = plain.problem()
    problem.solve(solver="CLARABEL")
    assume(problem.status == cp.OPTIMAL)
    entries = problem.variables()[0].value + miss
    assert_same(plain.judge(entries), rewritten.judge(entries))


def assert_same(before, after):
    assert before.kind != "inconclusive"
    # On the very edge, a solver's last digits decide.
    assume(not 0.9 < before.error < 1.2 or before.kind == "passed")
    assert after.kind == before.kind or after.error < 1.2
    if before.kind == "wrong" and before.error < 1e3:
        assert after.error == pytest.approx(before.error, rel=0.15)


@pytest.mark.parametrize("name", REWRITINGS)
@given(dispatches, misses, st.data())
def test_one_rewriting_leaves_the_verdict_and_the_error(name, plain, miss, data):
    assert_same_verdict(plain, replace(plain, **{name: data.draw(REWRITINGS[name])}), miss)


@given(dispatches, misses, st.fixed_dictionaries(REWRITINGS))
def test_so_do_all_at_once(plain, miss, rewritings):
    assert_same_verdict(plain, replace(plain, **rewritings), miss)


@given(dispatches, misses, st.sampled_from([1, 10]))
def test_joining_ten_independent_copies_leaves_them_too(plain, miss, wrong_copies):
    copies = [plain.problem(number) for number in range(10)]
    copies[0].solve(solver="CLARABEL")
    assume(copies[0].status == cp.OPTIMAL)
    best = copies[0].variables()[0].value
    values = {f"x{number}": best + miss * (number < wrong_copies) for number in range(10)}
    assert_same(plain.judge(best + miss), ProblemJudge(flatten(sum(copies)), Usual(), 1e-4).judge(values))
