"""How a reply to a user's own problem is judged: witnesses, tolerances and a doubted oracle."""

import re

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import strategies as st

from smg_verify import UNBOUNDED
from smg_verify.convex import program
from smg_verify.convex.flatten import flatten
from tests.gate.problem_runs import MOST_NUMBERS, run, shrunk_size
from tests.gate.textbook import FAULTS, TEXTBOOK


def judged(problem, reply, case=1.0, **options):
    """The result for one case, whose problem is made from a vector x of two entries."""

    def build(case):
        return problem(cp.Variable(2, name="x"), case)

    answer = reply if reply is None or reply is UNBOUNDED else {"x": reply}
    return run(build, st.just(case), lambda _: answer, shrink_seconds=0, **options)


def kind(problem, reply, case=1.0):
    (only,) = judged(problem, reply, case).counts
    return only


def message(result):
    return result.failures[0].trial.judgement.message


def simplex(x, total):
    return cp.Problem(cp.Minimize(cp.sum(x)), [x >= 0, cp.sum(x) >= total, x <= 10 * abs(total)])


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_right_solver_raises_no_alarm(name, seed):
    assert run(*TEXTBOOK[name], examples=30, seed=seed).verdict == "passed"


@pytest.mark.long
@pytest.mark.parametrize("fault", list(FAULTS)[::3])
def test_a_planted_fault_is_caught_and_shrunk(fault):
    assert shrunk_size(fault, 0) <= MOST_NUMBERS


@pytest.mark.parametrize("size", [0.01, 1, 1e7])
def test_any_optimum_passes_and_the_tolerance_follows_the_data(size):
    verdicts = [
        judged(simplex, np.multiply(x, size), size).verdict
        for x in ([1, 0], [0.2, 0.80001], [0.2, 0.81], [0.2, 0.79])
    ]
    assert verdicts == ["passed", "passed", "failed", "failed"]


def test_a_large_constant_or_a_distant_bound_loosens_nothing():
    def offset(x, _):
        return cp.Problem(cp.Minimize(cp.sum(x) + 1e6), [x >= 1, x <= 1e7])

    assert [judged(offset, x).verdict for x in ([1, 1], [1, 1.1], [1, 0.99])] == [
        "passed",
        "failed",
        "failed",
    ]


def test_tiny_data_is_judged_as_any_other():
    assert [judged(simplex, x, 1e-9).verdict for x in ([0, 0], [1e-9, 0])] == ["failed", "passed"]


def test_a_broken_constraint_is_named_with_its_entry_and_both_points():
    result = judged(simplex, [2, -1])
    words = r"the constraint at test_problem_judge.py:\d+, `0\.0 <= x`, is broken by 1 at \[1\]"
    assert re.match(words, message(result))
    judgement = result.failures[0].trial.judgement
    assert judgement.given.variables == {"x": [2, -1]}
    assert judgement.feasible.objective == pytest.approx(1)


@pytest.mark.parametrize(
    ("attributes", "value"),
    [
        ({"nonneg": True}, [[1, 0], [0, -1]]),
        ({"bounds": [0, 1]}, [[2, 0], [0, 0]]),
        ({"symmetric": True}, [[0, 1], [0, 0]]),
        ({"PSD": True}, [[0, 1], [1, 0]]),
        ({"diag": True}, [[0, 1], [1, 0]]),
    ],
)
def test_a_variables_domain_counts_even_where_the_objective_is_better_outside(attributes, value):
    def problem(case):
        return cp.Problem(
            cp.Minimize(cp.sum_squares(cp.Variable((2, 2), name="X", **attributes) - np.array(case)))
        )

    assert message(run(problem, st.just(value), lambda case: {"X": case})).startswith("the domain of X")
    assert run(problem, st.just([[1, 0], [0, 0.5]]), lambda case: {"X": case}).verdict == "passed"


