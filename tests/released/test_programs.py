"""A program written against a release keeps working."""

import json
import re
from pathlib import Path

import jsonschema
import pytest

from smg_verify.claims import CLAIMS
from smg_verify.strategies import REGIMES

COMMAND = "-m smg_verify"
METERS = "examples/markets/meters.csv --p-out 22 --p-back 5"
LIST_FLAGS = """
import typer.main
from smg_verify.cli.main import app
for name, command in typer.main.get_command(app).commands.items():
    print(*(f"{name}:{flag}" for each in command.params for flag in each.opts + each.secondary_opts))
"""


def fields(value, path=()):
    """The place and the type of every value in some JSON."""
    if isinstance(value, dict):
        return {field for key, part in value.items() for field in fields(part, (*path, key))}
    if isinstance(value, list):
        return {field for part in value for field in fields(part, (*path, "[]"))}
    return {(path, "number" if type(value) in (int, float) else type(value).__name__)}


def test_the_two_versions_are_the_ones_that_run(then, now, released):
    where = "-c", "import reference_models as m, smg_verify as s; print(m.__file__, s.__file__)"
    assert (then(*where).count(str(released)), now(*where).count(str(released))) == (2, 0)


@pytest.mark.long
def test_the_releases_own_tests_of_the_models_pass(now):
    assert " passed" in now("-m pytest -q -p no:cacheprovider tests/models")


@pytest.mark.long
def test_the_python_in_the_releases_docs_runs(now, released):
    folder = released / "files"
    pages = "".join(page.read_text(encoding="utf-8") for page in sorted(folder.glob("docs/*.md")))
    programs = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)
    assert len(programs) >= 5
    (folder / "adapter.py").write_text(next(each for each in programs if "def answer" in each))
    (folder / "test_from_docs.py").write_text("\n".join(programs))
    assert re.search("[23] passed", now("-m pytest -q -p no:cacheprovider test_from_docs.py"))


def test_every_flag_and_claim_id_is_kept(then, now, released):
    assert set(then("-c", LIST_FLAGS).split()) <= set(now("-c", LIST_FLAGS).split())
    report = json.loads((released / "files/reports/report.json").read_text(encoding="utf-8"))
    assert {claim["id"] for claim in report["claims"]} <= {claim.id for claim in CLAIMS}


@pytest.mark.long
@pytest.mark.parametrize(
    "call",
    [
        "solve examples/markets/paper.json --q-out 11.5 --q-back 11 --method a1",
        "solve examples/markets/over_buying.json --q-out 10 --q-back 10 --method oracle",
        "price examples/markets/two_humps.json --method brent",
        f"price {METERS} --gain 1",
    ],
)
def test_json_lines_keep_their_fields_and_values(then, now, call):
    old, new = ([*map(json.loads, run(f"{COMMAND} {call} --json").splitlines())] for run in (then, now))
    assert old
    for before, after in zip(old, new, strict=True):
        assert fields(before) <= fields(after)
        assert after["status"] == before["status"]
        assert after.get("satisfaction", 0) == pytest.approx(
            before.get("satisfaction", 0), rel=2e-4, abs=2e-4
        )


@pytest.mark.long
def test_the_gates_json_keeps_its_fields(then, now, tmp_path):
    call = f"{COMMAND} gate --python examples/gate/capped.py:answer --examples 5 --json --out"
    old, new = (json.loads(run(call, tmp_path / str(n), status=1)) for n, run in enumerate((then, now)))
    assert {path for path, _ in fields(old)} <= {path for path, _ in fields(new)}


def test_a_report_keeps_its_fields(released):
    def places(folder):
        report = json.loads((folder / "reports/report.json").read_text(encoding="utf-8"))
        # A verdict that is corrected may move a counterexample to another regime.
        return {tuple(key for key in path if key not in REGIMES) for path, _ in fields(report)}

    assert places(released / "files") - places(Path(__file__).parents[2]) == set()


@pytest.mark.long
def test_a_released_candidate_gets_requests_that_fit_the_released_schema(now, released):
    schema = json.loads((released / "files/docs/schemas/request.json").read_text(encoding="utf-8"))
    validator = jsonschema.Draft202012Validator(schema)
    lines = now(f"{COMMAND} cases --task bottom --task respond --task top --examples 3").splitlines()
    assert lines
    assert [line for line in lines if not validator.is_valid(json.loads(line))] == []
    now(f"{COMMAND} gate --python examples/gate/a1.py:answer --regime paper --examples 20")
