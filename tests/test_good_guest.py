"""The toolkit installs without a compiler, owns up to its faults, and leaves a process as it found it."""

import os
import platform
import shutil
import subprocess
import sys
import tomllib
import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from reference_models import solve_oracle
from smg_verify import files
from smg_verify.cli.main import main
from smg_verify.pages import plots
from smg_verify.report.folder import write_folder
from tests.markets import PAPER, PAPER_PRICES

ROOT = Path(__file__).parents[1]
MARKETS = ROOT / "examples" / "markets"


def python(*arguments, cwd, path=ROOT):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [path, ROOT]))}
    return subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("machine", "version", "wanted"),
    [
        ("x86_64", "3.12", True),
        ("AMD64", "3.11", True),
        ("x86_64", "3.13", False),
        *((machine, "3.12", False) for machine in ("arm64", "aarch64", "ARM64", "x86")),
    ],
)
def test_ecos_is_asked_for_only_where_it_has_a_wheel(machine, version, wanted):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    (ecos,) = (each for each in map(Requirement, listed) if each.name == "ecos")
    assert ecos.marker.evaluate({"platform_machine": machine, "python_version": version}) == wanted


def test_a_fault_of_ours_exits_70_with_a_short_message(monkeypatch, capsys):
    monkeypatch.setattr("reference_models.solve_fast_batch", lambda *_: 1 / 0)
    with pytest.raises(SystemExit, match="70"):
        main(["solve", str(MARKETS / "paper.json"), "--q-out", "11.5", "--q-back", "11"])
    printed = capsys.readouterr().err
    assert "smg-verify itself failed" in printed
    assert ("Traceback" in printed, printed.count("\n")) == (False, 5)
    for name in ("smg-verify", "cvxpy", "numpy", "hypothesis"):
        assert f"{name} {metadata.version(name)}" in printed
    assert f"Python {platform.python_version()}" in printed


@pytest.mark.parametrize("broken", ["typer", "pydantic"])
def test_so_does_a_dependency_that_is_broken(tmp_path, broken):
    (tmp_path / f"{broken}.py").write_text("raise TypeError('too old')")
    done = python("-m", "smg_verify", "gate", "--python", "a:b", cwd=ROOT, path=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr) == (70, False)
    assert f"{broken} {metadata.version(broken)}" in done.stderr


@pytest.mark.parametrize(
    "work",
    [
        lambda: solve_oracle(PAPER, PAPER_PRICES),
        lambda: files.read_markets(MARKETS / "meters.xlsx", p_out=22, p_back=5),
        lambda: plots.panel("name", "alt", "x", "y", lambda axes: None),
    ],
    ids=["the oracle", "a workbook", "a plot"],
)
def test_work_on_several_threads_leaves_the_warning_filters_as_they_were(work):
    work()
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: work(), range(24)))
    assert warnings.filters == before


USERS_PROGRAM = """
from hypothesis import given, strategies as st
from examples.gate.a1 import answer
from smg_verify import assert_conforms

assert_conforms(answer, examples=1, regimes=["paper"], max_size=2)

@given(st.integers())
def mine(number):
    assert number < 5

mine()
"""


def test_after_the_gate_hypothesis_still_saves_the_users_own_failures(tmp_path, monkeypatch):
    monkeypatch.delenv("CI", raising=False)
    assert "AssertionError" in python("-c", USERS_PROGRAM, cwd=tmp_path).stderr
    assert any(path.is_file() for path in (tmp_path / ".hypothesis" / "examples").rglob("*"))


def test_a_report_is_not_drafted_in_a_private_folder(tmp_path, monkeypatch):
    """On Windows a file keeps the rights of the folder in which it was made."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    write_folder(tmp_path / "report", {"figures/a.svg": b""})
    assert set(modes) == {0o777}


def test_with_no_skips_a_skipped_test_fails_the_run(tmp_path):
    shutil.copy(ROOT / "conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text("import pytest\ndef test_it(): pytest.skip()")
    assert [python("-m", "pytest", *more, cwd=tmp_path).returncode for more in ([], ["--no-skips"])] == [0, 1]
