import json
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

import pytest

from smg_verify.cli.main import main


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def run(capsys):
    """Run a command line in this process, from the folder of example markets."""

    def run(command, *more):
        with pytest.raises(SystemExit) as end:
            main([*command.split(), *map(str, more)])
        return Run(end.value.code, *capsys.readouterr())

    # The fixture `monkeypatch` would turn the compiled kernel off.
    with chdir(Path(__file__).parents[2] / "examples" / "markets"):
        yield run
