"""Multipliers, helper variables and NumPy data in a user's own problem."""

import json

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from examples.problems import auction, auction_rounds, elastic, elastic_dual
from smg_verify import GateFailure, assert_solves
from smg_verify.errors import InputError
from tests.gate.energy import dc_flow
from tests.gate.problem_runs import run

TIE = {"offers": [{"price": 20, "volume": 5}, {"price": 30, "volume": 5}], "demand": 5}


def with_price(solve, change):
    return lambda case: (reply := solve(case)) | {"price": change(reply["price"])}


def message(result):
    return result.failures[0].trial.judgement.message


def test_the_auction_passes():
    assert run(auction.problem, auction.cases, auction_rounds.solve, examples=40).counts == {"passed": 40}


@pytest.mark.parametrize(
    ("solve", "words"),
    [
        (with_price(auction_rounds.solve, np.negative), "the right one"),
        (with_price(auction_rounds.solve, lambda price: 1.05 * price), "the right one"),
        (with_price(auction_rounds.solve, lambda price: 0.95 * price), "the right one"),
        (with_price(auction_rounds.solve, lambda price: 1e200), "the right one"),
        (auction_rounds.solve_with_slip, "the right one"),
    ],
)
def test_a_wrong_price_fails(solve, words):
    result = run(auction.problem, auction.cases, solve, examples=20, shrink_seconds=0)
    assert words in message(result)
    assert result.passing_tolerance is None


@pytest.mark.parametrize(
    ("price", "verdict"), [(19.9, "failed"), *((p, "passed") for p in (20, 20.001, 25, 30)), (30.1, "failed")]
)
def test_at_a_tie_every_price_of_the_interval_passes(price, verdict):
    result = run(auction.problem, st.just(TIE), lambda _: {"output": [5, 0], "price": price})
    assert result.verdict == verdict


def test_the_witness_against_a_price_can_be_checked_by_hand():
    (failure,) = run(auction.problem, st.just(TIE), lambda _: {"output": [5, 0], "price": 40}).failures
    better, optimum = failure.trial.judgement.given, failure.trial.judgement.feasible
    served = sum(better.variables["output"]) + better.variables["helper1"]
    gain = optimum.objective - (better.objective + 40 * (5 - served))
    assert gain == pytest.approx(50)
    assert "price is 40; the right ones are 20 to 30. It is off by 10 " in failure.trial.judgement.message


def named_elastic(case):
    problem = elastic.problem(case)
    return problem, {"price": problem.constraints[0]}


def nodal_prices(case):
    problem = dc_flow.problem(case)
    return problem, {"price": problem.constraints[2], "congestion": problem.constraints[1]}


def matrix_prices(case):
    x = cp.Variable((2, 3), name="x")
    rules = {"price": cp.Zero(x[:, 1:] - case["supply"]), "floor": cp.NonNeg(x[:, 0] - 1)}
    return cp.Problem(
        cp.Maximize(-cp.sum_squares(x - np.arange(6).reshape(2, 3) + 2)), [*rules.values()]
    ), rules


@pytest.mark.parametrize(
    ("problem", "cases"),
    [(named_elastic, elastic.cases), (nodal_prices, dc_flow.cases), (matrix_prices, elastic.cases)],
)
@pytest.mark.parametrize(("factor", "verdict"), [(1, "passed"), (-1, "failed"), (1.05, "failed")])
def test_a_multiplier_has_the_sign_and_shape_of_cvxpys(problem, cases, factor, verdict):
    def solve(case):
        built, named = problem(case)
        built.solve(solver="CLARABEL")
        if built.status != cp.OPTIMAL:
            return None
        reply = {variable.name(): variable.value for variable in built.variables()}
        return reply | {name: factor * constraint.dual_value for name, constraint in named.items()}

    assert run(problem, cases, solve, examples=15, shrink_seconds=0).verdict == verdict


@pytest.mark.parametrize(
    ("named", "words"),
    [
        (lambda x, rule: {"price": x >= 0}, "not one of the problem's constraints"),
        (lambda x, rule: {"x": rule}, "both named 'x'"),
        (lambda x, rule: [rule], "not a dict"),
        (lambda x, rule: {"price": rule}, "is a cone"),
    ],
)
def test_a_mistake_in_the_named_constraints_is_refused(named, words):
    def problem(_):
        x = cp.Variable(2, name="x")
        rule = cp.SOC(cp.Constant(1), x)
        return cp.Problem(cp.Minimize(cp.sum(x)), [rule]), named(x, rule)

    with pytest.raises(InputError, match=words):
        run(problem, st.none(), lambda _: None)


