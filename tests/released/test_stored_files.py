"""What users stored with a release opens, whole. The release itself writes these files."""

import json
from contextlib import chdir

import pytest

from smg_verify.claims.stored import read_case
from smg_verify.report.schema import parse_report

COMMAND = "-m smg_verify"
READ_MARKETS = """
from smg_verify.files import read_markets
prices = {"p_out": 22, "p_back": 5}
for name, options in [
    *((name, {}) for name in ("paper.json", "over_buying.json", "two_humps.json")),
    *((name, prices) for name in ("meters.csv", "meters.xlsx", "participants.csv", "portal_export.csv")),
    ("power_kw.csv", prices | {"period_minutes": 30}),
    ("meters.csv", {"tariff": "examples/markets/tariff.csv", "tariff_unit": "dollars", "p_back": 5}),
]:
    for label, market in read_markets(f"examples/markets/{name}", **options).periods:
        print(label, market.to_dict())
"""
ANSWER = """
import json, sys
from examples.gate.a1 import answer
for request in map(json.loads, open(sys.argv[1])):
    print(json.dumps({"id": request["id"], **answer(request)}))
"""


def test_market_files_and_tariffs_give_the_same_markets_and_labels(then, released, capsys):
    with chdir(released / "files"):
        exec(READ_MARKETS, {})
    assert capsys.readouterr().out == then("-c", READ_MARKETS) != ""


@pytest.mark.long
def test_the_report_opens_whole_and_can_be_drawn_again(now, released, tmp_path):
    path = released / "files/reports/report.json"
    text = path.read_text(encoding="utf-8")
    assert parse_report(text, path).model_dump(exclude_unset=True) == json.loads(text)
    now(f"{COMMAND} report --from", path, "--out", tmp_path)
    page = (tmp_path / "report.md").read_text(encoding="utf-8")
    assert all(claim["id"] in page for claim in json.loads(text)["claims"])


def test_counterexample_files_open_whole_and_replay(here, released):
    folder = released / "code/smg_verify/claims/counterexamples"
    for path in folder.iterdir():
        assert read_case(path).to_dict() == json.loads(path.read_text(encoding="utf-8"))["case"]
    assert "REFUTED" in here("replay property-1 --from", folder / "property-1.wide.json", status=1)


def test_cases_and_answers_are_judged_as_they_were(then, here, tmp_path):
    cases, answers = tmp_path / "cases.jsonl", tmp_path / "answers.jsonl"
    cases.write_text(then(f"{COMMAND} cases --task bottom --task respond --regime paper --examples 5"))
    answers.write_text(then("-c", ANSWER, cases))
    result = json.loads(here("gate --json --cases", cases, "--answers", answers))
    assert result["counts"]["passed"] == len(cases.read_text().splitlines())


@pytest.mark.long
@pytest.mark.parametrize("released", ["bcac325"], indirect=True)
def test_saved_failures_are_asked_again_and_the_gates_json_is_a_baseline(then, now, tmp_path):
    call = f"{COMMAND} gate --python examples/gate/capped.py:answer --examples 0 --json --out"
    (tmp_path / "run.json").write_text(then(call, tmp_path, status=1))
    saved = (tmp_path / "failures.jsonl").read_text().splitlines()
    groups = json.loads(now(call, tmp_path, status=1))["groups"]
    assert [group["counts"]["wrong"] for group in groups if group["source"] == "saved"] == [len(saved)]
    assert set(saved) <= set((tmp_path / "failures.jsonl").read_text().splitlines())
    result = json.loads(now(call, tmp_path, "--baseline", tmp_path / "run.json", status=1))
    assert result["baseline"]["still_failing"] >= len(saved)


second_only = pytest.mark.parametrize("released", ["33408b9"], indirect=True)
ELASTIC = "--problem examples/problems/elastic.py"
SOLVE_ELASTIC = """
import json, sys
from examples.problems.elastic_dual import solve
for request in map(json.loads, open(sys.argv[1])):
    print(json.dumps({"id": request["id"], "variables": solve(request["case"])}))
"""


@second_only
def test_proof_files_still_check(here, released):
    proofs = sorted((released / "files/reports/proofs").glob("*.json"))
    assert here("check", *proofs).count("PROVED") == len(proofs) > 0


@second_only
@pytest.mark.long
def test_requests_with_a_model_and_weights_are_the_same_and_are_judged(then, now, tmp_path):
    call = f"{COMMAND} cases --alpha 2 --money-unit 100 --weights --examples 3"
    (tmp_path / "cases.jsonl").write_text(text := then(call))
    assert '"weight"' in text
    assert now(call).startswith(text)
    now(f"{COMMAND} gate --python examples/gate/family.py:answer --cases", tmp_path / "cases.jsonl")


@second_only
@pytest.mark.long
def test_answers_to_a_problem_file_still_meet_their_cases(then, now, tmp_path):
    cases, answers = tmp_path / "cases.jsonl", tmp_path / "answers.jsonl"
    cases.write_text(then(f"{COMMAND} cases {ELASTIC}"))
    answers.write_text(then("-c", SOLVE_ELASTIC, cases))
    for more in ([], ["--cases", cases]):
        assert "100 of 100 cases right" in now(f"{COMMAND} gate {ELASTIC} --answers", answers, *more)


@second_only
@pytest.mark.long
@pytest.mark.parametrize(
    "candidate",
    [
        "--python examples/gate/capped.py:answer --examples 5",
        f"{ELASTIC} --python gives_up.py:solve",
    ],
    ids=["markets", "a problem file"],
)
def test_saved_failures_are_asked_again_and_a_baseline_excuses_them(then, now, released, tmp_path, candidate):
    (released / "files/gives_up.py").write_text("def solve(case): return None")
    call = f"{COMMAND} gate {candidate} --json --out"
    (tmp_path / "run.json").write_text(then(call, tmp_path, status=1))
    result = json.loads(now(call, tmp_path, "--baseline", tmp_path / "run.json"))
    assert result["groups"][0]["source"] == "saved"
    assert result["baseline"]["still_failing"] == result["counts"]["wrong"] > 1
