"""Nothing hides a fault in a reply to a user's own problem, and its failure shows it at a glance."""

import re

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import strategies as st

from smg_verify.gate.engine.views.text import run_text
from tests.gate import long_horizon
from tests.gate.energy.solvers import by_cvxpy
from tests.gate.problem_runs import run


def failure_text(problem, cases, solve, examples=4):
    result = run(problem, cases, solve, examples=examples, shrink_seconds=0)
    assert result.verdict == "failed"
    assert result.passing_tolerance is None
    return " ".join(run_text(result).split())


@pytest.mark.long
@pytest.mark.parametrize("name", long_horizon.PROBLEMS)
def test_an_accurate_solver_of_a_day_or_a_week_passes(name):
    module = long_horizon.PROBLEMS[name]
    assert run(module.problem, module.cases, module.right, examples=5).counts == {"passed": 5}


@pytest.mark.parametrize(
    "name",
    [
        name if name.startswith("fleet.price") else pytest.param(name, marks=pytest.mark.long)
        for name in long_horizon.WRONG
    ],
)
def test_a_solver_that_is_wrong_in_one_hour_home_or_price_fails(name):
    assert "wrong answer" in failure_text(*long_horizon.WRONG[name], examples=3)


def test_one_home_in_a_day_is_named_with_its_right_value():
    worth = np.random.default_rng(0).uniform(30, 40, (17, 24))
    best = worth * 37 / worth.sum(axis=0) - 1
    reply = best.copy()
    reply[:2, 12] += [-0.05, 0.05]

    def problem(_):
        y = cp.Variable(worth.shape, name="y", nonneg=True)
        return cp.Problem(cp.Maximize(cp.sum(cp.multiply(worth, cp.log1p(y)))), [cp.sum(y, axis=0) <= 20])

    text = failure_text(problem, st.none(), lambda _: {"y": reply})
    assert set(re.findall(r"y\[\d+, \d+\]", text)) == {"y[0, 12]", "y[1, 12]"}
    assert float(re.search(r"y\[0, 12\] \S+ (\S+)", text)[1]) == pytest.approx(best[0, 12], rel=1e-3)


def car(case):
    start = cp.Variable(name="start")
    rules = [start >= case["arrive"], start <= case["arrive"] + case["window"]]
    return cp.Problem(cp.Minimize(start - case["arrive"]), rules)


@pytest.mark.parametrize(("late", "verdict"), [(0.01, "passed"), (5, "failed"), (86_400, "failed")])
def test_a_date_is_as_large_as_its_window(late, verdict):
    cases = st.fixed_dictionaries({"arrive": st.floats(1.7e9, 1.8e9), "window": st.floats(600, 1800)})
    result = run(car, cases, lambda case: {"start": case["arrive"] + late}, examples=4, shrink_seconds=0)
    assert result.verdict == verdict
    assert all(not failure.cause for failure in result.failures)


@pytest.mark.parametrize(("bought", "verdict"), [(1e-8, "passed"), (0.1, "failed"), (5000, "failed")])
def test_a_limit_that_does_not_bind_gives_no_size(bought, verdict):
    def problem(cost):
        buy = cp.Variable(name="buy", nonneg=True)
        return cp.Problem(cp.Minimize(cost * buy), [buy <= 1e9])

    assert (
        run(problem, st.floats(5, 40), lambda _: {"buy": bought}, examples=4, shrink_seconds=0).verdict
        == verdict
    )


@pytest.mark.parametrize("is_variable", [True, False])
def test_a_fixed_load_hides_no_unused_battery(is_variable):
    def problem(kw):
        charge = cp.Variable(24, name="charge")
        meter = cp.Variable(24) if is_variable else kw + charge
        rules = [cp.cumsum(charge) >= 0, cp.cumsum(charge) <= 50, meter == kw + charge]
        return cp.Problem(cp.Minimize(np.repeat([0.15, 0.35], 12) @ meter), rules)

    text = failure_text(problem, st.floats(2000, 5000), lambda _: {"charge": [45, *[0] * 22, -45]})
    assert "better by 1" in text
    assert len(set(re.findall(r"charge\[\d+\]", text))) <= 3


@pytest.mark.parametrize(
    ("penalty", "kinds"), [(1e7, {"wrong"}), (1e10, {"wrong"}), (1e14, {"wrong", "inconclusive"})]
)
def test_a_penalty_that_must_be_paid_hides_no_waste(penalty, kinds):
    def problem(load):
        x, shed = cp.Variable(2, name="x", nonneg=True), cp.Variable(name="shed")
        return cp.Problem(cp.Minimize(x @ [10, 50] + penalty * shed), [cp.sum(x) == load, shed >= 1])

    def counts(share):
        def solve(load):
            return {"x": [share * load, (1 - share) * load], "shed": 1}

        return run(problem, st.floats(5, 9), solve, examples=3, shrink_seconds=0).counts

    assert counts(0).keys() <= kinds
    assert "wrong" not in counts(1)


