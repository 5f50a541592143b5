import pytest


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Counterexamples are saved in the working folder."""
    monkeypatch.chdir(tmp_path)
