"""The cases that a small quantity decides notice a cut-off, and fail no right solver."""

from functools import cache

import numpy as np
import pytest

from examples.gate import a1, cvxpy_solver
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.outcome import Kind
from smg_verify.gate.engine.settings import DEFAULT_EXAMPLES, Settings
from smg_verify.gate.market.aimed import aimed_cases
from smg_verify.gate.market.judge import judge
from smg_verify.gate.market.judge.optimum import optimum_of
from smg_verify.gate.market.suite import MarketSuite
from smg_verify.model_options import ModelOptions
from smg_verify.strategies.regimes import is_inside
from smg_verify.tolerance.gate import Tolerance
from tests.gate import blind_cutoffs, first_attempt, honest
from tests.gate.cutoffs import ENERGY, LEAST_CUTOFFS


@cache
def small_cases(task=Task.BOTTOM):
    cases = aimed_cases(task, ("wide",), DEFAULT_EXAMPLES[task], 0, ModelOptions(), None)
    return [case for case in cases if case.source == "small"]


@cache
@np.errstate(all="ignore")
def optimum(case):
    return None if case.task is Task.TOP else optimum_of(case)


def kinds(candidate, cases, tolerance="default"):
    for case in cases:
        reply = {"id": case.id} | candidate(case.request())
        yield judge(case, reply, Tolerance.parse(tolerance), optimum(case)).kind


@pytest.mark.parametrize("side", ENERGY)
@pytest.mark.parametrize("quantity", LEAST_CUTOFFS)
def test_a_cut_off_is_noticed(quantity, side):
    fault, cutoff = LEAST_CUTOFFS[quantity]
    assert Kind.WRONG in kinds(lambda request: fault(request, side, cutoff), small_cases())
    assert Kind.WRONG not in kinds(lambda request: fault(request, side, 0.0), small_cases()[::10])


@pytest.mark.parametrize("fault", blind_cutoffs.FAULTS)
def test_a_cut_off_written_without_sight_of_the_cases_is_noticed(fault):
    witness = MarketSuite(Settings()).case_from(blind_cutoffs.WITNESSES[fault.__name__], "file")
    assert list(kinds(fault, [witness])) == [Kind.WRONG]
    assert list(kinds(blind_cutoffs.right, [witness])) == [Kind.PASSED]
    assert Kind.WRONG in kinds(fault, small_cases())


@pytest.mark.parametrize(
    ("candidate", "task", "tolerance"),
    [
        (a1.answer, Task.BOTTOM, "strict"),
        (a1.answer, Task.RESPOND, "strict"),
        (blind_cutoffs.right, Task.BOTTOM, "strict"),
        (honest.a1, Task.BOTTOM, "default"),
        (first_attempt.with_slips(), Task.BOTTOM, "default"),
        (honest.exact, Task.TOP, "default"),
    ],
)
def test_right_solvers_pass(candidate, task, tolerance):
    assert set(kinds(candidate, small_cases(task), tolerance)) == {Kind.PASSED}


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_conic_solver_passes():
    found = list(kinds(cvxpy_solver.answer, small_cases()))
    assert set(found) <= {Kind.PASSED, Kind.REFUSAL}
    assert found.count(Kind.REFUSAL) <= 2


@pytest.mark.parametrize("task", [Task.BOTTOM, Task.RESPOND, Task.TOP])
def test_small_cases_go_only_below_the_ranges_and_never_to_zero(task):
    for case in small_cases(task):
        market = case.market
        assert is_inside(market, "edge")
        assert 0 < market.p_back < market.p_out
        assert all(side.energy.all() and side.a.all() for side in (market.buyers, market.sellers))