def test_a_functions_domain_counts_though_it_has_a_value_outside():
    def reciprocal(x, _):
        return cp.Problem(cp.Minimize(cp.sum(cp.inv_pos(x) + x)))

    assert judged(reciprocal, [1, 1]).verdict == "passed"
    assert "the domain of" in message(judged(reciprocal, [1, -1]))


def test_rounding_just_outside_a_functions_domain_is_forgiven_and_an_infinite_loss_is_not():
    def roots(x, _):
        return cp.Problem(cp.Maximize(cp.sum(cp.entr(x)) - 40 * x[1]), [cp.sum(x) == 1])

    assert judged(roots, [1, -1e-12]).verdict == "passed"
    assert (
        judged(lambda x, _: cp.Problem(cp.Maximize(cp.sum(cp.log(x))), [x <= 1]), [1, 0]).verdict == "failed"
    )


CONES = {
    "exponential": (3, lambda v: cp.ExpCone(v[0], v[1], v[2])),
    "power": (3, lambda v: cp.PowCone3D(v[0], v[1], v[2], 0.3)),
    "power of many": (4, lambda v: cp.PowConeND(v[:3], v[3], np.array([0.2, 0.3, 0.5]))),
    "two powers": (6, lambda v: cp.PowCone3D(v[:2], v[2:4], v[4:], [0.3, 0.6])),
    "two powers, in rows": (
        6,
        lambda v: cp.PowConeND(cp.vstack([v[:2], v[2:4]]), v[4:], np.array([[0.3, 0.7], [0.6, 0.4]]), axis=1),
    ),
}


@pytest.mark.parametrize("name", CONES)
def test_the_distance_from_a_cone_is_what_a_solver_finds(name):
    size, make = CONES[name]
    variable, point = cp.Variable(size), cp.Parameter(size)
    nearest = cp.Problem(cp.Minimize(cp.norm_inf(variable - point)), [make(variable)])
    for point.value in np.random.default_rng(0).uniform(-1, 2, (20, size)):
        with np.errstate(all="ignore"):
            flat = flatten(cp.Problem(cp.Minimize(0), [make(variable)]))
            ((_, found),) = flat.breaches(flat.completed(np.append(1, point.value)))
        assert found.max() == pytest.approx(nearest.solve(solver="CLARABEL"), abs=1e-6)


def test_a_cone_is_a_constraint_too():
    def ball(x, _):
        return cp.Problem(cp.Maximize(x[0]), [cp.SOC(cp.Constant(1), x)])

    def exponential(x, _):
        return cp.Problem(cp.Maximize(x[0]), [cp.ExpCone(x[0] - 1, x[1] + 1, cp.Constant(1)), x[1] >= 0])

    for cone in (ball, exponential):
        verdicts = [judged(cone, x).verdict for x in ([1, 0], [1, 0.3], [0.9, 0])]
        assert verdicts == ["passed", "failed", "failed"]


@pytest.mark.parametrize(
    ("room", "reply", "verdict"),
    [
        (1, None, "passed"),
        (1, UNBOUNDED, "wrong"),
        (3, UNBOUNDED, "wrong"),
        (1, [1, 1], "wrong"),
        (3, None, "wrong"),
        (2, None, "wrong"),
        (2 + 1e-10, None, "wrong"),
        (2 - 1e-5, [1, 1], "inconclusive"),
    ],
)
def test_infeasible_is_wrong_only_against_a_point_that_is_surely_feasible(room, reply, verdict):
    def tight(x, room):
        return cp.Problem(cp.Minimize(cp.sum(x)), [x >= 1, cp.sum(x) <= room])

    assert kind(tight, reply, room) == verdict


def test_a_case_that_is_infeasible_by_a_hair_raises_no_alarm():
    def tight(x, room):
        return cp.Problem(cp.Minimize(x[0]), [x >= 1, cp.sum(x) <= room])

    assert kind(tight, None, 2 - 1e-10) != "wrong"


