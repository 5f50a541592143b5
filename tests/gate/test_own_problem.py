"""`assert_solves` and `gate --problem`."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from examples.problems import elastic, elastic_dual
from smg_verify import GateFailure, assert_solves
from smg_verify.errors import InputError
from smg_verify.gate.problem import cones, oracle
from tests.gate.problem_checks import MOST_NUMBERS, run, shrunk_size
from tests.gate.textbook import FAULTS, TEXTBOOK

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "problems"
ELASTIC, SLIP = EXAMPLES / "elastic.py", f"{EXAMPLES / 'elastic_dual.py'}:solve_with_slip"
MANUAL = (ROOT / "docs" / "own-problem.md").read_text(encoding="utf-8")


@pytest.fixture
def gate(cli):
    return lambda *words: cli("gate", *words)


def judged(problem, reply, case=1.0):
    """The result for one case, whose problem is made from a vector x of two entries."""

    def build(case):
        return problem(cp.Variable(2, name="x"), case)

    return run(build, st.just(case), lambda _: None if reply is None else {"x": reply}, shrink_seconds=0)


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


def test_data_too_small_to_judge_does_not_pass():
    assert judged(simplex, [0, 0], 1e-9).verdict == "inconclusive"


def test_a_broken_constraint_is_named_with_its_entry_and_both_points():
    result = judged(simplex, [2, -1])
    assert re.match(r"constraint 1, `0\.0 <= x`, is broken by 1 at \[1\]", message(result))
    given_point, feasible = result.failures[0].trial.judgement.witness
    assert given_point.variables == {"x": [2, -1]}
    assert feasible.objective == pytest.approx(1)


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
        cone = make(point)
        with np.errstate(all="ignore"):
            found = cones.distance(cone, [np.asarray(arg.value) for arg in cone.args])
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
        (1, [1, 1], "failed"),
        (3, None, "failed"),
        (2, None, "failed"),
        (2 - 1e-10, None, "inconclusive"),
        (2 - 1e-5, [1, 1], "inconclusive"),
    ],
)
def test_infeasible_is_wrong_only_against_a_point_that_is_surely_feasible(room, reply, verdict):
    def tight(x, room):
        return cp.Problem(cp.Minimize(cp.sum(x)), [x >= 1, cp.sum(x) <= room])

    assert judged(tight, reply, room).verdict == verdict


@pytest.mark.parametrize(
    ("demand", "most", "cost"), [(1e-53, 0, 5), (2.536762622382296e-126, 9.757305247245923e-219, 4)]
)
def test_a_case_that_is_infeasible_by_a_speck_raises_no_alarm(demand, most, cost):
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
    assert judged(unbounded, None).verdict == "inconclusive"


LIES = {
    "fails": lambda result: None,
    "says infeasible": lambda result: type(result)(cp.INFEASIBLE, np.inf, {}, {}, {}),
    "is better by cheating": lambda result: scaled(result, 0.5),
    "stops short": lambda result: scaled(result, 2.0),
}


def scaled(result, factor):
    result.primal_vars = {id: factor * value for id, value in result.primal_vars.items()}
    return result


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize(
    ("liars", "verdict"), [(["CLARABEL"], "passed"), (["CLARABEL", "ECOS", "SCS"], "inconclusive")]
)
def test_a_wrong_oracle_never_fails_a_right_reply(lie, liars, verdict, monkeypatch):
    honest = oracle.run_solver

    def planted(problem, solver, options):
        result = honest(problem, solver, options)
        return LIES[lie](result) if solver in liars else result

    monkeypatch.setattr(oracle, "run_solver", planted)
    assert judged(simplex, [1, 0]).verdict == verdict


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


STALE = """
from examples.problems.elastic_dual import solve as honest
supplies = []
def solve(case):
    supplies.append(case["supply"])
    return honest(case | {"supply": supplies[0]})
