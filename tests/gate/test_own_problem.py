"""`gate --problem` and `assert_solves` as a user runs them, and mistakes in a problem file."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from examples.problems import elastic, elastic_dual
from smg_verify import GateFailure, assert_solves
from smg_verify.errors import InputError

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "problems"
ELASTIC, SLIP = EXAMPLES / "elastic.py", f"{EXAMPLES / 'elastic_dual.py'}:solve_with_slip"
MANUAL = (ROOT / "docs" / "own-problem.md").read_text(encoding="utf-8")


@pytest.fixture
def gate(cli):
    return lambda *words: cli("gate", *words)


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
    done = cli(
        *shlex.split(command.removeprefix("$ "))[1:], *([] if "--examples" in command else ["--examples", 60])
    )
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
    (tmp_path / "cases.jsonl").write_bytes(printed.stdout)
    files = ["--cases", tmp_path / "cases.jsonl", "--answers", tmp_path / "replies.json"]
    assert "20 of 20 cases right" in gate("--problem", ELASTIC, *files).out
    assert not (tmp_path / ".hypothesis").exists()


ENDS_THE_GATE = """
import os, signal
from examples.problems.elastic_dual import solve_with_slip
asked = []
def solve(case):
    asked.append(case)
    # Only a restart for shrinking finds the file, and its third request comes from Hypothesis.
    if os.path.exists("shrinking") and len(asked) == 3:
        os.kill(os.getppid(), signal.SIGTERM)
    if len(asked) == 5:
        open("shrinking", "w").close()
    return solve_with_slip(case) if len(case["consumers"]) > 2 else honest(case)
from examples.problems.elastic_dual import solve as honest
"""


def test_a_signal_during_shrinking_ends_the_run():
    Path("ends.py").write_text(ENDS_THE_GATE)
    words = ["gate", "--problem", ELASTIC, "--python", "ends.py:solve", "--examples", "20", "--json"]
    done = subprocess.run([sys.executable, "-m", "smg_verify", *words], capture_output=True)
    result = json.loads(done.stdout)
    assert (done.returncode, result["stopped"], result["cases"], result["verdict"]) == (
        143,
        True,
        20,
        "failed",
    )


MISTAKES = {
    "is not DCP": ("cp.Maximize(utility)", "cp.Minimize(utility)"),
    "constraint 1 is not DCP": ("cp.sum(demand) <=", "cp.sum_squares(demand) >="),
    "uses FiniteSet": ("[cp.sum(demand)", "[cp.FiniteSet(demand, [0, 1]), cp.sum(demand)"),
    "complex numbers": ("cp.sum(demand) <=", "cp.abs(cp.sum(demand) + 1j) <="),
    "is an integer": ("nonneg=True", "integer=True"),
    "has no name": (' name="demand",', ""),
    "two variables are named": ('case["supply"]]', 'cp.Variable(name="demand")]'),
    "has no value": ('case["supply"]]', "cp.Parameter()]"),
    "KeyError: 'suply', at line": ('case["supply"]]', 'case["suply"]]'),
    "returned a NoneType": ("return cp.Problem", "cp.Problem"),
    "SystemExit": ("    utility =", "    raise SystemExit(1)\n    utility ="),
    "is not JSON": ("st.floats(1, 20)", "st.just({1, 2})"),
    "a key is not a string": ("st.floats(1, 20)", "st.just({1: 2})"),
    "`cases` raised ZeroDivisionError": ("st.floats(1, 20)", "st.just(0).map(lambda n: 1 / n)"),
    "The strategy gave no case": ("st.floats(1, 20)", "st.nothing()"),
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


def test_nor_is_a_mistake_that_only_a_later_case_shows(gate):
    source = ELASTIC.read_text().replace("    utility =", "    assert len(value) == 1\n    utility =")
    Path("mine.py").write_text(source)
    done = gate("--problem", "mine.py", "--examples", 9, "--", sys.executable, "-c", "raise SystemExit(1)")
    assert (done.status, done.out) == (2, "")
    assert "problem(case) raised AssertionError" in done.err


@pytest.mark.parametrize(
    "option", [["--task", "top"], ["--regime", "edge"], ["--alpha", "2"], ["--examples", "0"]]
)
def test_an_option_for_the_papers_problem_is_refused(gate, option):
    assert gate("--problem", ELASTIC, "--python", SLIP, *option).status == 2


@given(st.none())
def test_inside_a_users_own_property_test_it_says_what_to_do(nothing):
    with pytest.raises(InputError, match="Call it from a plain test"):
        assert_solves(elastic.problem, elastic.cases, elastic_dual.solve)