@pytest.mark.parametrize(
    ("demand", "most", "cost"), [(1e-53, 0, 5), (2.536762622382296e-126, 9.757305247245923e-219, 4)]
)
def test_a_case_that_is_infeasible_by_a_negligible_amount_raises_no_alarm(demand, most, cost):
    problem, _, solve = TEXTBOOK["dispatch"]
    case = {"demand": demand, "rows": [{"most": most, "cost": cost}]}
    assert not run(problem, st.just(case), solve).failures


@pytest.mark.parametrize(("radius", "verdict"), [(2**0.5 - 1e-10, "inconclusive"), (1.5, "failed")])
def test_a_point_just_outside_a_cone_is_no_witness_against_infeasible(radius, verdict):
    def disc(x, radius):
        return cp.Problem(cp.Minimize(x[0]), [cp.SOC(cp.Constant(radius), x), 3 * cp.sum(x) == 6])

    assert judged(disc, None, radius).verdict == verdict


def test_no_point_solves_an_unbounded_problem():
    def unbounded(x, _):
        return cp.Problem(cp.Maximize(cp.sum(x)), [x >= 0])

    assert "unbounded" in message(judged(unbounded, [1, 1]))
    assert [kind(unbounded, reply) for reply in (None, UNBOUNDED)] == ["wrong", "passed"]


