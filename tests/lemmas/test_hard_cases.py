"""Models built to draw a wrong verdict: near ties, plateaus over many optima, and costs far apart in size."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import strategies as st

from smg_verify import lemmas
from smg_verify.convex.definition import UserProblem
from smg_verify.convex.ranges import Unsettled
from smg_verify.errors import InputError
from smg_verify.lemmas.optima import Model, Optima
from smg_verify.lemmas.quantity import Quantity
from smg_verify.lemmas.tracing import Trace
from smg_verify.strategies.json_case import JsonCase
from tests.lemmas.models import finding_of, outcome_of, tracking

TARGET = np.array([10.0, 20, 30, 40])


def merit_order(costs, limits, fixed=0.0):
    """The case is the demand. The problem's numbers are not in it, so only the problem shows a near tie."""

    def problem(demand):
        x, other = cp.Variable(len(costs), name="x", nonneg=True), cp.Variable()
        balance = demand - cp.sum(x) == 0
        cost = np.array(costs) @ x + fixed * other
        return cp.Problem(cp.Minimize(cost), [balance, x <= np.array(limits), other >= 1]), {"p": balance}

    return problem


@pytest.mark.parametrize(("gap", "is_tie"), [(0, True), (2e-15, True), (1e-10, False), (1e-7, False)])
def test_only_a_tie_that_is_exact_but_for_rounding_refutes_uniqueness(gap, is_tie):
    in_costs = outcome_of(merit_order([10, 10 + gap], [9, 9]), lemmas.unique("x"), 3)
    in_limits = outcome_of(merit_order([10, 15, 20], [1, 2 + gap, 9]), lemmas.unique("p"), 3)
    assert [in_costs.kind, in_limits.kind] == ["refuted" if is_tie else "undecided"] * 2


@pytest.mark.parametrize(
    "lemma",
    [
        lemmas.at_most(lambda case, best: min(np.abs(best["x"] - TARGET).sum(), 5), 1),
        lemmas.at_least(lambda case, best: 1 / (0.01 + np.sum((best["x"] - TARGET) ** 2)), 50),
        lemmas.at_least(lambda case, best: max(0, np.min(best["x"] - 0.9 * TARGET)), 0.5),
    ],
)
def test_a_lemma_that_holds_at_a_few_of_many_optima_is_not_refuted(lemma):
    assert outcome_of(merit_order([5] * 4, [200] * 4), lemma, 100).kind in ("in doubt", "undecided")


def distance(x):
    return np.abs(x - fair_shares(len(x))).sum()


def fair_shares(count):
    needs = np.arange(1.0, count + 1) ** 2
    return needs / needs.sum()


PEAKS = {
    "the least share served": lambda x: (x / fair_shares(len(x))).min(),
    "a bell on a slope": lambda x: np.exp(-((distance(x) / 0.02) ** 2)) + x[0] / 100,
    "a tent on a slope": lambda x: max(0, 1 - distance(x) / 0.05) + x[0] / 100,
    "a bonus on a slope": lambda x: (distance(x) < 0.01) + x[0] / 100,
    "a test that needs floats": lambda x: np.allclose(x, fair_shares(len(x))) + x[0] / 100,
    "a tent that cannot be traced": lambda x: np.isfinite(x).all() * PEAKS["a tent on a slope"](x),
    "a product of two tied entries": lambda x: 4 * x[0] * x[1],
    "a test for equality": lambda x: (x[0] == 0.123) + x[0] / 100,
}


@pytest.mark.parametrize("count", [3, 12])
@pytest.mark.parametrize("peak", PEAKS)
def test_a_narrow_peak_among_tied_optima_is_not_overlooked(peak, count):
    lemma = lemmas.at_least(lambda case, best: PEAKS[peak](best["x"]), 0.95)
    assert outcome_of(merit_order([5] * count, [2] * count), lemma, 1).kind in ("in doubt", "undecided")


@pytest.mark.parametrize(("entry", "is_linear"), [(0, False), (2, True)])
@np.errstate(all="ignore")  # as in `Lemma.judge`
def test_a_bent_entry_is_found_to_move_though_no_other_optimum_has_been_seen(entry, is_linear):
    model = Model(UserProblem(merit_order([5, 5, 6], [9] * 3), st.just(3), "problem"), 1e-4)
    optima = model.solve(JsonCase.of(3))
    quantity = Quantity(lambda case, best: abs(best["x"][entry]))
    assert Trace(optima, [optima.centre]).is_linear(quantity, np.random.default_rng(0), 1e-5) == is_linear


def running_total(case, best):
    total = best["x"][0]
    total += 2 * best["x"][1]
    return total


@pytest.mark.parametrize(
    "quantity",
    [
        lambda case, best: 3 - best["x"][0] / 2,
        lambda case, best: (best["p"] - np.array([4, 3, 2])) @ best["x"],
        lambda case, best: best["x"] * best["p"] / best["objective"],
        lambda case, best: float(best["x"].sum()),
        lambda case, best: sum(-best["x"]) + np.sqrt(best["p"]),
        running_total,
        lambda case, best: np.log(best["x"].sum()) + best["x"].mean() ** 2,
        lambda case, best: best["x"][0] / best["x"].sum() + max(abs(best["x"][2]), 1),
    ],
)
def test_ties_do_not_shield_a_quantity_that_bends_only_what_all_optima_share(quantity):
    assert outcome_of(merit_order([5, 5, 6], [9] * 3), lemmas.at_least(quantity, 20), 3).kind == "refuted"