@pytest.mark.parametrize("hours", [48, 500])
def test_an_idle_battery_takes_no_size_from_a_solvers_noise(hours):
    def problem(seed):
        charge = cp.Variable(hours, name="charge", bounds=[-3, 3])
        # Whole prices tie, so that limits only just bind.
        cost = np.random.default_rng(seed).integers(5, 12, hours) @ charge + cp.sum_squares(charge) / 2
        return cp.Problem(cp.Minimize(cost), [cp.cumsum(charge) >= 0, cp.cumsum(charge) <= 10])

    assert run(problem, st.integers(0, 99), by_cvxpy(problem, "CLARABEL"), examples=4).counts == {"passed": 4}


def test_the_unit_under_a_logarithm_changes_no_error():
    def problem(total):
        x = cp.Variable(2, name="x")
        return cp.Problem(cp.Maximize(cp.sum(cp.log(x))), [cp.sum(x) <= total])

    def error(total):
        result = run(problem, st.just(total), lambda _: {"x": total * np.array([0.475, 0.525])})
        return result.failures[0].trial.judgement.error

    assert error(2e6) == pytest.approx(error(2), rel=1e-3)


@pytest.mark.parametrize(("scale", "status", "words"), [(1e-4, 1, "better by"), (1e-8, 3, "own tolerance")])
def test_a_case_far_smaller_than_usual_never_lets_a_wrong_reply_pass(scale, status, words, cli, tmp_path):
    source = "import cvxpy as cp\nfrom hypothesis import strategies as st\n"
    source += "def problem(case):\n    x = cp.Variable(name='x', nonneg=True)\n"
    source += "    return cp.Problem(cp.Minimize(cp.square(case[0] * x - case[1])))\n"
    source += "cases = st.tuples(st.floats(1, 10), st.floats(1, 10))\n"
    source += "def solve(case): return {'x': 0}\n"
    (tmp_path / "fit.py").write_text(source)
    (tmp_path / "tiny.jsonl").write_text(f'{{"task": "problem", "case": [{scale}, {scale}]}}\n')
    done = cli("gate", "--problem", "fit.py", "--python", "fit.py:solve", "--cases", "tiny.jsonl")
    assert done.status == status
    assert words in " ".join(done.out.split())


def supply(case):
    output = cp.Variable(name="output", nonneg=True)
    balance = output == case["load"]
    return cp.Problem(cp.Minimize(case["cost"] * output), [balance, output <= 10]), {"price": balance}


SUPPLY_CASES = st.fixed_dictionaries({"load": st.floats(0, 9), "cost": st.floats(5, 50)})


def test_two_faults_make_two_groups_and_a_sign_is_named():
    def solve(case):
        return {"output": case["load"], "price": case["cost"]} if case["load"] else None

    result = run(supply, SUPPLY_CASES, solve, examples=30, shrink_seconds=0)
    assert [failure.cause.partition(".")[0] for failure in result.failures] == [
        "only the sign of price differs",
        "",
    ]
    assert "says infeasible" in result.failures[1].trial.judgement.message


@pytest.mark.parametrize(("factor", "words"), [(1000, "1000 times"), (1.004, "1.004 times")])
def test_a_constant_factor_is_named_and_is_no_imprecision(factor, words):
    def solve(case):
        return {"output": factor * case["load"], "price": -case["cost"]}

    text = failure_text(supply, SUPPLY_CASES, solve, examples=12)
    assert f"output is {words} the right value" in text
    assert "The constraint 'price'" in text


def test_an_answer_that_is_a_tenth_off_is_not_called_imprecise():
    def problem(_):
        x = cp.Variable(2, name="x")
        rules = [np.array([[-8, -0.4], [2, 6]]) @ x >= [-0.002, 0.02], x[0] >= -1]
        return cp.Problem(cp.Minimize(x[0] + cp.sum_squares(x) / 2), rules)

    assert "x[0] -1 -0.899" in failure_text(problem, st.none(), lambda _: {"x": [-1, 0.3367]})


def test_a_parameter_that_later_cases_change_keeps_its_value():
    x, matrix, target = cp.Variable(2, name="x"), cp.Parameter((2, 2), PSD=True), cp.Parameter(2)
    built_once = cp.Problem(cp.Minimize(cp.quad_form(x, matrix) / 2 - target @ x))

    def problem(case):
        matrix.value, target.value = np.diag(case[:2]), np.array(case[2:])
        return built_once

    cases = st.lists(st.floats(1, 10), min_size=4, max_size=4)
    result = run(problem, cases, lambda case: {"x": np.divide(case[2:], case[:2])}, examples=5)
    assert result.counts == {"passed": 5}
