"""What no file says is assumed with one warning, and the option that it names settles the matter."""

import shlex

import pytest

from smg_verify.cli.main import main
from smg_verify.files import read_markets
from tests.files import damage
from tests.files.layouts import LAYOUTS, shortfalls

BARE = "time,id,load,pv\n2023-05-20 07:00,fir,2,8\n2023-05-20 07:00,box,4,0\n"
IN_KWH = BARE.replace("load,pv", "load_kwh,pv_kwh")
BY_RANGES = "time,price (c/kWh)\n07:00-19:00,30\n19:00-07:00,10"


def assumptions(found):
    return [warning for warning in found.warnings if " assumed" in warning]


@pytest.mark.parametrize(
    "command",
    [
        "read MARKET",
        "solve MARKET --q-out=15 --q-back=12",
        "price MARKET",
        pytest.param(
            "report --claim=lemma-1 --examples=2 --out=report --markets MARKET", marks=pytest.mark.long
        ),
    ],
)
def test_each_command_states_each_assumption_once(save, tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    save(BARE, "MARKET")
    save(BY_RANGES.replace(" (c/kWh)", ""), "tariff.csv")
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--tariff=tariff.csv", "--p-back=5"])
    said = capsys.readouterr().err
    assert [said.count(option) for option in ("--energy-unit", "--tariff-unit", "--column end=time")] == [
        1
    ] * 3


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (BARE, {"energy_unit": "w"}),
        (BARE.replace("load,pv", "load (W),pv (W)"), {}),
        (BARE.replace("pv\n", "pv\n,,W,W\n"), {}),
        (BARE.replace("\n", ",W\n").replace("pv,W", "pv,Unit"), {}),
        (BARE.replace("\n", ",W\n").replace("pv,W", "pv,Measure"), {}),
        ("All values in W\n" + BARE, {}),
    ],
    ids=["option", "heading", "row", "column", "column of any name", "title"],
)
def test_a_unit_counts_wherever_it_is_stated(read, refusal, content, options):
    found = read(content, period_minutes=30, **options)
    assert shortfalls(found.periods[0].market) == {"fir": -0.003, "box": 0.002}
    assert assumptions(found) == []
    assert "--period-minutes" in refusal(content, **options)


def test_only_the_column_without_a_unit_is_named(read):
    [warning] = read(BARE.replace("load", "load_wh")).warnings
    assert "no unit for 'pv', so kWh" in warning


def test_a_price_column_without_a_unit_is_named_unless_it_is_our_own(read):
    table = IN_KWH.replace("\n", ",22\n")
    assert "cents per kWh were assumed" in read(table.replace(",22", ",retail", 1), p_out=None).warnings[0]
    assert read(table.replace(",22", ",p_out", 1), p_out=None).warnings == ()


def test_times_that_run_to_midnight_look_like_ends(read, save):
    rows = "".join(f"\n2023-05-20,{clock},fir,1" for clock in ("08:00", "16:00", "24:00"))
    table, options = "date,time,id,net_kwh" + rows, {"p_out": None, "tariff": save(BY_RANGES, "tariff.csv")}
    assert "They look like ends" in read(table, **options).warnings[0]
    found = read(table, column="end=time", **options)
    assert ([market.p_out for _, market in found.periods], found.warnings) == ([10, 30, 30], ())


def test_a_start_is_not_mentioned_where_an_end_gives_the_same(read, save):
    assert read(IN_KWH).warnings == ()
    assert read(IN_KWH.replace("07:00", "12:00"), p_out=None, tariff=save(BY_RANGES, "t.csv")).warnings == ()


def test_starts_are_mentioned_beside_a_file_of_ends(save):
    ends = "interval end,id,net_kwh\n2023-05-20 07:30,ash,1\n2023-05-20 08:00,ash,2"
    found = read_markets([save(IN_KWH), save(ends, "ends.csv")], p_out=22, p_back=5)
    [warning] = assumptions(found)
    assert "another file has ends" in warning


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_options_for_starts_and_for_ends_can_be_pasted_and_settle_it(tmp_path, layout):
    tariff = "time,price (c/kWh)\n07:00,10\n11:00,30"
    paths, options = damage.with_tariff(damage.whole_call(layout), tariff).saved(tmp_path)
    found = read_markets(paths, **options)
    advice = [each.partition("Say which with ")[2] for each in assumptions(found) if "be starts" in each]
    assert advice
    for way in (0, 1):
        named = {"column": list(options["column"]), "tariff_column": []}
        words = shlex.split(" ".join(each.removesuffix(".").split(", or ")[way] for each in advice))
        for option, pair in zip(words[::2], words[1::2], strict=True):
            named[option.removeprefix("--").replace("-", "_")].append(pair)
        settled = read_markets(paths, **options | named)
        assert not any("be starts" in warning for warning in settled.warnings)
        assert (settled.periods == found.periods) == (way == 0)
