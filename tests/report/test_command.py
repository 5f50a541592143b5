import csv
import html
import json
import os
import random
import shlex
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import reference_models as models
from reference_models.responses import SellerCurve
from smg_verify import files
from smg_verify.claims import stored
from tests.browser import WIDTHS, inspect_page
from tests.markets import PAPER, TWO_HUMPS

QUICK = "report --no-figures --regime paper --examples 20 --claim"
NAMES = ["<script>", "a|b", "$x^$", "[bold]"]


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def test_expected_verdicts_exit_0_with_a_table_and_three_files(run):
    done = run(f"{QUICK} lemma-1 --claim a1-rounds --claim proposition-1-unconditional")
    assert (done.status, done.err) == (0, "")
    assert "proved 20" in done.out
    assert "holds 20" in done.out
    headline = "3 statements checked in the paper's setting: 1 proved, 1 refuted and 1 with no counterexample"
    assert headline in " ".join(done.out.split())
    lemma, _, rounds = (claim["regimes"]["paper"] for claim in done.report["claims"])
    assert (done.report["format"], lemma["verdict"], lemma["cases"]) == (1, "holds", 20)
    assert rounds["verdict"] == "refuted"
    assert files.read_markets(Path("reports/markets/a1-rounds.paper.json")).periods[0].market.size == 2
    for name in ("report.md", "report.html"):
        assert "no counterexample in 20 cases" in Path("reports", name).read_text(encoding="utf-8")


def test_a_refuted_claim_that_should_hold_exits_1_and_replays_from_the_report(run, monkeypatch):
    right = SellerCurve.respond
    monkeypatch.setattr(SellerCurve, "respond", lambda *args: (right(*args)[0] * 0.9, right(*args)[1]))
    done = run(f"{QUICK} lemma-4")
    assert done.status == 1
    assert "lemma-4 was expected to hold in paper" in done.err
    assert run("replay lemma-4 --from reports/report.json").status == 1
    monkeypatch.setattr(SellerCurve, "respond", right)
    assert run("replay lemma-4 --from reports/report.json").status == 0


def test_a_stored_counterexample_that_no_longer_verifies_exits_1(run, monkeypatch, tmp_path):
    harmless = replace(stored.stored_case("a1-rounds", "paper"), given={"q_out": 12, "q_back": 10})
    monkeypatch.setattr(stored, "FOLDER", tmp_path)
    stored.store_case("a1-rounds", "paper", harmless)
    done = run(f"{QUICK} a1-rounds")
    assert done.status == 1
    assert "no longer verifies" in done.err


def test_an_oracle_that_cannot_decide_exits_3(run, monkeypatch):
    def give_up(*_):
        raise models.Undecided("no")

    monkeypatch.setattr(models, "solve_oracle", give_up)
    done = run(f"{QUICK} lemma-1")
    assert (done.status, done.report["claims"][0]["regimes"]["paper"]["verdict"]) == (3, "inconclusive")


def test_too_few_examples_are_inconclusive_and_say_so(run):
    done = run(f"{QUICK} lemma-1 --examples 3")
    assert (done.status, done.report["claims"][0]["regimes"]["paper"]["verdict"]) == (0, "inconclusive")
    assert "more --examples" in done.err