def test_a_quantity_that_differs_only_between_two_corners_of_the_optima_is_not_unique():
    lemma = lemmas.unique(lambda case, best: max(0, best["x"][:2].min() - 40))
    finding = finding_of(merit_order([5] * 3, [200] * 3), st.just(100), lemma)
    assert sorted(point.value for point in finding.counterexample.points) == pytest.approx([0, 10], abs=0.1)


def test_a_plateau_over_prices_without_end_refutes_nothing():
    lemma = lemmas.at_least(lambda case, best: max(best["p"] - 9000, 0), 1)
    assert outcome_of(merit_order([10], [3]), lemma, 3).kind == "in doubt"


def test_a_test_for_a_binding_limit_is_not_refuted_by_a_solver_that_stops_short():
    def problem(case):
        x = cp.Variable(name="x", nonneg=True)
        return cp.Problem(cp.Maximize(6.0352 * x - cp.square(x) / 2), [x <= case])

    lemma = lemmas.equal(lambda case, best: float(best["x"] == case), 1)
    assert all(outcome_of(problem, lemma, limit).kind != "refuted" for limit in (4.3773, 5.9, 6.03))


@pytest.mark.parametrize(("error", "kind"), [(3e-9, "held"), (1e-5, "in doubt"), (1e-2, "refuted")])
def test_a_quantity_may_have_a_solvers_error_of_its_own(error, kind):
    lemma = lemmas.equal(lambda case, best: case * (1 + error), lambda case, best: case)
    assert outcome_of(tracking(lambda case: case), lemma, 2.0).kind == kind


def test_a_penalty_that_is_not_paid_does_not_hide_the_objective():
    problem = merit_order([1.5e-5, 3e-5, 1e6], [5, 5, 100])
    assert outcome_of(problem, lemmas.at_most("objective", 1.34e-4), 7.0).kind == "refuted"
    assert outcome_of(problem, lemmas.equal("objective", 1.35e-4), 7.0).kind == "held"


def test_a_price_that_no_solver_can_see_is_not_taken_for_0():
    assert outcome_of(merit_order([1e-6], [9], fixed=1e6), lemmas.at_most("p", 0), 3.0).kind == "undecided"


def test_a_strictly_convex_model_has_no_ties_to_hide_behind():
    def problem(case):
        x = cp.Variable(2, name="x", nonneg=True)
        return cp.Problem(cp.Minimize(cp.sum_squares(x) / 2 + case["a"] * x[1]), [cp.sum(x) == 1e6])

    lemma = lemmas.falls(lambda case, best: best["x"][0] - best["x"][1], along="a", within=(1, 500))
    assert finding_of(problem, st.fixed_dictionaries({"a": st.floats(1, 50)}), lemma).verdict == "refuted"


def test_an_infinite_entry_is_refused():
    lemma = lemmas.at_most(lambda case, best: [best["x"], np.inf], 10)
    with pytest.raises(InputError, match="The quantity is infinite"):
        outcome_of(tracking(lambda case: case), lemma, 2.0)


def test_one_case_in_doubt_is_enough_to_deny_a_pass():
    lemma = lemmas.at_least(lambda case, best: (best["x"] > 1e-6).sum(), 2)
    cases = st.sampled_from([3.0, *np.linspace(5, 7, 29).tolist()])
    finding = finding_of(merit_order([1, 2], [4, 4]), cases, lemma, examples=30)
    assert finding.verdict == "inconclusive"
    assert "The case: 3.0" in finding.reason


@pytest.fixture
def one_solver(monkeypatch):
    def no_answer(*_):
        raise Unsettled

    monkeypatch.setattr(Optima, "second_opinion", no_answer)


@pytest.mark.parametrize(("radius", "kind"), [(1.0, "in doubt"), (0.0, "undecided")])
def test_an_unconfirmed_failure_is_excused_only_where_solvers_have_no_room(one_solver, radius, kind):
    def problem(case):
        x, y = cp.Variable(name="x"), cp.Variable()
        return cp.Problem(cp.Minimize(cp.square(x - 3)), [cp.square(y - 1) <= case])

    assert outcome_of(problem, lemmas.at_least("x", 4), radius).kind == kind


def test_another_optimum_clears_a_suspect_without_a_second_solver(one_solver):
    lemma = lemmas.falls("x", along=lambda case, value: value, within=(3, 3.1))
    assert outcome_of(merit_order([5, 5, 4], [9, 9, 0]), lemma, 3, at=(3, 3.1)).kind == "held"


def test_one_failure_that_no_solver_can_confirm_is_enough_to_deny_a_pass(one_solver):
    cases = st.sampled_from([3.0, *np.linspace(5, 7, 29).tolist()])
    finding = finding_of(tracking(lambda case: case), cases, lemmas.at_least("x", 4), examples=30)
    assert finding.verdict == "inconclusive"
    assert "no solver could confirm" in finding.reason
    assert "The case: 3.0" in finding.reason


def test_the_script_for_two_prices_does_not_step_over_a_third(capsys):
    problem = merit_order([10, 20, 30], [1000, 0.5, 1000])
    exec(outcome_of(problem, lemmas.unique("p"), 1000).counterexample.script, {"problem": problem})
    prices = [float(line.split()[1]) for line in capsys.readouterr().out.splitlines()]
    assert sorted(prices) == pytest.approx([10, 20], rel=1e-3)


def test_a_slight_counterexample_gives_way_to_a_plain_one():
    cases = st.sampled_from([1.001, 1.002, 1.003, 1.004, 5.0])
    finding = finding_of(tracking(lambda case: case), cases, lemmas.at_most("x", 1), shrink_seconds=30)
    assert finding.counterexample.case == 5.0
