import csv
import shutil

import pytest

from smg_verify.cli import batch
from smg_verify.errors import InputError

METERS = "price meters.csv --p-out 22 --p-back 5 --gain 1"


def test_the_certified_prices_earn_the_gain_and_bound_the_known_optimum(run):
    [line] = run("price paper.json --gain 3 --json").lines
    assert line["bounds"][0] - 1e-6 <= 7.370350 <= line["bounds"][1] <= line["bounds"][0] + 1e-3
    assert (line["q_out"], line["q_back"]) == pytest.approx((11.4787, 10.9933), abs=0.02)
    assert line["manager_gain"] == pytest.approx(3, abs=1e-4)
    assert line["total_gain"] == pytest.approx(sum(line["buyers"]["gain"] + line["sellers"]["gain"]))
    assert 0.998 < line["jain_index"] <= 1


def test_brent_is_shown_beside_the_optimum_that_it_misses(run):
    shown = run("price two_humps.json --method brent")
    assert shown.status == 0
    assert all(figure in shown.out for figure in ("2.4768", "4.455", "44.4%"))
    [line] = run("price two_humps.json --method brent --json").lines
    assert (line["satisfaction"], *line["bounds"]) == pytest.approx((2.4769, 4.4556, 4.4556), abs=1e-3)


def test_the_exhaustive_search_uses_the_grid_asked_for(run):
    [line] = run("price paper.json --method exhaustive --grid 4 --json").lines
    assert (line["solves"], line["q_out"], line["q_back"]) == (15, 11.25, 11.25)


@pytest.mark.parametrize("method", ["certified", "brent", "exhaustive"])
def test_a_gain_out_of_reach_is_an_answer(run, method):
    result = run(f"price paper.json --gain 20 --method {method} --json")
    assert (result.status, result.lines[0]["infeasible"]) == (0, True)
    assert result.lines[0]["max_gain"] == pytest.approx(13.04, abs=0.01)
    assert "Most it can earn  13.0" in run(f"price paper.json --gain 20 --method {method}").out


def test_brent_finding_no_price_is_not_called_infeasible(run):
    [line] = run("price paper.json --gain 10 --method brent --json").lines
    assert (line["status"], "infeasible" in line) == ("not-found", False)
    assert line["optimum"]["satisfaction"] == pytest.approx(3.291097, abs=1e-3)
    assert "none found, though Γ = 10 can be earned" in run("price paper.json --gain 10 --method brent").out


def test_a_spent_budget_gives_the_prices_reached_and_status_3(run):
    result = run("price paper.json --gain 3 --gap 1e-12 --budget 2000 --json")
    assert (result.status, result.lines[0]["status"]) == (3, "budget")
    assert result.lines[0]["manager_gain"] >= 3 - 1e-9
    assert "Raise --budget" in result.err


def test_the_saved_table_has_the_json_figures_a_row_a_period(run, tmp_path):
    lines = run(f"{METERS} --json --out", tmp_path / "out.csv").lines
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["infeasible", "optimal", "optimal", "optimal"]
    for row, line in zip(rows[1:], lines[1:], strict=True):
        assert row["period"] == line["period"]
        assert [float(row[key]) for key in ("q_out", "lower", "upper")] == [line["q_out"], *line["bounds"]]


def test_a_period_cannot_run_as_a_formula(run, tmp_path):
    (tmp_path / "in.csv").write_text("period,id,load,pv\n=1+1,h,1,0\n")
    run("price --p-out 22 --p-back 5", tmp_path / "in.csv", "--out", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith('"\'=1+1",')


@pytest.mark.parametrize("name", ["meters.csv", "tariff.csv"])
def test_the_table_never_overwrites_an_input(run, tmp_path, monkeypatch, name):
    monkeypatch.chdir(shutil.copytree(".", tmp_path / "copy"))
    before = (tmp_path / "copy" / name).read_bytes()
    result = run(f"price meters.csv --tariff tariff.csv --tariff-unit dollars --p-back 5 --out ./{name}")
    assert (result.status, (tmp_path / "copy" / name).read_bytes()) == (2, before)


def test_answers_are_still_printed_when_the_table_cannot_be_saved(run, tmp_path, monkeypatch):
    def disk_full(*_):
        raise InputError("no space left")

    monkeypatch.setattr(batch.Output, "write", disk_full)
    result = run(f"{METERS} --json --out", tmp_path / "out.csv")
    assert (result.status, len(result.lines)) == (2, 4)


def test_two_jobs_and_long_chunks_print_what_one_job_prints(run, monkeypatch):
    alone = run(METERS)
    assert "4 periods:\n  3 certified\n  1 with no energy to sell\n" in alone.out
    monkeypatch.setattr(batch, "_BATCHED_CHUNKS", 2)
    assert run(f"{METERS} --jobs 2") == alone


@pytest.mark.parametrize(
    "option", ["--gain -1", "--gain nan", "--gap 0", "--grid 0", "--jobs -1", "--method x"]
)
def test_a_bad_option_is_refused(run, option):
    result = run(f"price paper.json {option}")
    assert (result.status, result.out) == (2, "")
    assert option.split()[0].lstrip("-") in result.err
