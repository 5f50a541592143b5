"""`--baseline`: imperfect code passes until something gets worse."""

import json
from pathlib import Path
from xml.etree import ElementTree

import cvxpy as cp
import pytest
from hypothesis import strategies as st

from smg_verify.gate.engine.views.data import run_json
from smg_verify.strategies.draws import derive_seed
from tests.gate import problem_runs, runs, zoo
from tests.gate.samples import RIGHT

SOURCE = """
import capped
def solve(request):
    if {scale} != 1:
        request["market"]["buyers"]["a"] = [{scale} * a for a in request["market"]["buyers"]["a"]]
    if {refuses} == len(request["market"]["sellers"]["a"]):
        return {{"error": "new"}}
    return {answer}(request)
"""


@pytest.fixture
def gate(cli, program):
    def gate(*words, scale=1, refuses=0, answer="capped.answer"):
        # Python would reuse the compiled form of a file that was rewritten within a second.
        name = f"v{len(list(Path().glob('v*.py')))}.py"
        program(SOURCE.format(scale=scale, refuses=refuses, answer=answer), name)
        return cli("gate", "--examples", 10, "--out", "out", "--python", f"{name}:solve", *words)

    return gate


def saved(run):
    Path("base.json").write_text(run.out)
    return "--baseline", "base.json"


def test_old_failures_pass_a_new_one_fails_and_fixed_ones_are_listed(gate):
    first = gate("--json")
    baseline = saved(first)
    same = gate(*baseline, "--junit", "j.xml")
    assert (first.status, same.status) == (1, 0)
    assert ElementTree.parse("j.xml").find("testsuite").get("failures") == "0"
    worse = gate(*baseline, "--json", refuses=5).json
    assert [failure["kind"] for failure in worse["failures"]] == ["refusal"]
    mended = gate(*baseline, "--json", answer="answer").json
    assert len(mended["baseline"]["fixed"]) == len(first.json["failing_cases"]) > 1
    assert "bottom case 4" in " ".join(gate(*baseline, answer="answer").out.split())


@pytest.mark.long
def test_a_baseline_has_every_failure_and_one_that_gets_much_worse_is_new(gate):
    first = gate("--json", scale=1.01, answer="answer")
    assert first.json["counts"]["wrong"] > 100
    baseline = saved(first)
    assert gate(*baseline, scale=1.01, answer="answer").status == 0
    worse = gate(*baseline, "--json", scale=1.2, answer="answer").json
    assert worse["baseline"]["new"] > 0.8 * first.json["counts"]["wrong"]


def test_a_result_of_the_first_release_is_a_baseline_too_and_a_failure_says_to_save_it_again(gate):
    data = gate("--json", "--examples", 0, "--shrink-seconds", 0).json
    del data["failing_cases"], data["stopped"], data["requests"], data["case_options"]
    Path("base.json").write_text(json.dumps(data))
    same = gate("--baseline", "base.json", "--examples", 0)
    assert (same.status, same.err) == (0, "")
    more = gate("--baseline", "base.json")
    assert (more.status, "Save it again" in " ".join(more.err.split())) == (1, True)


def test_a_baseline_keeps_how_each_request_was_written(cli, program):
    source = "for line in sys.stdin: print('?' if 'E+' in line else reply(json.loads(line)), flush=True)"
    words = "gate", "--json", "--examples", 40, "--regime", "paper", "--max-size", 2, "--shrink-seconds", 0
    first = cli(*words, "--out", "first", *program(source))
    again = cli(*words, *saved(first), "--out", "again", *program(source))
    assert again.status == 0
    assert again.json["baseline"]["still_failing"] == first.json["counts"]["malformed"] > 0
    assert again.json["requests"] == first.json["requests"]
    assert [group["aims"] for group in again.json["groups"]] == [g["aims"] for g in first.json["groups"]]


def serving(case):
    x = cp.Variable(name="x")
    return cp.Problem(cp.Minimize(x), [x >= case["load"]])


def wrong_for(*ranges):
    def solve(case):
        return {"x": case["load"] + any(low <= case["load"] <= high for low, high in ranges)}

    return solve


@pytest.fixture
def beside_a_baseline(monkeypatch):
    """The second run is as after an upgrade: the same seed gives other cases."""

    def run(before, after, **options):
        cases = st.fixed_dictionaries({"load": st.integers(0, 250)})
        Path("base.json").write_text(run_json(problem_runs.run(serving, cases, before, examples=40)))
        monkeypatch.setattr(
            "smg_verify.strategies.draws.derive_seed", lambda *parts: derive_seed("new", *parts)
        )
        return problem_runs.run(serving, cases, after, baseline="base.json", **{"examples": 40} | options)

    return run


def test_other_draws_do_not_turn_an_old_fault_into_a_new_failure(beside_a_baseline):
    result = beside_a_baseline(wrong_for((50, 85)), wrong_for((50, 85)))
    assert (result.verdict, result.still_failing > 0) == ("passed", True)


@pytest.mark.parametrize("old", [[], [(50, 85)]])
def test_other_draws_do_not_hide_a_new_fault(beside_a_baseline, old):
    result = beside_a_baseline(wrong_for(*old), wrong_for(*old, (170, 250)))
    assert result.verdict == "failed"
    assert all(failure.trial.case.data["load"] >= 170 for failure in result.failures)


def test_options_that_ask_for_other_cases_are_followed_beside_a_baseline(beside_a_baseline):
    with pytest.warns(UserWarning, match="other options"):
        result = beside_a_baseline(wrong_for((50, 85)), wrong_for((50, 85)), examples=90)
    assert result.counts.total() >= 90


@pytest.fixture(scope="module")
def good_baseline():
    return json.loads(run_json(runs.run(zoo.buyer_capped_at_demand, examples=0)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: [], "is not a result of the gate"),
        (lambda data: data | {"format": 2}, "Upgrade"),
        (lambda data: data | {"failing_cases": [{"key": 1}]}, "is damaged"),
        (lambda data: data | {"requests": [{"source": "known", "line": "{"}]}, "is damaged"),
        (lambda data: data | {"tolerance": {"value": 0.1}}, "another --tolerance"),
    ],
)
def test_a_bad_baseline_is_refused(cli, good_baseline, change, words):
    Path("base.json").write_text(json.dumps(change(good_baseline)))
    run = cli("gate", "--baseline", "base.json", "--examples", 0, *RIGHT)
    assert (run.status, words in run.err) == (2, True)
