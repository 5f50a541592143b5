"""A first attempt has several faults, and one run names them. A hang says where it is."""

import json
from pathlib import Path

import pytest

from smg_verify.gate.engine.spelling import STYLES, Spelling, spelled
from smg_verify.gate.engine.views.text import run_text
from smg_verify.gate.market.causes.imprecision import IMPRECISION
from tests.gate import honest
from tests.gate.blind import BLIND, right
from tests.gate.first_attempt import CAUSES, named, with_slips
from tests.gate.runs import is_caught_blind, run

QUICK = {"examples": 40, "max_size": 12, "shrink_seconds": 0}


@pytest.mark.parametrize(
    "slips",
    [
        ["printed"],
        ["capped", "narrow"],
        ["no loss", "unbounded"],
        ["never met", "negative x"],
        *(pytest.param([slip], marks=pytest.mark.long) for slip in CAUSES),
    ],
    ids=" and ".join,
)
def test_each_slip_is_named_and_no_other(slips):
    tasks = ["respond" if "unbounded" in slips else "bottom"]
    result = run(with_slips(*slips), tasks=tasks, regimes=["wide"], shrink_seconds=0)
    assert set(named(result)) == set(slips)


def test_the_most_common_cause_comes_first_and_each_has_a_small_case():
    result = run(with_slips("capped", "narrow"), **QUICK | {"shrink_seconds": 60})
    assert named(result) == ["capped", "narrow"]
    assert result.failures[0].count > result.failures[1].count
    assert [failure.trial.case.size for failure in result.failures] == [2, 2]


def test_a_side_is_diagnosed_whatever_the_other_does():
    def candidate(request):
        reply = with_slips("printed")(request)
        return reply | {"buyers": {key: [0.37] * len(column) for key, column in reply["buyers"].items()}}

    assert "The sellers follow (17)" in run(candidate, tasks=["respond"], **QUICK).failures[0].cause


@pytest.mark.parametrize("shrink_seconds", [0, 60])
def test_a_multiplier_that_is_kept_from_an_earlier_request_is_not_called_a_narrow_bracket(shrink_seconds):
    kept = {}

    def candidate(request):
        kept.update(request)
        return honest.exact(kept | {"task": "respond" if "lambda" in kept else "bottom"})

    result = run(candidate, tasks=["bottom", "respond"], examples=10, shrink_seconds=shrink_seconds)
    assert named(result) == []
    assert "depend on earlier requests" in " ".join(run_text(result).split())


HANGS = """
def search():
    while True:
        pass  # the place

def answer(request):
    search()
"""


@pytest.mark.parametrize("in_its_own_process", [False, True])
def test_a_hang_shows_the_stack_and_what_to_try(in_its_own_process, monkeypatch):
    Path("hangs.py").write_text(HANGS)
    monkeypatch.setattr("smg_verify.gate.engine.candidates.command.STARTUP_SECONDS", 0.1)
    names = {}
    exec(compile(HANGS, str(Path("hangs.py").resolve()), "exec"), names)
    text = run_text(
        run("hangs.py:answer" if in_its_own_process else names["answer"], examples=0, timeout=0.2)
    )
    assert text.index("in answer") < text.index("in search")
    assert "cap its rounds" in text
    assert "worker.py" not in text


def test_a_solver_that_gives_up_on_crowds_is_told_the_options_that_pass():
    def candidate(request):
        if len(request["market"]["buyers"]["a"]) > 150:
            raise RuntimeError("Solver failed")
        return honest.exact(request)

    options = {"examples": 20, "regimes": ["wide"], "shrink_seconds": 0}
    too_large, rare = run(candidate, **options).failures[0].advice
    assert rare.endswith("--allow crash.")
    assert run(candidate, max_size=int(too_large.split()[-1].strip(".")), **options).counts["crash"] == 0


@pytest.mark.long
def test_slsqp_at_its_defaults_is_called_imprecise():
    options = {"examples": 40, "max_size": 6, "shrink_seconds": 0, "allow": ["refusal"]}
    result = run(honest.slsqp, **options)
    assert result.failures[0].cause.startswith(IMPRECISION)
    # On a thin margin it stops many kWh short, and no tolerance forgives that.
    assert result.failures[0].cause.endswith("such as ftol. No tolerance would pass these cases.")
    assert result.passing_tolerance is None


@pytest.mark.parametrize("style", STYLES)
def test_every_style_gives_the_very_same_numbers(style):
    request = {"id": 3, "numbers": [0.0, -2.0, 100.0, 0.005, 12.5, 0.1 + 0.2, 5e-324, 1e22], "name": "é"}
    line = spelled(request, Spelling(style))
    assert json.loads(line) == request
    assert line != json.dumps(request)


def test_a_cases_file_is_sent_as_it_is_written_and_saved_so(cli, program):
    sides = (
        '"buyers": {"demand": [2, 1.50], "a": 5e-3, "b": 0}, "sellers": {"supply": [3], "a": [0.0], "b": [0]}'
    )
    prices = '"q_out": 1.1E+1, "q_back": 11'
    Path("cases.jsonl").write_text(
        f'{{"task": "bottom", {prices}, "market": {{"p_out": 12, "p_back": 10, {sides}}}}}'
    )
    echo = program(
        "for line in sys.stdin: print(json.dumps({'id': json.loads(line)['id'], 'error': line}), flush=True)"
    )
    sent = cli("gate", "--cases", "cases.jsonl", "--shrink-seconds", 0, "--json", "--out", "out", *echo).json
    for text in (sent["failures"][0]["message"], Path("out/failures.jsonl").read_text()):
        assert '"demand": [2, 1.50], "a": [5e-3, 5e-3], "b": [0, 0]' in text
        assert prices in text


@pytest.mark.long
@pytest.mark.parametrize("name", BLIND)
def test_a_fault_that_was_written_without_sight_of_the_cases_is_caught(name):
    assert is_caught_blind(name, seed=0)


@pytest.mark.long
@pytest.mark.parametrize(
    "model", [{"alpha": 0, "weights": True}, {"alpha": 0}, {"alpha": 2, "no_waste": True}]
)
def test_their_right_twin_passes(model):
    answer = right()
    result = run(
        lambda request: answer(json.dumps(request)),
        tasks=["bottom", "respond"],
        regimes=["wide"],
        examples=15,
        max_size=4,
        **model,
    )
    assert result.verdict == "passed"
    assert {"spelling", "model"} <= {group.source for group in result.groups if group.judged}
