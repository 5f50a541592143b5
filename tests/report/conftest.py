import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from smg_verify.cli.main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(command, *more):
        with pytest.raises(SystemExit) as end:
            main([*command.split(), *map(str, more)])
        out, err = capsys.readouterr()
        saved = Path("reports/report.json")
        report = json.loads(saved.read_text(encoding="utf-8")) if saved.exists() else None
        return SimpleNamespace(status=end.value.code, out=out, err=err, report=report)

    return run
