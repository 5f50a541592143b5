"""Which cases a run on a user's own problem asks, how many, and how they shrink."""

import itertools
import json
from collections import Counter

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import Phase, find, settings
from hypothesis import strategies as st

from examples.problems import elastic, elastic_dual
from smg_verify.convex.definition import UserProblem
from smg_verify.errors import InputError
from smg_verify.gate.engine.views.data import run_json
from smg_verify.gate.engine.views.junit import run_junit
from smg_verify.gate.engine.views.text import run_text
from smg_verify.gate.problem import draw
from smg_verify.strategies import matrices
from tests.gate.problem_runs import run


def drawn(strategy, count, seed=0):
    return draw.drawn_cases(UserProblem(print, strategy, "test"), count, seed)


def test_every_case_is_one_of_the_strategys_and_a_short_run_starts_a_long_one():
    strategy = st.tuples(st.integers(0, 999), st.floats(2, 3)).filter(lambda pair: pair[0] % 7 == 3)
    cases = drawn(strategy, 120)
    assert [whole % 7 == 3 and 2 <= real <= 3 for whole, real in (case.data for case in cases)] == [
        True
    ] * 120
    assert drawn(strategy, 50) == cases[:50] != drawn(strategy, 50, seed=1)


def test_cases_that_differ_only_in_the_order_of_their_keys_are_one():
    pairs = st.permutations(["a", "b", "c", "d"]).flatmap(
        lambda keys: st.tuples(*[st.sampled_from([1, 2])] * 4).map(
            lambda values: zip(keys, values, strict=True)
        )
    )
    cases = pairs.map(lambda items: {key: np.array([value]) for key, value in items})
    assert len(drawn(cases, 200)) == 16


@pytest.mark.parametrize(("strategy", "count"), [(st.just(3), 1), (st.integers(0, 250), 251)])
def test_a_small_strategy_gives_each_of_its_cases_once(strategy, count):
    assert len(drawn(strategy, 1000)) == count


def kinds_in(matrix):
    pairs = [*itertools.combinations(matrix, 2)]
    found = {
        "negated": any(a.any() and (a == -b).all() for a, b in pairs),
        "repeated": any(a.any() and (a == b).all() for a, b in pairs),
        "zero": not matrix.any(axis=1).all(),
        "zero column": not matrix.any(axis=0).all(),
        "whole": (matrix == matrix.round()).all(),
        "dependent": np.linalg.matrix_rank(matrix) < min(matrix.shape),
    }
    return [kind for kind, is_in in found.items() if is_in] or ["plain"]


def test_most_matrices_are_plain_and_every_degenerate_kind_comes_up():
    found = [np.array(case.data) for case in drawn(matrices(), 600)]
    kinds = Counter(kind for matrix in found for kind in kinds_in(matrix))
    assert kinds["plain"] > 300
    assert len(kinds) == 7
    assert min(kinds.values()) >= 10
    assert {matrix.shape for matrix in found} == set(itertools.product(range(1, 7), range(2, 8)))


@pytest.mark.parametrize(("low", "high"), [(-10, 10), (0, 1), (0.31, 0.34), (-900, -5), (2, 2)])
def test_a_matrix_keeps_to_its_range(low, high):
    entries = np.array([case.data for case in drawn(matrices(3, 2, low, high), 150)])
    assert entries.shape[1:] == (3, 2)
    assert low <= entries.min() <= entries.max() <= high


@pytest.mark.parametrize("arguments", [{"rows": (3, 2)}, {"columns": 0}, {"low": 11}, {"high": np.inf}])
def test_a_matrix_that_cannot_be_drawn_is_refused(arguments):
    with pytest.raises(InputError):
        matrices(**arguments)


def test_a_matrix_shrinks_by_dropping_rows_and_columns():
    unexplained = settings(max_examples=2000, phases=[Phase.generate, Phase.shrink])
    smallest = np.array(
        find(matrices(), lambda rows: "negated" in kinds_in(np.array(rows)), settings=unexplained)
    )
    assert smallest.shape == (2, 2)


def closest(target):
    return cp.Problem(cp.Minimize(cp.sum_squares(cp.Variable(len(target), name="x") - np.array(target))))


@pytest.mark.parametrize("source", ["drawn", "extreme"])
def test_a_failure_of_each_source_is_shrunk_to_plain_numbers(source):
    def solve(target):
        is_hard = any(3 < abs(each) < 4 for each in target) if source == "drawn" else 9 in target
        return {"x": np.add(target, is_hard)}

    (failure,) = run(closest, st.lists(st.floats(-9, 9), min_size=1), solve, examples=200).failures
    assert failure.first.case.source == source
    assert failure.trial.case.size == 1
    assert len(failure.trial.case.text) < 8


def test_a_run_climbs_to_a_failure_that_no_draw_hits(monkeypatch):
    def solve(target):
        """Its error rises steeply towards one place."""
        return {"x": np.multiply(target, 1 + 1e-9 + 0.5 / (1 + abs(target[0] - 612_345) / 5) ** 2)}

    monkeypatch.setattr(draw, "_DRAWN_FIRST", 20)
    result = run(closest, st.tuples(st.integers(1, 10**6)), solve, examples=170)
    (failure,) = result.failures
    assert failure.first.case.source == "varied"
    assert failure.trial.case.data < failure.first.case.data


def test_a_slow_candidate_gets_a_hundred_cases_and_the_run_can_be_repeated(monkeypatch):
    asked = []

    def solve(case):
        asked.append(case)
        return elastic_dual.solve(case)

    monkeypatch.setattr("smg_verify.gate.problem.suite.DEFAULT_SECONDS", 1e-9)
    result = run(elastic.problem, elastic.cases, solve, seed=4)
    assert (result.verdict, result.examples) == ("passed", 100)
    assert "add --seed 4 --examples 100." in run_text(result)
    assert json.loads(run_json(result))["out_of_time"]
    assert b'name="out of time"' in run_junit(result)
    again = run(elastic.problem, elastic.cases, solve, seed=4, examples=100)
    assert asked[:100] == asked[100:]
    assert not json.loads(run_json(again))["out_of_time"]
    assert b"out of time" not in run_junit(again)


@pytest.mark.long
def test_a_quick_candidate_gets_a_thousand_cases(monkeypatch):
    monkeypatch.setattr("smg_verify.gate.problem.suite.DEFAULT_SECONDS", 1e9)
    result = run(elastic.problem, elastic.cases, elastic_dual.solve)
    assert result.counts["passed"] == result.counts.total() == 1000
    assert [group.source for group in result.groups] == ["drawn", "extreme", "varied"]


def two_sided(case):
    a, b = np.array(case["a"]), case["b"]
    x = cp.Variable(len(a), name="x")
    return cp.Problem(cp.Minimize(cp.sum_squares(x - 1)), [a @ x <= b + case["room"], -a @ x <= -b])


@pytest.mark.parametrize("room", [0, 1e-15, -1e-12, -1e-9])
def test_an_equality_written_as_two_inequalities_is_decided_to_rounding(room):
    numbers = st.floats(1, 4)
    cases = st.fixed_dictionaries(
        {"a": st.lists(numbers, min_size=2, max_size=4), "b": numbers, "room": st.just(room)}
    )
    result = run(two_sided, cases, lambda _: None, examples=10, shrink_seconds=0)
    assert result.counts["wrong"] == (10 if room >= 0 else 0)
    for failure in result.failures:
        case, point = failure.trial.case.data, failure.trial.judgement.feasible.variables["x"]
        assert np.dot(case["a"], point) == pytest.approx(case["b"], rel=1e-12)
