"""The committed report, and files that earlier releases wrote."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from smg_verify import check_proof
from smg_verify.claims.catalogue import CLAIMS, find_claim
from smg_verify.claims.stored import stored_case
from smg_verify.report import paper_figures, summary
from smg_verify.report.schema import parse_report
from smg_verify.strategies.regimes import REGIMES
from tests.browser import WIDTHS, chromium, inspect_page
from tests.markets import TWO_HUMPS

ROOT = Path(__file__).parents[2]
REPORTS = ROOT / "reports"


def committed():
    return parse_report((REPORTS / "report.json").read_text(encoding="utf-8"), REPORTS)


def default_verdict(claim, regime):
    """A withdrawn correction is not searched, so it has a verdict only where a counterexample is stored."""
    if claim.proof == "withdrawn" and regime not in claim.refuted_in:
        return "inconclusive"
    return claim.expected(regime)


def test_it_has_every_claim_as_now_worded_with_its_expected_verdict():
    found = [
        (c.id, c.statement, {r: result.verdict for r, result in c.regimes.items()})
        for c in committed().claims
    ]
    assert found == [(c.id, c.statement, {r: default_verdict(c, r) for r in REGIMES}) for c in CLAIMS]


@pytest.mark.parametrize("claim_id", [claim.id for claim in CLAIMS if claim.theorem])
def test_a_theorem_is_proved_in_the_papers_setting_and_refuted_in_each_other_regime(claim_id):
    (claim,) = (claim for claim in committed().claims if claim.id == claim_id)
    assert [summary.standing(claim, [regime]) for regime in REGIMES] == ["proved", *["refuted"] * 3]
    assert claim.regimes["paper"].cases >= 20
    assert claim.theorem.hypotheses == find_claim(claim_id).theorem.hypotheses


def test_the_summary_sorts_the_papers_claims_and_leaves_out_our_withdrawn_ones():
    text = (REPORTS / "report.md").read_text(encoding="utf-8")
    _, proved, tested, refuted, outside, verdicts, *_ = text.split("\n## ")
    assert "(#property-1)" in proved
    assert "(#proposition-3) (Prop. 3), with an exact bottom layer" in proved
    assert "4 of Section V's 6 findings" in tested
    assert re.findall(r"\(#(.*?)\)", refuted) == ["a1-rounds", "printed-response", "proposition-3"]
    assert re.findall(r"\(#(.*?)\)", outside)[:2] == ["property-1", "proposition-3"]
    for claim in CLAIMS:
        assert (f"(#{claim.id})" in verdicts) == (claim.proof != "withdrawn")


def test_the_picture_on_the_first_screen_is_of_the_market_with_two_humps():
    assert stored_case("proposition-3", "wide").market == TWO_HUMPS


@pytest.mark.parametrize(("width", "height"), [(1280, 720), (390, 844)])
def test_the_summary_and_its_picture_fit_the_first_screen(width, height):
    from playwright.sync_api import sync_playwright

    executable = chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto((REPORTS / "report.html").as_uri())
        box = page.locator("#findings").bounding_box()
        pictures = page.locator("#findings img").count()
        browser.close()
    assert pictures == 1
    assert box["y"] + box["height"] <= height


@pytest.mark.parametrize("width", WIDTHS)
def test_the_page_works_in_a_browser(width):
    faults, text = inspect_page(REPORTS / "report.html", width)
    assert faults == []
    assert "no counterexample in" in text


def test_its_views_are_those_of_its_json_and_the_page_is_under_3_mb(run):
    assert run("report --from", REPORTS / "report.json").status == 0
    assert Path("reports/report.md").read_bytes() == (REPORTS / "report.md").read_bytes()
    assert Path("reports/report.html").stat().st_size < 3e6
    assert all((REPORTS / name).is_file() for name in Path("reports/.files").read_text().split()[1::2])


def test_every_replay_command_shows_its_failure(run):
    lines = (REPORTS / "report.md").read_text(encoding="utf-8").splitlines()
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("smg-verify ")]
    assert len(commands) == sum(len(claim.refuted_in) for claim in CLAIMS)
    for command in commands:
        done = run("", *command)
        assert (done.status, "REFUTED" in done.out) == (1, True), command


def test_the_six_figures_are_computed_with_units_captions_and_alt_text(monkeypatch):
    monkeypatch.setattr(paper_figures, "GRID", 100)
    figures = paper_figures.paper_figures(
        [paper_figures.run_experiment(p, 0) for p in paper_figures.P_OUTS], 0
    )
    assert [figure.title[:8] for figure in figures] == [f"Figure {number}" for number in range(1, 7)]
    assert figures[3].charts[0].series[0].y == [101 * 102 / 2] * 6
    shown = [
        result.counterexample.illustration for _, _, result in committed().results if result.counterexample
    ]
    for figure in figures + shown:
        assert figure.caption
        assert all(chart.alt and chart.x_label and chart.y_label.endswith(")") for chart in figure.charts)


def test_ci_notices_a_changed_verdict(tmp_path):
    changed = json.loads((REPORTS / "report.json").read_text(encoding="utf-8"))
    changed["claims"][0]["regimes"]["wide"]["verdict"] = "inconclusive"
    (tmp_path / "report.json").write_text(json.dumps(changed))
    compare = [sys.executable, ROOT / ".ci" / "compare_verdicts.py", REPORTS / "report.json"]
    runs = [
        subprocess.run([*compare, folder / "report.json"], capture_output=True)
        for folder in (REPORTS, tmp_path)
    ]
    assert [done.returncode for done in runs] == [0, 1]


def test_each_refuted_statement_has_a_proof_that_the_checker_beside_it_accepts():
    folder = REPORTS / "proofs"
    expected = {f"{c.id}.{regime}.json" for c in CLAIMS if c.origin != "section-v" for regime in c.refuted_in}
    expected |= {"property-1.near.json", "proposition-3.tolerance.json", "proposition-3.grid.json"}
    assert {path.name for path in folder.glob("*.json")} == expected
    assert (folder / "check_proof.py").read_text() == Path(check_proof.__file__).read_text()
    done = subprocess.run(
        [sys.executable, "-I", "-S", "check_proof.py", *expected], cwd=folder, capture_output=True
    )
    assert (done.returncode, done.stdout.count(b"PROVED (")) == (0, len(expected))
