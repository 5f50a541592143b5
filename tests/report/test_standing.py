"""Where a report may say "proved", and what it does with our withdrawn corrections."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from smg_verify.claims import catalogue, stored
from smg_verify.claims.case import Case
from smg_verify.claims.catalogue import find_claim
from smg_verify.report.build import build_report
from smg_verify.report.summary import faults
from tests.markets import PAPER

PROPERTY_1 = "report --no-figures --examples 1 --claim property-1"


def page():
    return Path("reports/report.md").read_text(encoding="utf-8")


def test_in_the_papers_setting_property_1_is_proved_with_its_hypotheses_and_still_checked(run):
    done = run(f"{PROPERTY_1} --regime paper")
    (claim,) = done.report["claims"]
    assert (done.status, claim["theorem"]["regimes"], claim["regimes"]["paper"]["cases"]) == (0, ["paper"], 1)
    assert "proof" not in claim
    assert "1 statement checked in the paper's setting: 1 proved" in done.out
    for words in ("✓ Proved in the paper's setting", "0.55·D·M", "Proposition 3 needs more"):
        assert words in page()
    assert run("check reports/proofs/property-1.near.json").status == 0


@pytest.mark.parametrize(
    "options",
    [
        "--regime wide",
        "--regime paper --alpha 2",
        "--regime paper --money-unit 100",
        "--regime paper --no-waste",
        "--markets market.json",
    ],
)
def test_elsewhere_property_1_is_never_called_proved(run, options):
    Path("market.json").write_text(json.dumps(PAPER.to_dict()))
    done = run(f"{PROPERTY_1} {options}")
    (claim,) = done.report["claims"]
    assert not {"proof", "argument", "theorem"} & claim.keys()
    assert "✓" not in page()
    assert "1 proved" not in done.out


def test_a_near_miss_that_no_longer_verifies_is_a_fault():
    claim = find_claim("property-1")
    harmless = replace(claim, theorem=replace(claim.theorem, near_miss=Case(PAPER, {"gain": 1.0})))
    (fault,) = faults(build_report([harmless], ["paper"], examples=1, seed=0, figures=False))
    assert "no longer verifies" in fault


def test_proposition_3_is_proved_on_one_reading_and_refuted_on_two_others(run):
    done = run("report --no-figures --examples 1 --claim proposition-3 --regime paper")
    assert done.status == 0
    for words in ("Proved in the paper's setting, with an exact bottom layer", "fails with A1 stopped at ε"):
        assert words in page()
    for name in ("tolerance", "grid"):
        assert run(f"check reports/proofs/proposition-3.{name}.json").status == 0


def test_another_reading_whose_counterexample_no_longer_verifies_is_a_fault():
    claim = find_claim("proposition-3")
    harmless = replace(claim.theorem.other_readings[0], check=claim.check)
    claim = replace(claim, theorem=replace(claim.theorem, other_readings=(harmless,)))
    (fault,) = faults(build_report([claim], ["paper"], examples=1, seed=0, figures=False))
    assert "with A1 stopped at ε no longer verifies" in fault


@pytest.fixture
def two_claims(monkeypatch):
    """A default run, made short."""
    monkeypatch.setattr(catalogue, "CLAIMS", (find_claim("lemma-1"), find_claim("proposition-3-corrected")))
    return "report --no-figures --examples 20 --regime paper --regime wide"


def test_a_default_run_only_replays_a_withdrawn_corrections_stored_counterexamples(run, two_claims):
    done = run(two_claims)
    results = done.report["claims"][1]["regimes"]
    assert (done.status, done.err) == (0, "")
    assert [(r["verdict"], r["cases"]) for r in results.values()] == [("inconclusive", 0), ("refuted", 0)]
    assert "proposition-3-corrected" not in done.out + page().partition("## Withdrawn corrections")[0]
    assert run("replay proposition-3-corrected --from reports/report.json").status == 1


def test_a_default_run_fails_if_such_a_counterexample_is_gone(run, two_claims, monkeypatch, tmp_path):
    monkeypatch.setattr(stored, "FOLDER", tmp_path)
    done = run(two_claims)
    assert done.status == 1
    assert "proposition-3-corrected in wide is missing" in done.err


def test_a_withdrawn_correction_is_searched_if_it_is_asked_for(run):
    done = run("report --no-figures --examples 1 --regime paper --claim property-1-corrected")
    assert done.report["claims"][0]["regimes"]["paper"]["cases"] == 1
    assert "property-1-corrected" in done.out
    assert "✓" not in page()
