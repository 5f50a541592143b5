"""`--baseline`: imperfect code passes until something gets worse."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from smg_verify.gate.engine.views.data import run_json
from tests.gate import runs, zoo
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
    assert "bottom case 4" in gate(*baseline, answer="answer").out


@pytest.mark.long
def test_a_baseline_has_every_failure_and_one_that_gets_much_worse_is_new(gate):
    first = gate("--json", scale=1.01, answer="answer")
    assert first.json["counts"]["wrong"] > 100
    baseline = saved(first)
    assert gate(*baseline, scale=1.01, answer="answer").status == 0
    worse = gate(*baseline, "--json", scale=1.2, answer="answer").json
    assert worse["baseline"]["new"] > 0.8 * first.json["counts"]["wrong"]


def test_a_result_of_the_first_release_is_a_baseline_too(gate):
    data = gate("--json", "--examples", 0, "--shrink-seconds", 0).json
    del data["failing_cases"], data["stopped"]
    Path("base.json").write_text(json.dumps(data))
    run = gate("--baseline", "base.json", "--examples", 0)
    assert run.status == 0
    assert "lists only its shrunk failures" in run.err


@pytest.fixture(scope="module")
def good_baseline():
    return json.loads(run_json(runs.run(zoo.buyer_capped_at_demand, examples=0)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: [], "is not a result of the gate"),
        (lambda data: data | {"format": 2}, "Upgrade"),
        (lambda data: data | {"failing_cases": [{"key": 1}]}, "is damaged"),
        (lambda data: data | {"tolerance": {"value": 0.1}}, "another --tolerance"),
    ],
)
def test_a_bad_baseline_is_refused(cli, good_baseline, change, words):
    Path("base.json").write_text(json.dumps(change(good_baseline)))
    run = cli("gate", "--baseline", "base.json", "--examples", 0, *RIGHT)
    assert (run.status, words in run.err) == (2, True)
