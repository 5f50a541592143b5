"""A command replaces only what that option wrote, and refuses any other file before it does any work."""

import csv
import json
import os
import shutil
import subprocess
import sys
import tarfile
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest

import reference_models
from smg_verify import assert_conforms
from smg_verify.claims.catalogue import CLAIMS
from smg_verify.errors import InputError
from smg_verify.report.folder import check_folder
from smg_verify.strategies.regimes import REGIMES

ROOT = Path(__file__).parents[2]
DAY = "meters.csv --p-out 22 --p-back 5"
SOLVE = f"solve {DAY} --q-out 14 --q-back 13"
GATE = "gate --examples 0 --shrink-seconds 0 --python mine.py:answer"
REPORT = "report --no-figures --regime paper --examples 3 --claim printed-response"
WRITERS = {
    f"price {DAY} --out prices.csv": ["prices.csv"],
    f"{SOLVE} --alpha 2 --money-unit 100 --no-waste --out model.csv": ["model.csv"],
    f"price {DAY} --bills bills.csv": ["bills.csv"],
    f"{SOLVE} --proof proofs.jsonl": ["proofs.jsonl"],
    "price paper.json --gap 0.01 --proof price.jsonl": ["price.jsonl"],
    f"read {DAY} --out clean.csv": ["clean.csv"],
    f"{GATE} --junit junit.xml": ["junit.xml"],
    f"{GATE} --out gate": ["gate/gate.html", "gate/failures.jsonl"],
    f"{REPORT} --out report": [
        "report/report.md",
        "report/report.html",
        "report/report.json",
        "report/.files",
        "report/figures/printed-response-paper.svg",
        "report/markets/printed-response.paper.json",
        "report/proofs/printed-response.paper.json",
        "report/proofs/check_proof.py",
    ],
}
EACH_FILE = [pytest.param(command, name, id=name) for command, names in WRITERS.items() for name in names]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/stdout")


@pytest.fixture
def run(run, tmp_path):
    """The same, from a folder with copies of two markets, and a solver that refuses every case."""
    for name in ("meters.csv", "paper.json"):
        shutil.copy(name, tmp_path)
    with chdir(tmp_path):
        put("mine.py", "def answer(request):\n    return {'error': 'not yet'}\n")
        yield run


@pytest.fixture
def no_work(monkeypatch):
    def fail(*_, **__):
        raise AssertionError("The work was begun.")

    for start in ("cli.options.load_markets", "cli.read.understand", "report.build.build_report"):
        monkeypatch.setattr(f"smg_verify.{start}", fail)
    monkeypatch.setattr("smg_verify.gate.engine.run.run_gate", fail)


