"""A true lemma is never refuted, and a false one is, with a counterexample that plain CVXPY reproduces."""

from functools import partial

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st

from smg_verify import lemmas
from smg_verify.convex.definition import UserProblem
from smg_verify.lemmas.lemma import Trial
from smg_verify.lemmas.optima import Model
from smg_verify.strategies import sample
from smg_verify.strategies.json_case import JsonCase
from tests.lemmas.models import dispatch, finding_of, outcome_of, payment, plants, profit, tracking

LINEAR, CURVED = plants(), plants(0.01, 1)
DEMAND = {"along": "demand", "within": (0, 14)}


def plant_case(cost, demand, curvature=0.0):
    return {"cost": np.array(cost), "curvature": curvature, "demand": demand}


TRUE = {
    "feasible": (LINEAR, lemmas.feasible()),
    "unique if curved": (CURVED, lemmas.unique("output")),
    "a unique total of tied plants": (LINEAR, lemmas.unique(lambda case, best: best["output"].sum())),
    "a price with steps rises": (LINEAR, lemmas.rises("price", **DEMAND)),
    "a tied output falls": (
        LINEAR,
        lemmas.falls(lambda case, best: best["output"][0], along=("cost", 0), within=(0.5, 5)),
    ),
    "the cost is convex in demand": (LINEAR, lemmas.convex("objective", **DEMAND)),
    "and concave in a cost": (CURVED, lemmas.concave("objective", along=("cost", 1), within=(0, 5))),
    "nobody loses": (LINEAR, lemmas.at_least(profit, 0)),
    "a balance of 0": (
        LINEAR,
        lemmas.equal(
            lambda case, best: payment(case, best) - profit(case, best).sum() - best["objective"], 0
        ),
    ),
    "rounding in the case alone": (
        LINEAR,
        lemmas.equal(lambda case, best: (case["demand"] + 0.1) - 0.1 - case["demand"], 0),
    ),
}
FALSE = {
    "feasible": (plants(most_demand=13), lemmas.feasible()),
    "unique": (LINEAR, lemmas.unique("output")),
    "a unique price": (LINEAR, lemmas.unique("price", assuming=lambda case: case["demand"] > 0)),
    "falls": (LINEAR, lemmas.falls("price", **DEMAND)),
    "rises": (CURVED, lemmas.rises("output", along=("cost", 0), within=(0, 5))),
    "convex": (LINEAR, lemmas.convex(payment, **DEMAND)),
    "concave": (
        CURVED,
        lemmas.concave("objective", along=lambda case, value: case | {"demand": value}, within=(0, 9)),
    ),
    "at most": (LINEAR, lemmas.at_most(profit, 0)),
    "at least": (CURVED, lemmas.at_least("objective", payment)),
    "equal": (CURVED, lemmas.equal("price", lambda case, best: case["cost"].min())),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_lemma_holds(name, seed):
    assert finding_of(dispatch, *TRUE[name], seed=seed).verdict == "holds"


@pytest.mark.parametrize("name", FALSE)
def test_a_false_lemma_is_refuted_with_a_script_that_runs(name, capsys):
    finding = finding_of(dispatch, *FALSE[name], examples=100)
    assert finding.verdict == "refuted"
    exec(finding.counterexample.script, {})
    printed = capsys.readouterr().out
    assert len(printed.splitlines()) >= len(finding.counterexample.points)
    assert "infeasible" in printed if name == "feasible" else "inf" not in printed


def test_the_script_prints_the_values_of_the_counterexample(capsys):
    found = finding_of(dispatch, CURVED, lemmas.falls("price", along="demand", within=(1, 11))).counterexample
    exec(found.script, {})
    printed = [float(line.split()[1]) for line in capsys.readouterr().out.splitlines()]
    assert printed == pytest.approx([point.value for point in found.points], rel=1e-3)


def test_a_counterexample_is_shrunk_to_round_numbers():
    lemma = lemmas.at_most("output", 3.5)
    found = finding_of(dispatch, plants(0.5, 1), lemma, shrink_seconds=30).counterexample
    assert found.case["curvature"] in (0.5, 1)
    assert found.case["demand"] == round(found.case["demand"])


@pytest.mark.parametrize(
    ("lemma", "demand", "kind"),
    [
        (lemmas.at_least(lambda case, best: best["output"][0], 2.9), 3.0, "undecided"),
        (lemmas.at_least(lambda case, best: best["output"][0], 3.2), 3.0, "refuted"),
        (lemmas.equal(lambda case, best: best["output"][0], 0.1), 3.0, "undecided"),
        (lemmas.at_least(lambda case, best: best["output"].max(), 2.9), 3.0, "undecided"),
        (lemmas.at_least(lambda case, best: best["output"].max(), 3.3), 3.0, "in doubt"),
        (lemmas.at_least(lambda case, best: best["output"].max(), 9), 3.0, "in doubt"),
        (lemmas.at_least("price", 3.95), 8.0, "undecided"),
        (lemmas.at_most("price", 1.05), 8.0, "undecided"),
        (lemmas.at_least("price", 4.1), 8.0, "refuted"),
        (lemmas.at_least("price", 1e12), 12.0, "undecided"),
        (lemmas.at_most("price", 3), 12.0, "refuted"),
    ],
)
def test_a_refutation_stands_whichever_optimum_and_price_are_taken(lemma, demand, kind):
    assert outcome_of(dispatch, lemma, plant_case([1, 1, 4], demand)).kind == kind


def test_a_line_is_not_refuted_by_the_solvers_choice_among_ties():
    def problem(case):
        x = cp.Variable(2, name="x", nonneg=True)
        return cp.Problem(cp.Minimize(cp.sum(x)), [cp.sum(x) >= 1, x[1] <= case["limit"]])

    def first(case, best):
        return best["x"][0]

    rises = lemmas.rises(first, along="limit", within=(0, 1))
    assert outcome_of(problem, rises, {"limit": 1.0}, at=(0.0, 0.5, 1.0)).kind == "held"


@pytest.mark.parametrize(
    "case",
    [
        plant_case([1.0, 1.0, 4.0], 3.0, curvature=1e-5),
        plant_case([1.0, 1.0, 4.0], 3.0, curvature=1e-9),
        plant_case([1.0, 1.0, 4.0], 3.0, curvature=1e-300),
        plant_case([1.0, 1.0 + 1e-12, 4.0], 3.0),
        plant_case([1.0, 1.0 + 3e-6, 4.0], 3.0),
        plant_case([1e-13, 3e-13, 4.0], 11.0 - 5.0),
    ],
)
def test_a_near_tie_does_not_refute_uniqueness(case):
    assert outcome_of(dispatch, lemmas.unique("output"), case, cases=LINEAR).kind != "refuted"


def test_a_flat_bottom_does_not_refute_uniqueness():
    def problem(case):
        x, y = cp.Variable(name="x"), cp.Variable(name="y")
        return cp.Problem(cp.Minimize(cp.power(x - case["at"], 8) + y), [y >= 1])

    assert outcome_of(problem, lemmas.unique("x"), {"at": 1.0}).kind != "refuted"


def test_a_count_of_plants_in_use_is_neither_refuted_nor_passed():
    lemma = lemmas.at_least(lambda case, best: (best["output"] > 1e-6).sum(), 3)
    finding = finding_of(dispatch, st.floats(5, 7).map(partial(plant_case, [1, 2, 3])), lemma)
    assert finding.verdict == "inconclusive"
    assert "jumps" in finding.reason


def test_a_narrow_dip_is_found():
    problem = tracking(lambda case: 2 - abs(case["t"] - 0.9) - max(0, 0.02 - 5 * abs(case["t"] - case["at"])))
    cases = st.fixed_dictionaries({"t": st.just(0.0), "at": st.floats(0.2, 0.7)})
    finding = finding_of(problem, cases, lemmas.unimodal("x", along="t", within=(0, 1)), examples=100)
    assert finding.verdict == "refuted"
    assert abs(finding.counterexample.at[1] - finding.counterexample.case["at"]) < 0.004


def test_a_shoulder_is_handed_on_with_the_steep_slope_before_it():
    problem = tracking(lambda case: np.interp(case["t"], range(6), [0, 9, 4, 3.9, 3, 2]))
    lemma = lemmas.unimodal("x", along="t", within=(0, 5))
    whole = outcome_of(problem, lemma, {"t": 0.0}, at=tuple(range(6)))
    assert outcome_of(problem, lemma, {"t": 0.0}, at=whole.at).score == pytest.approx(whole.score, abs=0.05)


def test_a_climb_reaches_a_corner_that_draws_miss():
    problem = tracking(lambda case: 1 + np.abs(np.array(case) - 0.37).sum())
    cases = st.lists(st.floats(0, 1), min_size=3, max_size=3)
    finding = finding_of(problem, cases, lemmas.at_least("x", 1.04), examples=200)
    assert finding.verdict == "refuted"
    assert finding.held > 200


def test_a_lemma_whose_assumption_leaves_almost_no_case_has_not_held():
    finding = finding_of(
        dispatch, CURVED, lemmas.feasible(assuming=lambda case: 0.5 < case["curvature"] < 0.51)
    )
    assert finding.verdict == "inconclusive"
    assert "`assuming` leaves" in finding.reason


def test_an_assumption_bounds_the_line_too():
    problem, cases = (
        tracking(lambda case: -abs(case["t"] - 0.5)),
        st.fixed_dictionaries({"t": st.floats(0, 1)}),
    )
    lemma = lemmas.rises("x", along="t", within=(0, 1), assuming=lambda case: case["t"] <= 0.5)
    assert finding_of(problem, cases, lemma).verdict == "holds"


@pytest.mark.parametrize(
    ("bound", "reason"), [(lambda x: x >= 0, "unbounded"), (lambda x: x**2 <= -1, "infeasible")]
)
def test_cases_without_an_optimum_are_no_evidence(bound, reason):
    def problem(case):
        x = cp.Variable(name="x")
        return cp.Problem(cp.Maximize(case * x), [bound(x)])

    finding = finding_of(problem, st.floats(1, 2), lemmas.at_most("x", 0), examples=4)
    assert finding.verdict == "inconclusive"
    assert reason in finding.reason
    is_feasible = finding_of(problem, st.floats(1, 2), lemmas.feasible(), examples=4).verdict == "holds"
    assert is_feasible == (reason == "unbounded")


def test_a_range_gives_whole_numbers():
    problem = tracking(lambda case: len([0] * case["homes"]) % 4)
    lemma = lemmas.rises("x", along="homes", within=range(1, 7))
    assert all(
        isinstance(at, int) for at in finding_of(problem, st.just({"homes": 1}), lemma).counterexample.at
    )


def test_units_change_no_verdict(seed):
    def kinds(energy, money):
        problem = partial(dispatch, energy=energy, money=money)
        model = Model(UserProblem(problem, plants(0, 0.01), "problem"), 1e-4)
        trials = [Trial(JsonCase.of(plant_case(*each)), at=(0, 4, 6, 8, 12), effort="none") for each in cases]
        return [lemma.judge(model, trial).kind for lemma in statements for trial in trials]

    cases = [([1, 1, 4], 8.0), ([1, 1, 4], 3.0), ([1, 2, 2], 7.0, 0.01)]
    statements = [
        lemmas.feasible(),
        lemmas.unique("output"),
        lemmas.unique("price"),
        lemmas.rises("price", **DEMAND),
        lemmas.concave("objective", **DEMAND),
        lemmas.at_most(payment, "objective"),
    ]
    expected = kinds(1.0, 1.0)
    assert {"held", "refuted"} <= set(expected)
    # The search draws its own cases, so it cannot run under @given.
    units = st.floats(-7, 7).map(lambda power: 10.0**power)
    for energy, money in sample(st.tuples(units, units), settings().max_examples // 12, seed)[1:]:
        assert kinds(energy, money) == expected, (energy, money)