"""


def test_state_left_from_an_earlier_case_is_found(gate):
    Path("stale.py").write_text(STALE)
    done = gate(
        "--problem", ELASTIC, "--python", "stale.py:solve", "--json", "--examples", 12, "--shrink-seconds", 2
    )
    assert done.json["failures"][0]["recurrence"] == "sequence"


@pytest.mark.long
@pytest.mark.parametrize("command", re.findall(r"^(?:\$ )?smg-verify gate .*", MANUAL, re.MULTILINE))
def test_each_command_of_the_manual_runs_as_written(cli, command):
    if "node" in command and not shutil.which("node"):
        pytest.skip("node is not installed")
    shutil.copytree(EXAMPLES, "examples/problems")
    done = cli(*shlex.split(command.removeprefix("$ "))[1:])
    assert done.status == command.startswith("$")
    shown = MANUAL.partition(command)[2].partition("```")[0] if done.status else ""
    assert [line for line in shown.splitlines() if line.removesuffix("...") not in done.out] == []


def test_the_code_in_the_manual_is_the_examples_and_its_test_passes():
    problem, solver, test = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
    assert problem in ELASTIC.read_text()
    assert solver in (EXAMPLES / "elastic_dual.py").read_text()
    exec(f"{test}\ntest_dual_ascent_solves_the_problem()", {})


def test_a_failure_is_saved_replayed_and_excused_by_a_baseline(gate, tmp_path):
    words = ["--problem", ELASTIC, "--python", SLIP, "--examples", 8, "--out", tmp_path]
    done = gate(*words, "--json", "--junit", tmp_path / "junit.xml")
    result = json.loads(done.out)
    (failure,) = result["failures"]
    assert (done.status, result["certified"]) == (1, False)
    assert failure["request"]["case"] == {"consumers": [{"value": 1, "slope": 1}], "supply": 1}
    assert failure["expected"]["variables"]["demand"] == pytest.approx([1], abs=1e-3)
    assert all(
        "not certified" in (tmp_path / name).read_text(encoding="utf-8")
        for name in ("junit.xml", "gate.html")
    )
    replay = shlex.split(result["replay"])
    assert gate(*replay[replay.index("gate") + 1 :]).status == 1
    (tmp_path / "baseline.json").write_text(done.out)
    assert gate(*words, "--baseline", tmp_path / "baseline.json").status == 0
    assert "Add --problem" in gate("--cases", tmp_path / "failures.jsonl", "--python", SLIP).err
    with pytest.raises(GateFailure):
        assert_solves(
            elastic.problem, tmp_path / "failures.jsonl", elastic_dual.solve_with_slip, out=tmp_path
        )


@pytest.mark.long
def test_cases_printed_in_another_process_can_be_answered_in_a_file(gate, tmp_path):
    words = ["--problem", str(ELASTIC), "--examples", "20"]
    printed = subprocess.run(
        [sys.executable, "-m", "smg_verify", "cases", *words], capture_output=True, cwd=tmp_path
    )
    replies = [
        {"id": r["id"], "variables": elastic_dual.solve(r["case"])}
        for r in map(json.loads, printed.stdout.splitlines())
    ]
    (tmp_path / "replies.json").write_text(json.dumps(replies))
    assert "20 of 20 cases right" in gate(*words, "--answers", tmp_path / "replies.json").out
    assert not (tmp_path / ".hypothesis").exists()


MISTAKES = {
    "is not DCP": ("cp.Maximize(utility)", "cp.Minimize(utility)"),
    "constraint 1 is not DCP": ("cp.sum(demand) <=", "cp.sum_squares(demand) >="),
    "is a FiniteSet": ("[cp.sum(demand)", "[cp.FiniteSet(demand, [0, 1]), cp.sum(demand)"),
    "is an integer": ("nonneg=True", "integer=True"),
    "has no name": (' name="demand",', ""),
    "two variables are named": ('case["supply"]]', 'cp.Variable(name="demand")]'),
    "has no value": ('case["supply"]]', "cp.Parameter()]"),
    "KeyError: 'suply', at line": ('case["supply"]]', 'case["suply"]]'),
    "returned a NoneType": ("return cp.Problem", "cp.Problem"),
    "SystemExit": ("    utility =", "    raise SystemExit(1)\n    utility ="),
    "is not JSON": ("st.floats(1, 20)", "st.just(np.ones(2))"),
    "a key is not a string": ("st.floats(1, 20)", "st.just({1: 2})"),
    "`cases` raised ZeroDivisionError": ("st.floats(1, 20)", "st.just(0).map(lambda n: 1 / n)"),
    "`cases` raised Unsatisfiable": ("st.floats(1, 20)", "st.nothing()"),
    "has no `cases`": ("cases =", "examples ="),
    "not a strategy": ("\n\n\ndef problem", "\ncases = [1]\ndef problem"),
    "cannot be loaded: SyntaxError": ("def problem", "def def"),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_in_the_problem_file_is_not_the_candidates(gate, tmp_path, words):
    (tmp_path / "mine.py").write_text(ELASTIC.read_text().replace(*MISTAKES[words]) + "print('loading')\n")
    done = gate("--problem", tmp_path / "mine.py", "--", sys.executable, "-c", "raise SystemExit(1)")
    assert (done.status, done.out) == (2, "")
    assert words in " ".join(done.err.split())
    assert "Traceback" not in done.err


@pytest.mark.parametrize(
    "option", [["--task", "top"], ["--regime", "edge"], ["--alpha", "2"], ["--examples", "0"]]
)
def test_an_option_for_the_papers_problem_is_refused(gate, option):
    assert gate("--problem", ELASTIC, "--python", SLIP, *option).status == 2


@given(st.none())
def test_inside_a_users_own_property_test_it_says_what_to_do(nothing):
    with pytest.raises(InputError, match="Call it from a plain test"):
        assert_solves(elastic.problem, elastic.cases, elastic_dual.solve)
