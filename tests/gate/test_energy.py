"""On energy problems as their users write them, right solvers pass and wrong ones fail."""

import pytest

from tests.gate.energy import watts
from tests.gate.energy.solvers import PROBLEMS, by_cvxpy
from tests.gate.energy.wrong import WRONG
from tests.gate.problem_runs import run


@pytest.mark.parametrize("name", PROBLEMS)
def test_an_accurate_solver_raises_no_alarm(name, seed):
    # Clarabel's own answers to `watts` are wrong.
    solver = "HIGHS" if name == "watts" else "CLARABEL"
    problem, cases = PROBLEMS[name].problem, PROBLEMS[name].cases
    result = run(problem, cases, by_cvxpy(problem, solver), examples=15, seed=seed)
    assert result.counts == {"passed": 15}


@pytest.mark.parametrize(
    "name",
    [
        name if number % 4 == 0 else pytest.param(name, marks=pytest.mark.long)
        for number, name in enumerate(WRONG)
    ],
)
def test_a_solver_that_was_written_to_get_past_the_judge_fails(name):
    result = run(*WRONG[name], examples=20, shrink_seconds=0)
    assert result.verdict == "failed"
    assert result.passing_tolerance is None


def nearly_right(case):
    power = by_cvxpy(watts.problem, "HIGHS")(case)
    return power | {"power": power["power"] * (1 + 1e-4 * len(case["small"]) ** 2)}


def test_imprecision_is_named_with_a_tolerance_at_which_the_run_passes():
    result = run(watts.problem, watts.cases, nearly_right, examples=25, shrink_seconds=0)
    (failure,) = result.failures
    assert result.counts.total() == 25
    assert failure.worst.judgement.error > 2 * failure.trial.judgement.error
    assert (
        run(watts.problem, watts.cases, nearly_right, examples=25, tolerance=result.passing_tolerance).verdict
        == "passed"
    )
