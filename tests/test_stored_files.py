"""What users stored with a release opens, whole. stored/README.md says where each sample comes from."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import pytest

from reference_models import Model
from smg_verify.claims.stored import read_case
from smg_verify.cli.main import main
from smg_verify.files import read_markets
from smg_verify.report.schema import parse_report

STORED = Path(__file__).parent / "stored"
EXAMPLES = Path(__file__).parents[1] / "examples"
CAPPED = ["--python", f"{EXAMPLES}/gate/capped.py:answer"]
ELASTIC = ["--problem", "33408b9/elastic.py"]
SUPPLY = ["--problem", "13db998/supply.py"]
# The wrong code of each stored run, and the requests that it was asked.
RUNS = {
    "bcac325/markets-run": (CAPPED, "bcac325/markets-run/failures.jsonl"),
    "33408b9/markets-run": (CAPPED, "33408b9/markets-run/failures.jsonl"),
    "33408b9/problem-run": (
        [*ELASTIC, "--python", f"{EXAMPLES}/problems/elastic_dual.py:solve_with_slip"],
        "33408b9/problem-cases.jsonl",
    ),
    "13db998/problem-run": (
        [*SUPPLY, "--python", "13db998/supply.py:solve_with_half_the_price"],
        "13db998/problem-cases.jsonl",
    ),
}


def text_of(path):
    return Path(path).read_text(encoding="utf-8")


def lines_of(path):
    return [json.loads(line) for line in text_of(path).splitlines()]


def samples(pattern):
    return sorted(path.relative_to(STORED).as_posix() for path in STORED.glob(pattern))


@pytest.fixture(autouse=True)
def _among_copies_of_the_samples(tmp_path):
    with chdir(shutil.copytree(STORED, tmp_path / "stored")):
        yield


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        with pytest.raises(SystemExit) as end:
            main(list(words))
        out, err = capsys.readouterr()
        assert end.value.code == status, out + err
        return out

    return run


@pytest.mark.parametrize(
    "then", lines_of(STORED / "bcac325/markets-as-read.jsonl"), ids=lambda then: then["file"]
)
def test_market_files_and_tariffs_give_the_same_markets_and_labels(then):
    with chdir("bcac325"):
        periods = read_markets(then["file"], **then["options"]).periods
    assert [[label, market.to_dict()] for label, market in periods] == then["periods"]


def test_a_market_keeps_its_model_and_weights():
    ((_, market),) = read_markets("33408b9/weighted.json").periods
    assert market.model == Model(alpha=2, unit=100, waste=False)
    assert market.to_dict() == json.loads(text_of("33408b9/weighted.json"))


@pytest.mark.parametrize("path", samples("*/report*.json"))
def test_a_report_opens_whole_and_is_drawn_again(run, path):
    stored = json.loads(text_of(path))
    assert parse_report(text_of(path), Path(path)).model_dump(exclude_unset=True) == stored
    run("report", "--from", path, "--out", "again")
    assert all(claim["id"] in text_of("again/report.md") for claim in stored["claims"])


def test_a_counterexample_opens_whole():
    path = Path("bcac325/counterexample.json")
    assert read_case(path).to_dict() == json.loads(text_of(path))["case"]


@pytest.mark.parametrize(
    ("claim", "path"),
    [
        ("property-1", "bcac325/counterexample.json"),
        ("everyone-gains", "bcac325/report-with-a-counterexample.json"),
        ("a1-rounds", "33408b9/report.json"),
    ],
)
def test_a_counterexample_replays(run, claim, path):
    assert "REFUTED" in run("replay", claim, "--from", path, status=1)


def test_a_proof_of_each_kind_still_checks(run):
    paths = samples("*/proofs/*")
    assert run("check", *paths).count("PROVED (") == len(paths) == 9


@pytest.mark.parametrize(
    ("prefix", "problem"),
    [("bcac325/", []), ("33408b9/model-", []), ("33408b9/problem-", ELASTIC), ("13db998/problem-", SUPPLY)],
)
def test_every_stored_answer_meets_its_case(run, prefix, problem):
    cases, answers = f"{prefix}cases.jsonl", f"{prefix}answers.jsonl"
    result = json.loads(run("gate", "--json", *problem, "--cases", cases, "--answers", answers))
    assert result["counts"]["passed"] == len(lines_of(cases)) > 0


def test_stored_arrays_come_back_as_arrays(run):
    """The solver calls methods that a list lacks."""
    run("gate", *SUPPLY, "--python", "13db998/supply.py:solve", "--cases", "13db998/problem-cases.jsonl")


def test_a_stored_price_is_judged(run):
    first, *others = lines_of("13db998/problem-answers.jsonl")
    first["variables"]["price"] *= 2
    Path("answers.jsonl").write_text(json.dumps([first, *others]))
    run("gate", *SUPPLY, "--cases", "13db998/problem-cases.jsonl", "--answers", "answers.jsonl", status=1)


@pytest.mark.parametrize("folder", RUNS)
def test_saved_failures_are_asked_again_and_kept(run, folder):
    candidate, _ = RUNS[folder]
    saved = lines_of(f"{folder}/failures.jsonl")
    briefly = "--examples", "1", "--shrink-seconds", "0"
    result = json.loads(run("gate", "--json", *candidate, *briefly, "--out", folder, status=1))
    (group,) = (group for group in result["groups"] if group["source"] == "saved")
    assert group["counts"]["wrong"] == len(saved) > 0
    kept = [request | {"id": None} for request in lines_of(f"{folder}/failures.jsonl")]
    assert all(request | {"id": None} in kept for request in saved)


@pytest.mark.parametrize("folder", RUNS)
def test_a_baseline_excuses_what_it_lists(run, folder):
    candidate, cases = RUNS[folder]
    baseline = f"{folder}/result.json"
    result = json.loads(run("gate", "--json", *candidate, "--cases", cases, "--baseline", baseline))
    assert result["baseline"]["still_failing"] >= json.loads(text_of(baseline))["counts"]["wrong"] > 0


def keys_in(value, path=()):
    if isinstance(value, dict):
        return {
            found for key, part in value.items() for found in {(*path, key)} | keys_in(part, (*path, key))
        }
    if isinstance(value, list):
        return {found for part in value for found in keys_in(part, path)}
    return set()


@pytest.mark.parametrize("folder", RUNS)
def test_the_gates_json_keeps_its_keys(run, folder):
    candidate, _ = RUNS[folder]
    cases = f"{folder}/failures.jsonl"
    result = json.loads(run("gate", "--json", *candidate, "--cases", cases, "--out", "again", status=1))
    documented = {path for path in keys_in(json.loads(text_of(f"{folder}/result.json"))) if len(path) <= 2}
    assert documented - keys_in(result) == set()
