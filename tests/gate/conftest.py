import json
import sys
from functools import lru_cache
from types import SimpleNamespace

import pytest

from smg_verify.cli.main import main
from smg_verify.convex.usual import UsualSizes
from tests.gate.samples import ROOT


@pytest.fixture(scope="session", autouse=True)
def _shared_usual_sizes():
    """They take eleven solves, and are the same in every run on one problem."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("smg_verify.gate.problem.suite.UsualSizes", lru_cache(maxsize=32)(UsualSizes))
        yield


@pytest.fixture(autouse=True)
def own_folder(tmp_path):
    """The gate saves failures in the working folder. Child processes import the candidates from the root."""
    # The fixture `monkeypatch` would turn the compiled kernel off for every test.
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        patch.setenv("PYTHONPATH", str(ROOT))
        yield


@pytest.fixture
def cli(capsys):
    """Run `smg-verify` in this process."""

    def run(*words):
        with pytest.raises(SystemExit) as end:
            main([str(word) for word in words])
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in words and out else None
        return SimpleNamespace(status=end.value.code, out=out, err=err, json=data)

    return run


@pytest.fixture
def program(tmp_path):
    """A Python program as a command. In its source, `reply(request)` is the right reply as a line of JSON."""

    def write(source, name="candidate.py"):
        prelude = (
            "import json, os, subprocess, sys, time\n"
            f"sys.path.insert(0, {str(ROOT / 'examples' / 'gate')!r})\n"
            "from a1 import answer\n"
            "requests = (json.loads(line) for line in sys.stdin)\n"
            "def reply(request): return json.dumps(answer(request))\n"
        )
        (tmp_path / name).write_text(prelude + source + "\n", encoding="utf-8")
        return ["--", sys.executable, name]

    return write
