"""The options that choose a model reach the answer, and show in every output."""

import csv
import json

import pytest

PRICES = "--q-out 10 --q-back 10 --json"


@pytest.mark.parametrize(
    ("options", "model", "satisfaction"),
    [
        ("--alpha 0", {"alpha": 0}, 49.778177),
        ("--money-unit 100", {"unit": 100}, 0.434293),
        ("--no-waste", {"waste": False}, 9.623146),
    ],
)
def test_an_option_sets_the_model(run, options, model, satisfaction):
    [line] = run(f"solve over_buying.json {PRICES} {options}").lines
    assert (line["model"], line["satisfaction"]) == (model, pytest.approx(satisfaction, abs=1e-6))


def test_an_option_replaces_a_files_own_model_and_says_so(run, tmp_path):
    with open("over_buying.json") as file:  # noqa: PTH123
        (tmp_path / "m.json").write_text(
            json.dumps(json.load(file) | {"model": {"alpha": 2, "waste": False}})
        )
    result = run(f"solve {PRICES} --alpha 1", tmp_path / "m.json")
    assert result.lines[0]["satisfaction"] == pytest.approx(9.623146)
    assert "--alpha replaces the alpha" in result.err


@pytest.mark.parametrize(
    "table",
    [
        "id,role,energy,weight\nb,buyer,2,{}" + "".join(f"\n{n},seller,3,1" for n in range(6)),
        "period,id,net,Weight\n1,b,2,{}" + "".join(f"\n1,{n},-3,1" for n in range(6)),
    ],
)
def test_a_table_may_give_weights(run, tmp_path, table):
    path, command = tmp_path / "m.csv", f"solve {PRICES} --p-out 30 --p-back 5"
    path.write_text(table.format(2))
    [line] = run(command, path).lines
    assert (line["buyers"]["weight"], line["satisfaction"]) == ([2], pytest.approx(14.875328))
    path.write_text(table.format(0))
    assert "line 2, column 4" in run(command, path).err


def test_each_period_is_priced_in_the_model_and_the_outputs_name_it(run, tmp_path):
    result = run(
        "price meters.csv --p-out 22 --p-back 5 --gain 1 --alpha 2 --no-waste --jobs 2 --out",
        tmp_path / "p.csv",
    )
    assert "Model: α = 2, no waste." in result.out
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert {(row["alpha"], row["waste"]) for row in rows} == {("2.0", "false")}
    assert 0 < max(float(row["satisfaction"] or 0) for row in rows) < 3


@pytest.mark.parametrize("command", ["price paper.json", "report", "cases", "gate --python a:b"])
@pytest.mark.parametrize("option", ["--alpha -1", "--alpha nan", "--alpha 50", "--money-unit 0"])
def test_a_value_outside_the_family_names_its_option(run, command, option):
    result = run(f"{command} {option}")
    assert result.status == 2
    assert result.err.startswith(f"error: {option.split()[0]}: ")


@pytest.mark.long
def test_a_report_in_another_model_expects_only_what_is_proved_there(run, tmp_path):
    claims = "--claim volume-monotone --claim lemma-4 --claim printed-response"
    assert run(f"report --alpha 3 --regime wide --examples 60 {claims} --out", tmp_path).status == 0
    report = json.loads((tmp_path / "report.json").read_text())
    found = {
        claim["id"]: (claim.get("proof"), claim["regimes"]["wide"]["verdict"]) for claim in report["claims"]
    }
    assert found == {"lemma-4": ("proved", "holds"), "volume-monotone": (None, "refuted")}
    assert run("replay volume-monotone --from", tmp_path / "report.json").status == 1


def test_a_report_on_ones_own_markets_says_what_forbidding_waste_would_change(run, tmp_path):
    table = "period,id,net" + "".join(f"\n1,{n},{net}" for n, net in enumerate([0.1, 0.1, 1, -2, -2, -3]))
    (tmp_path / "m.csv").write_text(table)
    run(
        "report --claim lemma-1 --no-figures --p-out 22 --p-back 5 --out",
        tmp_path / "r",
        "--markets",
        tmp_path / "m.csv",
    )
    [period] = json.loads((tmp_path / "r" / "report.json").read_text())["own_data"]["periods"]
    [line] = run("price --json --no-waste --p-out 22 --p-back 5", tmp_path / "m.csv").lines
    assert period["without_waste"]["savings"] == line["total_gain"] > period["savings"]
    assert "Without waste" in (tmp_path / "r" / "report.md").read_text()
