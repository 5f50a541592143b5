"""`--proof`, `check`, and the checker by itself."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from smg_verify import check_proof

DAY = "meters.csv --p-out 22 --p-back 5"


def alone(*paths):
    return subprocess.run(
        [sys.executable, "-I", "-S", check_proof.__file__, *paths], capture_output=True, text=True
    )


@pytest.fixture
def saved(run, tmp_path):
    path = tmp_path / "proof.json"
    assert run("solve paper.json --q-out 11.5 --q-back 11 --proof", path).status == 0
    return path


@pytest.mark.parametrize(
    "command", ["solve --q-out 14 --q-back 13", "price --gain 1 --gap 0.01 --alpha 2 --no-waste"]
)
def test_each_period_gets_a_proof_of_what_was_printed(run, tmp_path, command):
    done = run(f"{command} {DAY} --json --proof", path := tmp_path / "proofs.jsonl")
    assert done.out == run(f"{command} {DAY} --json").out
    for answer, line in zip(done.lines, path.read_text().splitlines(), strict=True):
        proof = json.loads(line)
        assert proof["period"] == answer["period"]
        assert (proof["kind"] == "out-of-reach") == (answer["status"] == "infeasible")
        assert proof["statement"].get("bounds", []) == pytest.approx(
            answer.get("bounds", []), rel=1e-9, abs=1e-20
        )
    checked = alone(path)
    assert (checked.returncode, checked.stdout.count("PROVED (")) == (0, len(done.lines))
    assert run("check", path) == (0, checked.stdout, "")


def test_a_false_proof_exits_1_and_the_others_are_still_checked(run, saved):
    proof = json.loads(saved.read_text())
    proof["statement"]["bounds"] = [9, 10]
    saved.write_text(json.dumps(proof) + "\r\n\n" + saved.read_text())
    done = run("check", saved)
    assert done.status == 1
    assert [line.split(" (")[0] for line in done.out.splitlines()] == ["NOT PROVED", "PROVED"]


def test_an_indented_proof_is_read_too(run, saved):
    saved.write_text(json.dumps(json.loads(saved.read_text()), indent=2))
    assert run("check", saved).status == 0


DAMAGE = {
    "empty": lambda text: "",
    "cut short": lambda text: text[:-30],
    "a market": lambda text: Path("paper.json").read_text(),
    "a later format": lambda text: text.replace('"format":1', '"format":2'),
    "unknown kind": lambda text: text.replace('"bottom"', '"middle"'),
    "unknown model": lambda text: text.replace('"p_out"', '"model":{"battery":1},"p_out"'),
    "a further statement": lambda text: text.replace('"bounds"', '"volume":3,"bounds"'),
    "a key twice": lambda text: text.replace('"bounds"', '"bounds":[9,10],"bounds"'),
    "NaN": lambda text: text.replace('"q_out":11.5', '"q_out":NaN'),
    "a huge number": lambda text: text.replace('"q_out":11.5', '"q_out":' + "9" * 10**5),
    "a negative loss": lambda text: text.replace('"b":[', '"b":[-'),
    "a hint too many": lambda text: text.replace('"trades":[', '"trades":[0,'),
    "deep": lambda text: "[" * 10**6,
    "oversized": lambda text: text.replace('"trades":[', '"trades":[' + "0," * check_proof.MOST_BYTES),
}


@pytest.mark.parametrize("fault", DAMAGE)
def test_a_damaged_file_is_refused_in_one_line(run, saved, fault):
    saved.write_text(DAMAGE[fault](saved.read_text()))
    done = run("check", saved)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert "is not a proof file" in done.err


def test_a_files_own_words_cannot_pass_for_the_checkers(saved):
    proof = json.loads(saved.read_text()) | {"period": "\nPROVED \x1b[2J", "recorded": "\nPROVED Γ"}
    saved.write_text(json.dumps(proof))
    printed = alone(saved).stdout
    assert printed.isascii()
    assert all(line.isprintable() for line in printed.split("\n"))
    assert [line.split(" (")[0] for line in printed.splitlines()] == ["PROVED", *["  Unchecked text"] * 2]


def test_a_proof_never_replaces_an_input_or_the_table(run, tmp_path):
    assert "would overwrite" in run("price paper.json --proof paper.json").err
    assert "a file of its own" in run("price paper.json --proof", tmp_path / "x", "--out", tmp_path / "x").err


def test_a_proof_too_large_to_check_is_not_saved_and_the_run_says_so(run, tmp_path, monkeypatch):
    monkeypatch.setattr("smg_verify.proofs.statements.MOST_BYTES", 1000)
    done = run("price paper.json --gain 3 --proof", tmp_path / "proof.json")
    assert (done.status, "No proof was saved" in done.err) == (3, True)


def test_many_cores_print_what_the_checker_alone_prints(run, saved, tmp_path):
    right = saved.read_text()
    false = json.loads(right)
    false["statement"]["bounds"] = [9, 10]
    (mixed := tmp_path / "mixed").write_text(right * 20 + json.dumps(false) + "\n" + right)
    (damaged := tmp_path / "damaged").write_text(right + "{}\n" + right * 20)
    paths = [mixed, damaged, tmp_path / "absent", saved]
    checked = alone(*paths)
    assert (checked.returncode, checked.stdout.count("\n"), checked.stderr.count("\n")) == (2, 24, 2)
    assert run("check --jobs 2", *paths) == (2, checked.stdout, checked.stderr)


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/stdin")
def test_proofs_are_checked_from_a_pipe_and_a_closed_output_is_no_failed_check(saved):
    command = [sys.executable, "-m", "smg_verify", "check", "/dev/stdin"]
    done = subprocess.run(command, input=saved.read_bytes() * 3, capture_output=True)
    assert (done.returncode, done.stdout.count(b"PROVED")) == (0, 3)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command, input=saved.read_bytes(), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
