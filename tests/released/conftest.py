"""Ways to run a release, or today's code among its files."""

import os
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest

from smg_verify.cli.main import main

ROOT = Path(__file__).parents[2]


def _python_with(code, released, **variables):
    def python(command, *more, status=0):
        done = subprocess.run(
            [sys.executable, *command.split(), *map(str, more)],
            cwd=released / "files",
            env=os.environ | {"PYTHONPATH": str(code), "PYTHONUTF8": "1"} | variables,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == status, done.stdout[-3000:] + done.stderr
        return done.stdout

    return python


@pytest.fixture
def then(released):
    """Run Python with the released packages, among the released files. Returns what it prints."""
    # The folder is a temporary one, so the release need be compiled only once.
    return _python_with(released / "code", released, PYTHONDONTWRITEBYTECODE="")


@pytest.fixture
def now(released):
    """The same with today's packages."""
    return _python_with(ROOT, released)


@pytest.fixture
def here(released, capsys):
    """Today's `smg-verify` in this process, which spares its imports."""

    def run(command, *more, status=0):
        with chdir(released / "files"), pytest.raises(SystemExit) as end:
            main([*command.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert end.value.code == status, out[-3000:] + err
        return out

    return run
