"""A run must have shown something before it passes, and the caller's setup changes no verdict."""

import subprocess
import sys
import warnings
from pathlib import Path

import cvxpy as cp
import pytest
from hypothesis import strategies as st

from smg_verify import assert_conforms
from smg_verify.gate.engine.views.junit import run_junit
from smg_verify.gate.engine.views.text import run_text
from tests.gate import honest, runs
from tests.gate.problem_runs import run
from tests.gate.samples import RIGHT, write_lines


def limited(load):
    x = cp.Variable(name="x")
    return cp.Problem(cp.Minimize(x), [x >= load, x <= 100])


def right(load):
    return {"x": load} if load <= 100 else None


def test_a_run_with_no_feasible_case_is_inconclusive():
    result = run(limited, st.floats(200, 900), right, examples=5)
    assert result.status == 3
    assert "no case was feasible" in run_text(result)
    assert b'<error type="inconclusive"' in run_junit(result)
    assert run(limited, st.floats(90, 900), right, examples=5).status == 0


@pytest.mark.parametrize(("count", "status"), [(1, 0), (10, 3)])
def test_only_a_short_file_such_as_a_replay_may_be_all_infeasible(count, status):
    write_lines("cases.jsonl", [{"task": "problem", "case": 200 + index} for index in range(count)])
    assert run(limited, "cases.jsonl", right).status == status


@pytest.mark.parametrize(("crashes", "status"), [(2, 0), (3, 3)])
def test_nine_cases_in_ten_must_be_judged(crashes, status):
    def solve(load):
        return right(load) if load >= crashes else 1 / 0

    assert run(limited, st.integers(0, 19), solve, allow=["crash"]).status == status


def test_many_tiny_markets_do_not_outweigh_a_regime_that_was_not_judged():
    def answer(request):
        return {"error": "too large"} if len(request["market"]["buyers"]["a"]) > 9 else honest.exact(request)

    result = runs.run(answer, examples=30, regimes=["wide"], allow=["refusal"])
    assert result.counts["passed"] > 0.9 * result.counts.total()
    assert [shortfall.name for shortfall in result.shortfalls] == ["bottom (wide)"]


def test_a_second_candidate_is_refused(cli):
    done = cli("gate", "--python", "wrong:solve", *RIGHT)
    assert (done.status, "Name one candidate" in done.err) == (2, True)


def test_a_note_does_not_fail_a_run_when_warnings_are_errors(program, capsys):
    _, *command = program(
        "print('Welcome', flush=True)\nfor each in requests: print(reply(each), flush=True)"
    )
    with warnings.catch_warnings(action="error"):
        (note,) = assert_conforms(command, examples=0).notes
    assert note in capsys.readouterr().err


USERS_TESTS = """
import warnings
import cvxpy as cp, pytest
from hypothesis import strategies as st
from smg_verify import GateFailure, assert_solves

def nearest(target):
    warnings.warn("as CVXPY does of an old way to multiply")
    return cp.Problem(cp.Minimize(cp.square(cp.Variable(name="x", nonneg=True) - target)))

def shortcut(target):
    warnings.warn("as a solver does of a loose answer")
    return {"x": target}

@pytest.mark.parametrize("middle", [3, -3, 3.5])
def test_it(middle, request):
    try:
        result = assert_solves(nearest, st.floats(middle - 1, middle + 1), shortcut, examples=5)
    except GateFailure as failure:
        result = failure.result
    print("RUN", result.verdict, result.groups[0].source)
"""


def test_each_pytest_test_remembers_only_its_own_failures_and_warnings_may_be_errors():
    Path("test_mine.py").write_text(USERS_TESTS)
    command = [sys.executable, "-m", "pytest", "-s", "-W", "error", "test_mine.py"]
    for first_source in ("drawn", "saved"):
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
        found = [line.partition("RUN ")[2] for line in done.stdout.splitlines() if "RUN " in line]
        assert found == ["passed drawn", f"failed {first_source}", "passed drawn"]
