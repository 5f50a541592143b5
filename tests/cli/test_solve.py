import json
from dataclasses import replace

import pytest

import reference_models
from smg_verify.cli.layout import interval

PAPER = "solve paper.json --q-out 11.5 --q-back 11"
METERS = "solve meters.csv --p-out 22 --p-back 5 --q-out 14 --q-back 13"


@pytest.mark.parametrize("method", ["fast", "a1", "oracle"])
def test_every_method_gives_the_known_optimum_with_certified_bounds(run, method):
    result = run(f"{PAPER} --method {method} --json")
    [line] = result.lines
    assert (result.status, result.err) == (0, "")
    found = line["satisfaction"], *line["bounds"], line["volume"], line["lambda"]
    assert found == pytest.approx((7.326630, 7.326630, 7.326630, 6.180892, -0.379458), abs=1e-5)
    assert (line["q_out"], line["q_back"], "period" in line) == (11.5, 11, False)
    assert line["sellers"]["id"] == ["s1", "s2", "s3", "s4", "s5"]
    assert line["buyers"]["y"] == pytest.approx([6.180892 / 5] * 5, abs=1e-5)
    assert set(line["buyers"]) == {"id", "x", "y", "gain"}


def test_one_market_shows_its_figures_and_each_participant(run):
    rows = [line.split() for line in run(PAPER).out.splitlines()]
    assert ["Satisfaction", "H", "7.326630"] in rows
    assert ["b5", "buyer", "1.2500", "1.2362", "0.0276", "1.0634"] in rows


def test_printed_bounds_are_rounded_outwards():
    assert interval(1.0000009, 1.0000011) == "[1.000000, 1.000002]"
    assert interval(0.0, float("inf"), 2) == "[0.00, unknown]"


def test_meters_give_a_line_a_period_also_without_a_seller(run):
    lines = run(f"{METERS} --json").lines
    assert [line["period"][-5:] for line in lines] == ["06:00", "09:00", "12:00", "18:00"]
    assert (lines[0]["satisfaction"], lines[0]["sellers"]["id"]) == (0, [])
    assert lines[2]["sellers"]["id"] == ["007", "012"]


def test_the_totals_add_up_the_periods(run):
    lines = run(f"{METERS} --json").lines
    rows = {line.split()[0]: line.split()[1:] for line in run(METERS).out.splitlines() if line}
    sums = [
        sum(line[key] for line in lines) for key in ("satisfaction", "volume", "manager_gain", "total_gain")
    ]
    assert list(map(float, rows["total"])) == pytest.approx(sums, abs=0.005)
    sides = [line[side] for line in lines for side in ("buyers", "sellers")]
    gain = sum(side["gain"][side["id"].index("012")] for side in sides if "012" in side["id"])
    assert float(rows["012"][-1]) == pytest.approx(gain, abs=0.005)


def test_energy_thrown_away_is_reported_with_its_amount(run):
    result = run("solve over_buying.json --q-out 10 --q-back 10 --json")
    assert "2.8989 kWh is bought and thrown away, by 'b1'" in result.err
    assert result.lines[0]["wasted"] == pytest.approx(5.05173 * (0.995 - 0.005 * 5.05173) - 2, abs=1e-5)


def test_prices_outside_the_utilitys_are_refused_before_any_output(run):
    result = run(
        "solve meters.csv --tariff tariff.csv --tariff-unit dollars --p-back 5 --q-out 21.5 --q-back 9"
    )
    assert (result.status, result.out) == (2, "")
    assert "meters.csv, period '2024-06-01T06:00': q_out = 21.5 and q_back = 9 break (11)" in result.err


def test_an_answer_that_the_certificate_rejects_is_withheld_and_the_others_are_kept(run, monkeypatch):
    solve = reference_models.solve_fast_batch

    def wrong_at_noon(markets, prices):
        return [
            replace(solution, multiplier=solution.multiplier + (len(solution.market.sellers) == 2))
            for solution in solve(markets, prices)
        ]

    monkeypatch.setattr(reference_models, "solve_fast_batch", wrong_at_noon)
    result = run(f"{METERS} --json")
    assert result.status == 3
    assert [line["status"] for line in result.lines] == ["optimal", "optimal", "undecided", "optimal"]
    assert "satisfaction" not in result.lines[2]
    assert "period '2024-06-01T12:00': H could not be certified" in result.err


def test_a1_that_cannot_converge_is_undecided(run, tmp_path):
    lossless = {"a": 0, "b": 0}
    market = {
        "p_out": 12,
        "p_back": 10,
        "buyers": {"demand": 1, **lossless},
        "sellers": {"supply": 3, **lossless},
    }
    (tmp_path / "market.json").write_text(json.dumps(market))
    result = run("solve --q-out 12 --q-back 10 --method a1", tmp_path / "market.json")
    assert result.status == 3
    assert "A1 did not converge" in result.err