def test_a_name_that_the_problem_lacks_is_refused_unless_it_is_under_info():
    def run_with(more):
        return run(elastic.problem, elastic.cases, lambda case: elastic_dual.solve(case) | more, examples=5)

    with pytest.raises(InputError, match=r"has 'price'.*under \"info\""):
        run_with({"price": -999})
    assert run_with({"info": {"price": -999}}).verdict == "passed"


def test_a_name_that_only_some_cases_have_is_no_mistake():
    def problem(count):
        variables = [cp.Variable(name=name) for name in ("x", "y")[: 1 + (count == 7)]]
        return cp.Problem(cp.Minimize(cp.sum_squares(cp.hstack(variables) - 1)))

    assert run(problem, st.integers(0, 9), lambda _: {"x": 1, "y": 1}).verdict == "passed"


def test_prices_that_are_each_right_must_also_fit_together():
    def problem(_):
        x = cp.Variable(name="x")
        rules = {"first": x >= 1, "second": x >= 1}
        return cp.Problem(cp.Minimize(10 * x), [*rules.values()]), rules

    def result(first, second):
        return run(problem, st.none(), lambda _: {"x": 1, "first": first, "second": second})

    assert [result(*pair).verdict for pair in ((10, 0), (3, 7), (8, 8), (2, 2))] == ["passed"] * 2 + [
        "failed"
    ] * 2
    assert "together" in message(result(8, 8))


def peak_charge(demand):
    output, peak = cp.Variable(2, name="output"), cp.Variable()
    rules = [cp.sum(output) == demand, output >= 0, output <= peak, peak <= 5]
    return cp.Problem(cp.Minimize(output[0] + 10 * peak), rules)


@pytest.mark.parametrize(
    ("demand", "output", "words"),
    [
        (4, [2, 2], None),
        (4, [1, 3], "a feasible point is better by 9"),
        (4, [2, 1], "== 4.0`, is broken by 1"),
        (9, [3, 6], "helper1"),
        (12, [6, 6], "helper1"),
    ],
)
def test_a_helper_gets_the_value_that_suits_the_reply_best(demand, output, words):
    result = run(peak_charge, st.just(demand), lambda _: {"output": output})
    assert words in message(result) if words else result.verdict == "passed"


NUMPY_CASES = st.fixed_dictionaries(
    {
        "matrix": arrays(np.float32, (2, 3), elements=st.floats(1, 9, width=32)),
        "more": st.tuples(arrays(np.int64, (0, 2)), st.just(np.float64(2)), st.just(np.bool_(True))),
    }
)


def form_of(case):
    empty, scalar, truth = case["more"]
    return case["matrix"].dtype, case["matrix"].shape, empty.dtype, empty.shape, type(scalar), type(truth)


def test_numpy_data_has_one_form_on_a_first_run_and_on_a_replay(tmp_path):
    forms = set()

    def problem(case):
        forms.add(form_of(case))
        return cp.Problem(cp.Minimize(cp.sum_squares(cp.Variable((2, 3), name="x") - case["matrix"])))

    def solve(case):
        forms.add(form_of(case))
        return {"x": 2 * case["matrix"]}

    for cases in (NUMPY_CASES, tmp_path / "failures.jsonl"):
        with pytest.raises(GateFailure):
            assert_solves(problem, cases, solve, examples=5, out=tmp_path)
    assert forms == {(np.dtype("float32"), (2, 3), np.dtype("int64"), (0, 2), float, bool)}
    assert json.loads((tmp_path / "failures.jsonl").read_text())["case"]["matrix"] == [[1, 1, 1]] * 2


@pytest.mark.parametrize(
    "place", [{"path": ["no"]}, {"shape": [3]}, {"dtype": "float7"}, {"dtype": "object"}]
)
def test_a_damaged_note_of_an_array_is_refused(tmp_path, place):
    request = {
        "task": "problem",
        "case": [1, 2],
        "arrays": [{"path": [], "dtype": "int8", "shape": [2]} | place],
    }
    (tmp_path / "cases.jsonl").write_text(json.dumps(request))
    with pytest.raises(InputError, match="arrays"):
        assert_solves(elastic.problem, tmp_path / "cases.jsonl", elastic_dual.solve)
