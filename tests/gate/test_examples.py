import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.gate.samples import EXAMPLES, KNOWN_ONLY, RIGHT, ROOT

EVERYTHING = ("--task", "bottom,respond", "--regime", "paper,wide,edge", "--examples", "20")
OCTAVE = ("octave", "--no-gui", "--quiet", "--path", str(EXAMPLES), "--eval")


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@pytest.mark.long
@pytest.mark.parametrize(
    "candidate",
    [
        pytest.param(RIGHT, id="python"),
        pytest.param(("--", "node", EXAMPLES / "a1.js"), id="node", marks=needs("node")),
        pytest.param(("--", *OCTAVE, "serve_gate(@a1_answer)"), id="octave", marks=needs("octave")),
    ],
)
def test_the_example_passes_in_every_regime(cli, candidate):
    counts = cli("gate", *EVERYTHING, "--json", *candidate).json["counts"]
    assert counts["passed"] == sum(counts.values()) > 120


@needs("octave")
def test_the_route_through_files_that_matlab_takes_passes(cli):
    Path("cases.jsonl").write_text(cli("cases", *KNOWN_ONLY, "--task", "bottom,respond").out)
    subprocess.run([*OCTAVE, "serve_gate(@a1_answer, 'cases.jsonl', 'answers.jsonl')"], check=True)
    assert cli("gate", "--cases", "cases.jsonl", "--answers", "answers.jsonl").status == 0


@pytest.mark.long
def test_a_plain_cvxpy_script_passes(cli):
    command = ("--", sys.executable, EXAMPLES / "cvxpy_solver.py")
    run = cli("gate", "--examples", "20", "--allow", "refusal", "--json", *command)
    assert run.status == 0, json.dumps(run.json["failures"])


@pytest.mark.long
def test_the_adapter_the_test_and_the_messages_in_the_manual_pass(cli, monkeypatch):
    manual = (ROOT / "docs" / "gate.md").read_text(encoding="utf-8")
    adapter, test = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    Path("adapter.py").write_text(adapter)
    assert cli("gate", *KNOWN_ONLY, "--python", "adapter:answer").status == 0
    monkeypatch.syspath_prepend(Path.cwd())
    exec(f"{test}\ntest_my_solver_conforms()", {})
    [messages] = re.findall(r"```json\n(.*?)```", manual, re.DOTALL)
    for name, line in zip(("cases", "answers"), messages.splitlines(), strict=True):
        Path(name).write_text(line)
    assert cli("gate", "--cases", "cases", "--answers", "answers").status == 0
