"""The gate in other models of the family."""

import json
from pathlib import Path

import pytest

from examples.gate import family
from tests.gate import honest, zoo
from tests.gate.runs import MODELS, run
from tests.gate.samples import ROOT

EXAMPLES = ROOT / "examples" / "gate"


@pytest.mark.parametrize(("name", "statuses"), [("a1", [0, 1, 0]), ("capped", [1, 0, 1])])
def test_each_example_passes_in_its_own_model_whatever_it_failed_before(cli, name, statuses):
    words = "gate", "--examples", 5, "--python", f"{EXAMPLES / name}.py:answer"
    assert [cli(*words, *model).status for model in ([], ["--no-waste"], [])] == statuses


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_example_for_the_whole_family_passes(model):
    options = {"regimes": ["wide", "edge"], "examples": 2, "max_size": 8}
    assert run(family.answer, tasks=["bottom", "respond"], **options, **model).verdict == "passed"
    assert run(honest.exact, tasks=["top"], **options, **model).verdict == "passed"


def without(key):
    def candidate(request):
        market = request["market"]
        for part in (market.get("model", {}), market["buyers"], market["sellers"]):
            part.pop(key, None)
        return honest.exact(request)

    return candidate


@pytest.mark.long
@pytest.mark.parametrize(
    ("key", "model"),
    [
        ("alpha", {"alpha": 1.05}),
        ("unit", {"money_unit": 100}),
        ("waste", {"no_waste": True}),
        ("weight", {"weights": True}),
    ],
)
def test_a_candidate_that_drops_part_of_the_model_fails_and_its_shrunk_case_keeps_it(cli, key, model):
    result = run(without(key), examples=5, **model)
    request = result.failures[0].trial.case.request()
    assert request["protocol"] == 2
    assert key in json.dumps(request)


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize(
    "fault", [zoo.buyers_a_is_two_percent_high_in_y_alone, zoo.sellers_b_is_two_percent_high_in_y_alone]
)
def test_a_small_error_is_caught_in_every_model(fault, model):
    assert run(fault, shrink_seconds=0, examples=30, **model).verdict == "failed"


@pytest.mark.long
def test_requests_have_protocol_2_only_if_they_need_it_and_read_back_whole(cli):
    plain, changed = (
        cli("cases", "--examples", 2, *more).out for more in (["--alpha", 1], ["--alpha", 2, "--weights"])
    )
    assert plain == cli("cases", "--examples", 2).out
    assert {json.loads(line)["protocol"] for line in plain.splitlines()} == {1}
    assert {json.loads(line)["protocol"] for line in changed.splitlines()} == {2}
    Path("cases.jsonl").write_text(changed)
    assert run(honest.exact, cases="cases.jsonl").verdict == "passed"
    assert run(without("weight"), cases="cases.jsonl", shrink_seconds=0).verdict == "failed"
