"""`smg-verify read` says what it understood, and its clean file gives the same markets."""

import csv
import re
from pathlib import Path

import pytest

from smg_verify.files import read_markets
from tests.files.layouts import LAYOUTS, READINGS, hourly_tariff


def saved(folder, layout):
    files, _ = LAYOUTS[layout](READINGS)
    for name, text in (files | {"tariff.txt": hourly_tariff(READINGS)}).items():
        (folder / name).write_text(text)
    return [folder / name for name in files]


def words(result):
    return [" ".join(line.split()) for line in result.out.splitlines()]


def test_read_tells_each_columns_role_unit_count_and_total_without_prices(run, tmp_path):
    result = run("read --period-minutes 30", *saved(tmp_path, "a channel in a column"))
    assert (result.status, result.err) == (0, "")
    assert {
        "'Interval end' period, by its end",
        "'Site' id",
        "'Import (kW)' import kW 12 4.4000",
        "'Active Export (kW)' export kW 12 4.0500",
        "markets 4 of 4 have both buyers and sellers",
        "p_out not given",
    } <= set(words(result))


@pytest.mark.parametrize("layout", ["a file a home", "registers by their headings", "net", "a column a time"])
def test_the_clean_file_gives_the_same_markets(run, tmp_path, layout):
    paths, out, tariff = saved(tmp_path, layout), tmp_path / "clean.csv", tmp_path / "tariff.txt"
    assert run("read --p-back 5 --tariff", tariff, "--out", out, *paths).status == 0
    assert out.read_text().startswith("period,id,load_kwh,pv_kwh,p_out,p_back\n")
    assert read_markets(out).periods == read_markets(paths, p_back=5, tariff=tariff).periods


@pytest.mark.parametrize(
    "table",
    [
        "id,role,energy\nh,buyer,0",
        "period,id,role,energy\n1,h,seller,2",
        "end (UTC),id,net\n2024-06-01 12:00,h,1\n2024-06-01 12:30,h,2",
        "start,end,id,net\n2024-06-01 12:00,12:10,h,1",
    ],
)
def test_each_form_of_the_clean_file_is_replaced_by_a_second_run(run, tmp_path, table):
    meters, out = tmp_path / "m.csv", tmp_path / "clean.csv"
    meters.write_text(table)
    assert [run("read --p-out 22 --p-back 5", meters, "--out", out).status for _ in range(2)] == [0, 0]
    assert read_markets(out).periods == read_markets(meters, p_out=22, p_back=5).periods


def test_the_clean_file_keeps_a_name_as_text(run, tmp_path):
    (tmp_path / "m.csv").write_text("period,id,net\n1,=1+1,2")
    run("read", tmp_path / "m.csv", "--out", tmp_path / "clean.csv")
    assert list(csv.reader((tmp_path / "clean.csv").read_text().splitlines()))[1][1] == "'=1+1"


@pytest.mark.parametrize("command", ["read", "price --p-out 22 --p-back 5"])
def test_no_file_of_a_folder_is_overwritten(run, tmp_path, command):
    first, *_ = saved(tmp_path, "a file a home")
    before = first.read_text()
    assert "would overwrite" in run(command, tmp_path, "--out", first).err
    assert first.read_text() == before


@pytest.mark.long
def test_solve_and_report_take_several_files(run, tmp_path):
    paths, prices = saved(tmp_path, "a file a home"), "--p-out 22 --p-back 5"
    assert len(run(f"solve --json --q-out 15 --q-back 12 {prices}", *paths).lines) == 4
    result = run(
        f"report --claim lemma-1 --examples 2 {prices} --out", tmp_path / "report", "--markets", *paths
    )
    assert result.status == 0
    assert "mill.csv and 2 more" in (tmp_path / "report" / "report.md").read_text()


ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "files.md").read_text(encoding="utf-8").replace("\\\n", "")


@pytest.mark.parametrize("command", re.findall(r"^smg-verify (.*)", MANUAL, re.MULTILINE))
def test_each_command_of_the_manual_runs_and_its_layouts_hold_the_same_homes(run, monkeypatch, command):
    monkeypatch.chdir(ROOT)
    result = run(command)
    assert result.status == 0
    if command.startswith("read"):
        assert result.err == ""
        assert re.search("which 1.0000 to buy\n.*which 1.6000 to sell", result.out)
