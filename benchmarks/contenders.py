"""The work that is timed, at any size, each with its test of a right answer."""

import json
import tempfile
from functools import partial

import reference_models as models
from benchmarks.baseline import PRICES, paper_market, plain_solve
from benchmarks.measure import Contender
from examples.problems import elastic, elastic_dual
from smg_verify import assert_solves
from smg_verify.convex.definition import UserProblem
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.judge import judge
from smg_verify.gate.problem.draw import drawn_cases
from smg_verify.tolerance.gate import Tolerance


def is_optimum(market, value, tolerance):
    bounds = models.certify(models.solve_fast(market, PRICES))
    return bounds.gap < 1e-6 and abs(value - bounds.lower) <= tolerance * (1 + bounds.lower)


def plain(side):
    # A user pays for a plain solve that fails too, so only a wrong number is rejected.
    return Contender(
        partial(paper_market, side), plain_solve, lambda m, h: h is None or is_optimum(m, h, 1e-3)
    )


def bottom(solve, side):
    run = partial(solve, prices=PRICES)
    return Contender(partial(paper_market, side), run, lambda m, best: is_optimum(m, best.satisfaction, 1e-6))


def certify(side):
    def solved(seed):
        return models.solve_fast(paper_market(side, seed), PRICES)

    return Contender(
        solved, models.certify, lambda best, b: b.gap < 1e-6 and b.lower <= best.satisfaction <= b.upper
    )


def fast_and_certified(side):
    return Contender(
        partial(paper_market, side),
        lambda market: models.certify(models.solve_fast(market, PRICES)),
        lambda market, bounds: bounds.gap < 1e-6,
    )


def pricing(method, side, tolerance=1e-4):
    """Γ is 3 cents for 5 + 5, and grows with the market."""
    gain = 0.6 * side

    def is_right(market, found):
        truth, ceiling = (
            models.solve_oracle(market, found.prices),
            models.price_certified(market, gain).bounds.upper,
        )
        return truth.manager_gain >= gain - 1e-6 and ceiling - truth.bounds.lower <= tolerance * (1 + ceiling)

    return Contender(partial(paper_market, side), partial(method, gain=gain), is_right)


def judging(side):
    tolerance = Tolerance()

    def question(seed):
        best = models.solve_fast(paper_market(side, seed), PRICES)
        sides = {"buyers": best.buyers, "sellers": best.sellers}
        reply = {"id": 0} | {name: {"x": t.x.tolist(), "y": t.y.tolist()} for name, t in sides.items()}
        return MarketCase(Task.BOTTOM, best.market, (PRICES.q_out, PRICES.q_back)), json.dumps(reply)

    return Contender(
        question, lambda q: judge(q[0], json.loads(q[1]), tolerance), lambda _, found: found.kind == "passed"
    )


def shape(side):
    return Contender(
        partial(paper_market, side),
        partial(models.h_hat_shape, gain=0.6 * side),
        lambda _, found: found.status == "one-hump",
    )


def own_problem(examples):
    """Building and solving some cases in CVXPY, a whole run of the gate on them, and drawing them."""
    answers = {}

    def remembered(case):
        # The candidate's time is not ours.
        if (key := json.dumps(case)) not in answers:
            answers[key] = elastic_dual.solve(case)
        return answers[key]

    def run(_):
        with tempfile.TemporaryDirectory() as folder:
            return assert_solves(elastic.problem, elastic.cases, remembered, examples=examples, out=folder)

    def solve_all(cases):
        return [elastic.problem(case).solve(solver="CLARABEL") for case in cases]

    def draw(_):
        return drawn_cases(UserProblem(elastic.problem, elastic.cases, "elastic"), examples, seed=0)

    run(None)
    asked = [*map(json.loads, answers)]
    return [
        Contender(lambda _: asked, solve_all, lambda _, found: len(found) == examples),
        Contender(lambda _: None, run, lambda _, result: result.verdict == "passed"),
        Contender(lambda _: None, draw, lambda _, cases: [case.data for case in cases] == asked),
    ]