ENDLESS = {
    "a ray along a face": (lambda x: cp.Problem(cp.Minimize(-x[0]), [x[0] - x[1] <= 1, x[1] >= 0]), "passed"),
    "a curve that dies away": (lambda x: cp.Problem(cp.Minimize(cp.square(x[0]) - x[1])), "passed"),
    "a cone": (lambda x: cp.Problem(cp.Maximize(x[0]), [cp.SOC(x[1], x[:1])]), "passed"),
    "a distant limit": (lambda x: cp.Problem(cp.Maximize(x[0]), [x >= 1, x <= 1e12]), "wrong"),
    "a distant norm": (lambda x: cp.Problem(cp.Maximize(x[0]), [x >= 1, cp.norm(x) <= 1e9]), "wrong"),
    "a slight curve": (lambda x: cp.Problem(cp.Minimize(1e-12 * cp.sum_squares(x) - x[0])), "wrong"),
    "a ray but no point": (lambda x: cp.Problem(cp.Maximize(x[0]), [x[1] >= 2, x[1] <= 1]), "wrong"),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_unbounded_is_right_only_with_a_feasible_point_and_a_ray(name):
    problem, wanted = ENDLESS[name]
    assert kind(lambda x, _: problem(x), UNBOUNDED) == wanted


def test_infeasible_is_right_where_a_ray_has_no_point_to_start_from():
    assert kind(lambda x, _: ENDLESS["a ray but no point"][0](x), None) == "passed"


def test_redundant_equations_that_agree_only_to_rounding_are_feasible():
    def transport(_):
        supply, shares = np.array([6.1, 4.7]), np.array([8.3, 8.7, 1.9])
        sent = cp.Variable((2, 3), name="sent", nonneg=True)
        rules = [sent.sum(axis=1) == supply, sent.sum(axis=0) == shares / shares.sum() * supply.sum()]
        return cp.Problem(cp.Minimize(sent[0, 0]), rules)

    assert run(transport, st.none(), lambda _: None).verdict == "failed"


LIES = {
    "fails": lambda answer: program.Answer("failed"),
    "says infeasible": lambda answer: program.Answer(cp.INFEASIBLE),
    "says unbounded": lambda answer: answer._replace(status=cp.UNBOUNDED),
    "is better by cheating": lambda answer: times(answer, 0.5),
    "stops short": lambda answer: times(answer, 2.0),
    "has wrong multipliers": lambda answer: answer._replace(duals=answer.duals + 1),
}


def times(answer, factor):
    return answer if answer.values is None else answer._replace(values=factor * answer.values)


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize(
    ("liars", "verdict"), [(["CLARABEL"], "passed"), (program.solvers(), "inconclusive")]
)
def test_a_wrong_oracle_never_fails_a_right_reply(lie, liars, verdict, monkeypatch):
    honest = program.ask_solver

    def planted(solver, data):
        answer = honest(solver, data)
        return LIES[lie](answer) if solver in liars else answer

    monkeypatch.setattr(program, "ask_solver", planted)
    assert judged(simplex, [1, 0]).verdict == verdict


@pytest.mark.parametrize(("slope", "kind"), [(5e-324, "inconclusive"), (1e-9, "malformed")])
def test_an_infinite_reply_is_no_fault_where_the_optimum_overflows(slope, kind):
    def fit(x, slope):
        return cp.Problem(cp.Minimize(cp.sum_squares(slope * x - 6)))

    assert judged(fit, [np.inf, np.inf], slope).counts == {kind: 1}


@pytest.mark.parametrize("offset", [1e3, 1e9, 1e10])
def test_an_optimum_that_lies_very_far_out_raises_no_alarm(offset):
    def exchange(x, _):
        return cp.Problem(cp.Minimize(0.3 * (x[0] - x[1])), [0.7 * (x[0] - x[1]) == 0.1, x >= 0])

    assert judged(exchange, [offset + 1 / 7, offset]).verdict != "failed"
    assert judged(exchange, [offset + 1 / 6, offset]).verdict == "failed"


def dear_backup(x, demand):
    return cp.Problem(cp.Minimize(1e-4 * x[0] + 1e7 * x[1]), [x >= 0, cp.sum(x) == demand, x[0] <= 5e6])


@pytest.mark.parametrize(
    ("demand", "reply", "verdict"),
    [
        (4e6, [4e6, 0], "passed"),
        (4e6, [4e6 + 1e-3, -1e-3], "passed"),
        (4e6, [4e6 - 10, 10], "failed"),
        (6e6, [5e6, 1e6], "passed"),
        (6e6, [4.9e6, 1.1e6], "failed"),
    ],
)
def test_watts_beside_a_penalty_of_1e7_are_decided(demand, reply, verdict):
    assert judged(dear_backup, reply, demand).verdict == verdict


@pytest.mark.parametrize("limit", [1e3, 1e9, 1e20, np.inf])
def test_a_distant_limit_on_a_curved_objective_loosens_nothing(limit):
    def bowl(x, _):
        return cp.Problem(cp.Minimize(cp.sum_squares(x) - 2 * cp.sum(x)), [x <= limit, x >= -limit])

    assert [judged(bowl, x).verdict for x in ([1, 1], [1, 1.1])] == ["passed", "failed"]


@pytest.mark.parametrize("limit", [1e4, 1e9, np.inf])
def test_a_direction_that_costs_nothing_loosens_nothing(limit):
    def exchange(x, _):
        return cp.Problem(cp.Minimize(x[0] - x[1]), [x[0] - x[1] >= 1, x >= 0, x <= limit])

    verdicts = [judged(exchange, x).verdict for x in ([1, 0], [1001, 1000], [1001.05, 1000], [0.95, 0])]
    assert verdicts == ["passed", "passed", "failed", "failed"]


@pytest.mark.parametrize("reply", [[1.003, 0], [0.998, 0], [1.02, -0.01], [0.5, 0.501]])
def test_the_error_is_the_tolerance_at_which_the_reply_would_pass(reply):
    error = judged(simplex, reply).failures[0].trial.judgement.error
    verdicts = [judged(simplex, reply, tolerance=error * 1e-4 * factor).verdict for factor in (0.85, 1.02)]
    assert verdicts == ["failed", "passed"]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ({"y": [1, 0]}, "no value for the variable x"),
        ({"x": [1, 0, 0]}, "has the shape (2,)"),
        ({"x": [[1], 0]}, "has the shape (2,)"),
        ({"x": [1, np.nan]}, "no finite number"),
        ({"x": ["1", 0]}, "no finite number"),
        ([1, 0], "no value for the variable x"),
    ],
)
def test_a_malformed_reply_is_told_what_to_write(reply, words):
    result = run(lambda case: simplex(cp.Variable(2, name="x"), case), st.just(1), lambda _: reply)
    assert (result.counts["malformed"], words in message(result)) == (1, True)
