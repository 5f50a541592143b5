"""Each release, taken from git's history."""

import io
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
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