def put(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def contents():
    files = (path for path in Path().rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.as_posix(): path.read_bytes() for path in files}


def assert_refused(run, command, name):
    before = contents()
    done = run(command)
    assert (done.status, done.out) == (2, "")
    assert str(Path(name)) in done.err
    assert contents() == before


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize(("command", "name"), EACH_FILE)
def test_a_users_file_is_kept_and_named_before_any_work(run, command, name):
    put(name, "\\documentclass{article}\n")
    assert_refused(run, command, name)


@pytest.mark.parametrize("command", WRITERS)
def test_a_command_runs_twice(run, command):
    first = run(command)
    assert (first.status != 2, run(command).status) == (True, first.status)
    assert all(Path(name).stat().st_size for name in WRITERS[command])


@pytest.mark.parametrize("release", ["bcac325", "33408b9", "13db998"])
def test_what_an_earlier_release_wrote_is_replaced(run, release):
    with tarfile.open(Path(__file__).with_name("earlier_outputs.tar.xz")) as archive:
        for member in archive:
            if member.isfile() and member.name.startswith(release):
                put(Path(member.name).relative_to(release), archive.extractfile(member).read().decode())
    earlier = contents()
    commands = [command for command, names in WRITERS.items() if names[0] in earlier]
    assert len(commands) >= 4
    assert [command for command in commands if run(command).status not in (0, 1)] == []
    assert contents()["report/.files"] != earlier["report/.files"]


def test_the_solvers_source_does_not_become_xml(run):
    assert_refused(run, f"{GATE} --junit mine.py", "mine.py")


def test_one_options_output_is_not_replaced_by_anothers(run):
    run(f"{SOLVE} --out table --proof proofs")
    run(f"read {DAY} --out clean")
    assert_refused(run, f"{SOLVE} --out proofs", "proofs")
    assert_refused(run, f"{SOLVE} --proof table", "table")
    assert_refused(run, f"{SOLVE} --out clean", "clean")
    assert_refused(run, f"read {DAY} --out table", "table")


@pytest.mark.parametrize("command", ["price --p-out 22 --p-back 5", "read"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL])
def test_a_forgotten_name_does_not_cost_the_first_home_though_it_has_our_columns(run, command, quoting):
    for home in "ab":
        readings = pd.DataFrame({"period": ["noon"], "id": home, "load_kwh": 1.5, "pv_kwh": 0.5})
        readings.to_csv(f"{home}.csv", index=False, quoting=quoting)
    assert_refused(run, f"{command} --out a.csv b.csv", "a.csv")


@pytest.mark.parametrize(
    ("command", "name", "addition"),
    [
        (f"read {DAY} --out clean.csv", "clean.csv", "noon,new home,1,0,22,5\n"),
        (f"{SOLVE} --proof proofs.jsonl", "proofs.jsonl", "My notes.\n"),
        (f"{GATE} --junit junit.xml", "junit.xml", '<testsuite name="pytest"/>'),
        (REPORT, "reports/report.md", "My notes.\n"),
        (REPORT, "reports/figures/printed-response-paper.svg", "<!-- My arrow -->"),
    ],
    ids=["a row", "a note", "another suite", "a paragraph", "a figure"],
)
def test_our_file_with_a_users_addition_is_kept(run, command, name, addition):
    run(command)
    put(name, Path(name).read_text(encoding="utf-8") + addition)
    assert_refused(run, command, name)


@pytest.mark.usefixtures("no_work")
@pytest.mark.parametrize(
    ("command", "name", "text"),
    [
        (
            f"{GATE} --junit all.xml",
            "all.xml",
            '<?xml version="1.0" encoding="utf-8"?><testsuites><testsuite name="pytest"/></testsuites>',
        ),
        (f"{GATE} --out .", "gate.html", "<!doctype html>\n<html>\n<title>smg-verify gate</title>\n"),
        (f"{GATE} --out .", "failures.jsonl", '{"job": 7, "reason": "timeout"}\n'),
        (REPORT, "reports/report.md", "# Validation report\n\nOf our own model.\n"),
        (REPORT, "reports/report.json", '{"format": 1, "claims": []}'),
        (REPORT, "reports/.files", "thesis.tex\n"),
        (REPORT, "reports/figures", "A list of figures."),
    ],
    ids=["pytest's JUnit", "a page", "a log", "a report", "its data", "a list", "a file for a folder"],
)
def test_a_file_that_only_looks_like_ours_is_kept(run, command, name, text):
    put(name, text)
    assert_refused(run, command, name)


def test_outputs_of_the_gate_cannot_share_a_file(run):
    assert_refused(run, f"{GATE} --out gate --junit gate/gate.html", "gate/gate.html")
    assert_refused(run, f"{GATE} --out gate --junit gate/failures.jsonl", "gate/failures.jsonl")
    assert_refused(run, f"{GATE} --out gate --junit gate", "gate")


def test_a_table_is_not_saved_among_the_meter_files_that_the_next_run_would_read(run):
    put("homes/meters.csv", Path("meters.csv").read_text())
    assert_refused(run, "read homes --out homes/clean.csv", "homes/clean.csv")
    assert run("solve homes --p-out 22 --p-back 5 --q-out 14 --q-back 13 --proof homes/p.jsonl").status == 0


def test_the_python_api_keeps_a_users_file(run):
    put("gate/failures.jsonl", log := '{"job": 7}\n')
    put("cases.jsonl", run("cases --examples 0").out)
    with pytest.raises(InputError, match=r"failures\.jsonl"):
        assert_conforms(lambda _: {"error": "no"}, cases="cases.jsonl", out="gate")
    assert Path("gate/failures.jsonl").read_text() == log


def test_a_users_notes_on_saved_failures_stay_as_they_are(run):
    first, second = run("cases --examples 0").lines[:2]
    put("gate/failures.jsonl", noted := json.dumps(first | {"note": "seen in May"}) + "\n")
    put("cases.jsonl", json.dumps(second | {"id": first["id"]}))
    run("gate --cases cases.jsonl --shrink-seconds 0 --python mine.py:answer --out gate")
    new, old = Path("gate/failures.jsonl").read_text().splitlines(keepends=True)
    assert (old, json.loads(new)["id"] != first["id"]) == (noted, True)


def test_a_run_with_no_proof_leaves_the_earlier_ones_and_makes_no_empty_file(run, monkeypatch):
    run(f"{SOLVE} --proof old.proof")
    before = contents()
    monkeypatch.setattr("smg_verify.proofs.statements.MOST_BYTES", 100)
    done = run("price paper.json --gap 0.01 --proof old.proof")
    assert (done.status, "old.proof still holds" in done.err) == (3, True)
    assert run("price paper.json --gap 0.01 --proof new.proof").status == 3
    assert contents() == before


def test_a_run_with_some_proofs_saves_them_beside_the_earlier_ones(run, monkeypatch):
    command = f"price {DAY} --gap 0.01 --proof old.proof"
    run(command)
    before = Path("old.proof").read_text()
    monkeypatch.setattr("smg_verify.proofs.statements.MOST_BYTES", max(map(len, before.splitlines())) - 50)
    assert run(command).status == 3
    assert Path("old.proof").read_text() == before
    assert set() < set(Path("old.proof.partial").read_text().splitlines()) < set(before.splitlines())


def test_a_run_with_no_answer_leaves_the_earlier_table(run, monkeypatch):
    def give_up(*_):
        raise reference_models.Undecided("no")

    run(f"{SOLVE} --out table.csv")
    before = contents()
    monkeypatch.setattr(reference_models, "solve_oracle", give_up)
    assert (run(f"{SOLVE} --method oracle --out table.csv").status, contents()) == (3, before)


def test_an_outdated_file_of_a_report_is_removed_unless_it_was_edited_or_is_an_input(run):
    run(REPORT)
    put("reports/figures/printed-response-paper.svg", "<svg/>")
    market = "reports/markets/printed-response.paper.json"
    assert run(f"report --no-figures --examples 3 --claim lemma-1 --markets {market}").status == 0
    left = [name for name in contents() if "printed-response" in name]
    assert sorted(left) == ["reports/figures/printed-response-paper.svg", market]


def test_a_report_is_replaced_after_git_has_changed_its_line_ends(run):
    run(REPORT)
    for name, content in contents().items():
        Path(name).write_bytes(content.replace(b"\n", b"\r\n"))
    assert run(f"{REPORT} --seed 1").status == 0


def test_a_report_is_drawn_again_in_place_but_not_over_a_users_file(run):
    run(REPORT)
    before = contents()
    assert (run("report --from reports/report.json").status, contents()) == (0, before)
    put("other/report.md", "Mine.")
    assert_refused(run, "report --from reports/report.json --out other", "other/report.md")


def test_the_check_before_a_report_knows_every_file_of_the_committed_one(tmp_path):
    ids = [claim.id for claim in CLAIMS]
    check_folder(ROOT / "reports", [], ids, REGIMES)
    for number, path in enumerate(ROOT.glob("reports/*/*.*")):
        put(tmp_path / str(number) / path.parent.name / path.name, "Mine.")
        with pytest.raises(InputError, match="was left as it is"):
            check_folder(tmp_path / str(number), [], ids, REGIMES)


def solve_into(log, *more):
    with Path(log).open("a") as stream:
        command = [sys.executable, "-m", "smg_verify", "solve", "paper.json", "--q-out=11.5", "--q-back=11"]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.run([*command, *more], stdout=stream, stderr=subprocess.PIPE, env=environment)


@posix_only
@pytest.mark.usefixtures("run")
def test_standard_output_as_a_file_adds_to_a_log():
    put("log", "earlier\n")
    assert solve_into("log", "--json", "--out", "/dev/stdout", "--proof", os.devnull).returncode == 0
    earlier, heading, _, printed = Path("log").read_text().splitlines()
    assert (earlier, heading[:7], json.loads(printed)["status"]) == ("earlier", "period,", "optimal")


@posix_only
@pytest.mark.usefixtures("run")
def test_a_file_cannot_take_both_the_table_and_what_is_printed():
    done = solve_into("table.csv", "--out", "table.csv")
    assert (done.returncode, b"standard output goes there too" in done.stderr) == (2, True)