@pytest.mark.long
def test_one_seed_gives_the_same_bytes_in_any_process_and_on_any_number_of_cores(run):
    command = f"{QUICK} a1-rounds --claim lemma-2 --claim printed-response"
    run(command)
    arguments = [sys.executable, "-m", "smg_verify", *command.split(), "--jobs", "2", "--out", "again"]
    subprocess.run(arguments, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert contents("reports") == contents("again")
    run(command, "--seed", 1)
    assert json.loads(contents("again")["report.json"])["claims"] != run("--version").report["claims"]


@pytest.mark.long
def test_a_saved_report_is_drawn_again_without_cvxpy(run):
    run(f"{QUICK} a1-rounds")
    script = "import sys; sys.modules['cvxpy'] = None; from smg_verify.cli.main import main; main()"
    arguments = ["report", "--from", "reports/report.json", "--out", "again"]
    subprocess.run([sys.executable, "-c", script, *arguments], check=True, capture_output=True)
    assert contents("reports") == contents("again")


@pytest.mark.parametrize("step", [(os, "fsync"), (Path, "replace")], ids=["writing", "renaming"])
def test_an_interrupted_run_leaves_one_whole_report(run, monkeypatch, request, step):
    # A shell starts a background job with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    run(f"{QUICK} lemma-1 --out new")
    run(f"{QUICK} a1-rounds")
    owner, name = step
    right = getattr(owner, name)

    def interrupt(*args):
        right(*args)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(owner, name, interrupt)
    assert run(f"{QUICK} lemma-1").status == 130
    assert contents("reports") == contents("new")


def test_a_new_report_removes_its_own_old_files_and_no_others(run):
    run(f"{QUICK} a1-rounds")
    Path("reports/figures/mine.svg").write_text("mine")
    run(f"{QUICK} lemma-1")
    assert [path.name for path in Path("reports").glob("*/*")] == ["mine.svg"]


@pytest.fixture
def own_report(run):
    """Two hours of four homes with awkward names: one has two humps, and in the other a buyer over-buys."""
    rows = [("period", "id", "load_kwh", "pv_kwh", "a", "b", "p_out", "p_back")]
    rows += [("<noon>", NAMES[0], 10, 0, 0.001, 0, 12.5, 10), ("<noon>", NAMES[1], 0, 2, 0.001, 0, 12.5, 10)]
    rows += [
        ("<noon>", NAMES[2], 0, 10, 0.001, 0.16, 12.5, 10),
        ("<noon>", NAMES[3], 0, 9, 0.001, 0.5, 12.5, 10),
    ]
    rows += [
        ("dusk", name, *energy, 0.005, 0.005, 30, 2)
        for name, energy in zip(NAMES, [(1, 0), (0.1, 0), (0, 3), (0, 3)], strict=True)
    ]
    rows += [("night", NAMES[0], 1, 0, 0.005, 0.005, 30, 5)]
    with Path("homes.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return run("report --markets homes.csv --no-figures --examples 20 --claim everyone-gains --claim lemma-1")


def test_own_markets_replace_the_regimes_and_each_period_is_priced(own_report):
    assert own_report.status == 0
    verdicts = [
        {r: found["verdict"] for r, found in c["regimes"].items()} for c in own_report.report["claims"]
    ]
    assert verdicts == [{"file": "holds"}, {"file": "refuted"}]
    assert own_report.report["claims"][1]["regimes"]["file"]["counterexample"]["period"] == "<noon>"
    noon, dusk, night = own_report.report["own_data"]["periods"]
    assert (noon["satisfaction"], noon["brent"]) == pytest.approx((4.4556, 2.4769), abs=1e-4)
    assert (noon["brent_falls_short"], dusk["brent_falls_short"]) == (True, False)
    assert (noon["wasters"], dusk["wasters"], night["volume"]) == ([], [NAMES[0]], 0)


def test_names_appear_as_typed_in_every_view(own_report, run, monkeypatch):
    monkeypatch.chdir("reports")
    page, markdown = (Path(name).read_text(encoding="utf-8") for name in ("report.html", "report.md"))
    rendered = MarkdownIt("commonmark").enable("table").render(markdown)
    plot = list(ElementTree.parse("figures/everyone-gains-file.svg").getroot().itertext())
    command = next(line for line in markdown.splitlines() if line.startswith("smg-verify replay"))
    replayed = run("", *shlex.split(command)[1:])
    assert replayed.status == 1
    for name in NAMES:
        assert f"<td><span>{html.escape(name)}</span></td>" in page
        assert f"<td>{html.escape(name)}</td>" in rendered
        assert name in plot
        assert name in replayed.out


@pytest.mark.long
def test_years_of_periods_keep_the_page_small(own_report, run):
    report, draw = own_report.report, random.Random(0).random
    noon = report["own_data"]["periods"][0]
    fields = ("q_out", "q_back", "volume", "savings", "wasted")
    report["own_data"]["periods"] = [noon | {key: draw() for key in fields} for _ in range(20_000)]
    Path("years.json").write_text(json.dumps(report))
    assert run("report --from years.json").status == 0
    assert Path("reports/report.html").stat().st_size < 1e6


@pytest.mark.long
@pytest.mark.usefixtures("own_report")
def test_the_page_on_own_markets_works_in_a_browser():
    for width in WIDTHS:
        faults, text = inspect_page(Path("reports/report.html"), width)
        assert faults == []
        assert all(name in text for name in NAMES)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("report --claim lema-1", "Did you mean 'lemma-1'"),
        ("report --regime wild", "Choose from paper, wide, edge"),
        ("report --p-out 22", "Add --markets"),
        ("report --markets market.json --regime wide", "Give one of the two"),
        ("report --markets market.json --gain -1", "negative"),
        ("report --markets report.json --out .", "overwrite the input"),
        ("report --out market.json", "is a file"),
        ("report --from market.json", "is not a report"),
        ("report --from later.json", "Upgrade smg-verify"),
        ("report --from escape.json", "claims.0.id"),
        ("replay lemma-1", "has no counterexample"),
        ("replay property-1 --regime paper", "--regime wide or edge"),
        ("replay property-1 --from market.json", "is not a counterexample"),
        ("replay lemma-4 --from case.json", "has no 'lambda'"),
    ],
)
def test_a_bad_call_names_its_cause(run, command, message):
    for name, data in {
        "market.json": PAPER.to_dict(),
        "report.json": PAPER.to_dict(),
        "later.json": {"format": 2, "claims": []},
        "escape.json": {"format": 1, "seed": 0, "examples": 1, "claims": [{"id": "../x"}]},
        "case.json": {"format": 1, "case": {"market": TWO_HUMPS.to_dict(), "q_out": 11, "q_back": 11}},
    }.items():
        Path(name).write_text(json.dumps(data))
    done = run(command)
    assert (done.status, done.report) == (2, None)
    assert message in done.err
