"""Each release, taken from git's history, and a way to run it or today's code."""

import io
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIRST, SECOND = "bcac325", "33408b9"
PACKAGES = ("reference_models", "smg_verify")


@pytest.fixture(scope="session", params=[FIRST, SECOND])
def released(request, tmp_path_factory):
    """A folder with the release's packages in `code/`, and the rest of its files in `files/`."""
    command = ["git", "-C", ROOT, "-c", "core.autocrlf=false", "archive", "--format=zip", request.param]
    if not shutil.which("git") or (archive := subprocess.run(command, capture_output=True)).returncode:
        pytest.skip(f"This needs a git clone whose history has the commit {request.param}.")
    folder = tmp_path_factory.mktemp(request.param)
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder / "files")
    for package in PACKAGES:
        shutil.move(folder / "files" / package, folder / "code" / package)
    return folder


def _python_with(code, released):
    def python(command, *more, status=0):
        done = subprocess.run(
            [sys.executable, *command.split(), *map(str, more)],
            cwd=released / "files",
            env=os.environ | {"PYTHONPATH": str(code), "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == status, done.stdout[-3000:] + done.stderr
        return done.stdout

    return python


@pytest.fixture
def then(released):
    """Run Python with the released packages, among the released files. Returns what it prints."""
    return _python_with(released / "code", released)


@pytest.fixture
def now(released):
    """The same with today's packages."""
    return _python_with(ROOT, released)
