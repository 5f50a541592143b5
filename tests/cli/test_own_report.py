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
    assert page.index("Refuted") < page.index("Held: no counterexample") < page.index("def problem(case)")
    assert "no proof" in page
    assert page.count("<img") == 2

    assert run("report --from reports/model/report.json --out again").status == 1
    assert Path("again/report.html").read_text(encoding="utf-8") == page
    printed = re.search(r"`smg-verify (replay .*)`", Path("again/report.md").read_text(encoding="utf-8"))[1]
    assert run(*shlex.split(printed)).status == 1
    write_model('{"Lemma 3": lemmas.convex("objective", along="tariff", within=(0, 50))}')
    assert run("replay --problem model.py", "Lemma 3").status == 0


QUICK = """{
    "Lemma 1: nobody buys": lemmas.at_most("bought", 0),
    "Lemma 2: nobody sells": lemmas.at_least("bought", 0),
}"""


@pytest.fixture
def unshrunk(monkeypatch):
    monkeypatch.setattr("smg_verify.lemmas.search.simplest", lambda *_: None)


def test_a_report_on_some_claims_says_so_and_leaves_the_whole_one_alone(run, unshrunk):
    write_model(QUICK)
    assert run("report --problem model.py --examples 4 --claim", "Lemma 1").status == 1
    assert "Not checked in this run: Lemma 2" in Path("reports/model/chosen/report.md").read_text("utf-8")
    assert run("replay --problem model.py", "Lemma 1").status == 1
    assert run("report --problem model.py --examples 4").status == 1
    whole = Path("reports/model/report.json").read_bytes()
    assert run("report --problem model.py --examples 4 --claim", "Lemma 2").status == 0
    assert Path("reports/model/report.json").read_bytes() == whole
    assert run("replay --problem model.py", "Lemma 1").status == 1


def test_a_saved_report_is_drawn_beside_itself(run):
    Path("kept").mkdir()
    shutil.copy(STORED / "lemmas-report.json", "kept/report.json")
    shutil.copy(STORED / "lemmas-report.json", "old.json")
    assert run("report --from kept/report.json").status == 1
    assert Path("kept/report.html").is_file()
    assert "--out" in run("report --from old.json").err
    assert not Path("reports").exists()


def test_the_page_opens_with_the_files_docstring(run):
    write_model('{"A": lemmas.feasible()}')
    model = Path("model.py")
    model.write_text('"""A feeder\nand its homes.\n\nMore."""\n' + model.read_text())
    run("report --problem model.py --examples 2")
    assert Path("reports/model/report.md").read_text("utf-8").splitlines()[2] == "A feeder and its homes."


def test_an_algorithm_may_give_the_size_of_a_case(run):
    write_model("{}")
    solver = SOLVER.replace("SHARE", "1").replace('"method"', '"size": len(wanted), "method"')
    Path("solver.py").write_text(solver)
    run("report --problem model.py --python solver.py:solve --examples 12")
    algorithm = json.loads(Path("reports/model/report.json").read_text(encoding="utf-8"))["algorithm"]
    chart = next(each for each in algorithm["illustration"]["charts"] if each["y_label"] == "iterations")
    assert (chart["x_label"], min(chart["series"][0]["x"])) == ("size", 1)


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
        ('{"A": [lemmas.feasible()]}', "", "Give each part its own name"),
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
