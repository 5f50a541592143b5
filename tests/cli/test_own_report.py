"""`report --problem`, `report --from` and `replay`, as a user runs them."""

import json
import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

import pytest

from smg_verify.lemmas.saved import read_saved

ROOT = Path(__file__).parents[2]
MODEL = re.search(
    r"```python\n(.*?)```", (ROOT / "docs" / "lemmas.md").read_text(encoding="utf-8"), re.DOTALL
)[1]
STORED = ROOT / "tests" / "stored" / "0.3.0"
SOLVER = """
import numpy as np

def solve(case):
    wanted, low, high, widths = np.array(case["values"]) - case["tariff"], 0.0, 50.0, []
    while high - low > 1e-9:
        price = (low + high) / 2
        low, high = (price, high) if np.fmax(wanted - price, 0).sum() > case["feeder"] else (low, price)
        widths.append(high - low)
    info = {"iterations": len(widths), "widths": widths, "method": "bisection"}
    return {"bought": np.fmax(wanted - high, 0) * SHARE, "price": low, "info": info}
"""


@pytest.fixture
def run(run, tmp_path):
    with chdir(tmp_path):
        yield run


def write_model(claims=None):
    Path("model.py").write_text(MODEL + (f"\nclaims = {claims}\n" if claims else ""), encoding="utf-8")


def test_the_manuals_model_gets_a_report_that_can_be_drawn_and_replayed(run):
    write_model()
    result = run("report --problem model.py --examples 3 --jobs 1")
    assert result.status == 1
    report = json.loads(Path("reports/model/report.json").read_text(encoding="utf-8"))
    assert [each["finding"]["verdict"] for each in report["lemmas"]] == ["holds", "holds", "refuted"]
    page = Path("reports/model/report.html").read_text(encoding="utf-8")
    assert page.index("Refuted") < page.index("Held in every case") < page.index("def problem(case)")
    assert "no proof" in page
    assert page.count("<img") == 2

    assert run("report --from reports/model/report.json --out again").status == 1
    assert Path("again/report.html").read_text(encoding="utf-8") == page
    printed = re.search(r"`smg-verify (replay .*)`", Path("again/report.md").read_text(encoding="utf-8"))[1]
    assert run(*shlex.split(printed)).status == 1
    write_model('{"Lemma 3": lemmas.convex("objective", along="tariff", within=(0, 50))}')
    assert run("replay --problem model.py", "Lemma 3").status == 0


@pytest.mark.parametrize(("share", "status"), [(1, 0), (0.5, 1)])
def test_an_algorithm_joins_the_page_with_what_it_says_under_info(run, share, status):
    write_model("{}")
    Path("solver.py").write_text(SOLVER.replace("SHARE", str(share)))
    assert run("report --problem model.py --python solver.py:solve --examples 12").status == status
    algorithm = json.loads(Path("reports/model/report.json").read_text(encoding="utf-8"))["algorithm"]
    assert bool(algorithm["failures"]) == bool(status)
    assert {each["name"]: each["median"] for each in algorithm["spreads"]}["iterations"] == 36
    shown = [(chart["x_label"], chart["y_label"]) for chart in algorithm["illustration"]["charts"]]
    assert {("numbers in the case", "iterations"), ("iteration", "widths")} < set(shown)


def test_a_users_text_stays_text_and_an_inconclusive_lemma_gets_status_3(run):
    write_model('{"<script>[a](b)": lemmas.feasible(assuming=lambda case: False)}')
    assert run("report --problem model.py --examples 2").status == 3
    assert "<script>" not in Path("reports/model/report.html").read_text(encoding="utf-8")
    assert "[<script>" not in Path("reports/model/report.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("claims", "options", "words"),
    [
        ('{"A": lemmas.feasible(), "B": lemmas.unique("sold")}', "", "B: The problem has nothing named"),
        ('{"A": lemmas.rises("bought", along="tariff", within=(5, 1))}', "", "lower end first"),
        ('{"A": revenue}', "", "not a lemma"),
        ("[lemmas.feasible()]", "", "must be a dict"),
        ("None", "", "has no `claims`"),
        (None, "--claim Lemma", "Choose from 'Proposition 1'"),
        (None, "--regime wide", "not for --problem"),
    ],
)
def test_a_mistake_gets_status_2_and_writes_nothing(run, claims, options, words):
    write_model(claims)
    result = run(f"report --problem model.py --examples 1 {options}")
    assert result.status == 2
    assert words in " ".join(result.err.split())
    assert not Path("reports").exists()


def test_a_users_own_page_is_not_replaced(run):
    write_model()
    Path("report.html").write_text("mine")
    assert run("report --problem model.py --out .").status == 2
    assert Path("report.html").read_text() == "mine"


def test_a_stored_report_opens_and_its_counterexample_still_refutes(run):
    write_model()
    shutil.copy(STORED / "lemmas-report.json", "old.json")
    assert run("report --from old.json --out again").status == 1
    assert run("replay --problem model.py --from old.json", "Lemma 3").status == 1
    assert "--problem" in run("replay --from old.json", "Lemma 3").err
    assert read_saved(STORED / "lemma-saved.json").counterexample.parameter == "tariff"
