"""What `gate --problem` adds to the time of solving its cases, and how the judge's cost grows."""

import cvxpy as cp
import numpy as np

from benchmarks import contenders
from benchmarks.measure import Contender, cpu_seconds, peak_megabytes, race
from smg_verify.convex.flatten import flatten
from smg_verify.convex.sizes import Usual
from smg_verify.gate.problem.judge import ProblemJudge


def battery(hours, rng):
    charge = cp.Variable(hours, name="charge", bounds=[-3, 3])
    level = cp.cumsum(charge)
    cost = rng.uniform(5, 40, hours) @ charge + 0.5 * cp.sum_squares(charge)
    return cp.Problem(cp.Minimize(cost), [level >= 0, level <= 10])


def quadratic_program(entries, rng):
    x = cp.Variable(entries, name="x", nonneg=True)
    cost = rng.uniform(1, 2, entries) @ cp.square(x) - rng.uniform(1, 9, entries) @ x
    return cp.Problem(cp.Minimize(cost), [cp.sum(x) <= entries])


def judging(model, size):
    """Reading a problem, and judging a right reply to it."""

    def solved(seed):
        problem = model(size, np.random.default_rng(seed))
        problem.solve(solver="CLARABEL")
        return problem

    def judge(problem):
        reply = {variable.name(): variable.value for variable in problem.variables()}
        return ProblemJudge(flatten(problem), Usual(), 1e-4).judge(reply)

    return Contender(solved, judge, lambda _, judgement: judgement.kind == "passed")


def main():
    plain, whole, drawing = race(contenders.own_problem(100), 15, cpu_seconds)
    added, without_drawing = whole / plain - 1, (whole - drawing) / plain - 1
    print(
        f"\nOn elastic.py the gate adds {added:.2f} times that time, or {without_drawing:.2f} less drawing."
    )
    for model, size in ((battery, 88), (battery, 876), (quadratic_program, 100), (quadratic_program, 1000)):
        pair = [judging(model, size), judging(model, 10 * size)]
        small, large = race(pair, 3, cpu_seconds)
        memory = peak_megabytes(pair[1]) / peak_megabytes(pair[0])
        growth = f"{large / small:.1f} times the time ({large:.2f} s) and {memory:.1f} times the memory"
        print(f"Judging a {model.__name__} of {10 * size:,} takes {growth} of one of {size:,}.")
