"""What a community asks of many periods: each home's bill, and why some periods have no trade."""

import json

import pandas as pd
import pytest

METERS = """period,id,load_kwh,pv_kwh,p_out
noon,elm,2,0,30
noon,=oak,0.5,3.5,30
noon,ash,1,1,30
dusk,elm,0.01,0,20
dusk,=oak,0,0.02,20
night,elm,1.5,0,10
night,=oak,0.5,0,10
away,=oak,0,1,10
"""
PRICE = "price --p-back 5 --gain 1"


@pytest.fixture
def meters(tmp_path):
    (tmp_path / "m.csv").write_text(METERS)
    return tmp_path / "m.csv"


def test_a_bill_is_what_a_home_pays_the_utility_and_the_manager(run, meters, tmp_path):
    result = run(f"{PRICE} --json --bills", tmp_path / "bills.csv", meters)
    noon = next(period for period in map(json.loads, result.out.splitlines()) if period["period"] == "noon")
    [bought], [sold] = noon["buyers"]["y"], noon["sellers"]["y"]
    elm = 30 * noon["buyers"]["x"][0] + noon["q_out"] * bought + 0.2 + 15
    oak = -5 * noon["sellers"]["x"][0] - noon["q_back"] * sold - 0.1 + 5 - 5
    bills = pd.read_csv(tmp_path / "bills.csv", index_col="id")
    assert bills["role"].to_dict() == dict.fromkeys(("'=oak", "ash", "elm"), "participant") | {
        "manager": "manager"
    }
    assert bills["bill_without_trade"].tolist() == pytest.approx([-15.1, 0, 75.2, 0])
    assert bills["bill_with_trade"].tolist() == pytest.approx([oak, 0, elm, -1], abs=1e-4)
    assert bills["saving"].tolist() == pytest.approx([-15.1 - oak, 0, 75.2 - elm, 1], abs=1e-4)


def test_periods_with_no_market_are_told_from_those_that_miss_the_gain(run, meters, tmp_path):
    result = run(f"{PRICE} --out", tmp_path / "periods.csv", meters)
    assert result.out.split()[:4] == ["id", "kWh", "to", "buy"]
    assert "The manager earns 1.00 cents." in result.out
    assert "1 with no energy to sell\n  1 with no need to buy\n  1 where Γ is out of reach" in result.out
    periods = pd.read_csv(tmp_path / "periods.csv", index_col="period", keep_default_na=False)
    assert periods["lacks"].to_dict() == {"noon": "", "dusk": "", "night": "seller", "away": "buyer"}
    assert periods["status"]["dusk"] == "infeasible"


def test_the_rows_of_many_periods_are_printed_only_if_asked_for(run, tmp_path):
    (tmp_path / "m.csv").write_text("period,id,net_kwh" + "".join(f"\nslot {n},elm,1" for n in range(51)))
    command = "solve --p-out 22 --p-back 5 --q-out 15 --q-back 12"
    assert "slot 50" not in run(command, tmp_path / "m.csv").out
    assert "slot 50" in run(f"{command} --periods", tmp_path / "m.csv").out


def test_the_report_has_the_same_bills(run, meters, tmp_path):
    run(f"{PRICE} --bills", tmp_path / "bills.csv", meters)
    options = "--claim lemma-1 --examples 1 --no-figures --p-back 5 --gain 1"
    assert run(f"report {options} --out", tmp_path / "report", "--markets", meters).status == 0
    saved = pd.read_csv(tmp_path / "bills.csv")["bill_with_trade"].tolist()[:-1]
    bills = json.loads((tmp_path / "report" / "report.json").read_text())["own_data"]["bills"]
    assert [bill["with_trade"] for bill in bills] == pytest.approx(saved)
    page = (tmp_path / "report" / "report.md").read_text(encoding="utf-8")
    assert all(
        words in page for words in ("75.20", "The manager earns", "No energy to sell", "No need to buy")
    )
