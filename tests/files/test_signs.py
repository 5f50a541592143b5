"""A sign that our reading may be wrong brings a refusal, and each option that it names settles the matter."""

import pytest

from smg_verify.errors import InputError
from smg_verify.files import read_markets
from tests.files.layouts import shortfalls
from tests.files.samples import JSON

A, B, C, D = (f"2023-05-20 {clock}" for clock in ("12:00", "12:15", "12:30", "12:45"))
BARE = f"time,id,load,pv\n{A},fir,2,8\n{A},box,4,0\n"
IN_KWH = BARE.replace("load,pv", "load_kwh,pv_kwh")
BY_RANGES = "time,price (c/kWh)\n07:00-19:00,30\n19:00-07:00,10"
CHANNELS = f"time,id,type,kWh\n{A},fir,load,1\n{A},fir,pv,2\n{A},fir,Heat pump,4"
BATTERY = f"time,id,load_kwh,pv_kwh,import_kwh,export_kwh\n{A},fir,1,5,0,1"


def rows(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def totals(found):
    """What each home buys less what it sells, over all periods."""
    sums = {}
    for _, market in found.periods:
        for home, shortfall in shortfalls(market).items():
            sums[home] = round(sums.get(home, 0) + shortfall, 9)
    return sums


HOURS = [f"2023-05-{20 + hour // 24} {hour % 24:02}:00" for hour in range(48)]
# Each is a file, the options that leave it in doubt, the words of its refusal, and the ways past it.
SIGNS = {
    "watt-hours with no unit": (
        f"time,id,load,pv\n{A},fir,2000,0",
        {},
        "2,000 kWh in a period is much",
        [({"energy_unit": "Wh"}, {"fir": 2}), ({"energy_unit": "kWh"}, {"fir": 2000})],
    ),
    "megawatt-hours with no unit": (
        f"time,id,load,pv\n{A},fir,0.002,0",
        {},
        "is little for a home",
        [({"energy_unit": "MWh"}, {"fir": 2})],
    ),
    "a unit on one column only": (
        f"time,id,load_wh,pv\n{A},fir,50,20",
        {},
        "no unit for 'pv', and 'load_wh' is in Wh",
        [({"energy_unit": "Wh"}, {"fir": 0.03})],
    ),
    "power with no unit": (
        f"time,id,load power,pv power\n{A},fir,4,0",
        {},
        "power is in kW or W",
        [({"energy_unit": "kW", "period_minutes": 15}, {"fir": 1})],
    ),
    "a unit in a title": (
        "Curve,W\n" + BARE,
        {},
        "a title has 'W'",
        [({"energy_unit": "kWh"}, {"fir": -6, "box": 4})],
    ),
    "a length with no power": (
        BARE,
        {"period_minutes": 30},
        "--period-minutes suggests kW",
        [({"energy_unit": "kW"}, {"fir": -3, "box": 2})],
    ),
    "an option against a heading": (
        IN_KWH,
        {"energy_unit": "Wh"},
        "is in kWh, not in Wh",
        [({"energy_unit": None}, {"fir": -6, "box": 4})],
    ),
    "solar output per kW": (
        f"time,id,load,pv,kWp\n{A},fir,1,0.5,4",
        {},
        "may be per kW of 'kWp'",
        [({"energy_unit": "kWh"}, {"fir": 0.5})],
    ),
    "points that may mark thousands": (
        f"time;id;load (Wh);pv (Wh)\n{A};fir;2.400;800",
        {},
        "--decimal",
        [({"decimal": "comma"}, {"fir": 1.6})],
    ),
    "running totals": (
        rows("time,id,import_kwh,export_kwh", (A, B, C, D), "hhhh", (10, 12, 13, 15), "0000"),
        {},
        "add --cumulative",
        [({"cumulative": True}, {"h": 5}), ({"accept": "rising"}, {"h": 50})],
    ),
    "two running totals": (
        rows("time,id,import_kwh,export_kwh", (A, B), "hh", (12000, 12002), "00"),
        {},
        "add --cumulative",
        [({"cumulative": True}, {"h": 2})],
    ),
    "totals of the day": (
        rows("time,id,import_kwh,export_kwh", HOURS, "h" * 48, [*range(24)] * 2, "0" * 48),
        {},
        "only ever rise",
        [({"cumulative": True, "missing": "zero"}, {"h": 46})],
    ),
    "another length": (
        rows("time,id,net_kw", (A, B), "hh", (4, 2)),
        {"period_minutes": 60},
        "--period-minutes is 60, but some periods are 15",
        [({"period_minutes": 15}, {"h": 1.5}), ({"accept": "intervals"}, {"h": 6})],
    ),
    "a length that changes": (
        rows("time,id,net_kw", (*HOURS[10:12], A, B, C, D), "h" * 6, (4, 2) * 3),
        {"period_minutes": 15},
        "steps of 15 and 60",
        [({"accept": "intervals"}, {"h": 4.5})],
    ),
    "homes on two intervals": (
        rows("time,id,net_kwh", (A, B, C, D, A, C), "hhhhii", (2, 1, 2, 1, -1, -2)),
        {},
        "from 'h' every 15 minutes, but from 'i' every 30",
        [({"accept": "intervals"}, {"h": 6, "i": -3})],
    ),
    "homes that never meet": (
        rows("time,id,net_kwh", (A, C, B, D), "hhii", (2, 1, -1, -2)),
        {},
        "never meet",
        [({"accept": "intervals"}, {"h": 3, "i": -3})],
    ),
    "a net of exports": (
        f"time,id,Net export (kWh)\n{A},fir,0.9",
        {"column": "net=Net export (kWh)"},
        "--net-positive",
        [({"net_positive": "export"}, {"fir": -0.9}), ({"net_positive": "import"}, {"fir": 0.9})],
    ),
    "a net that sells at night": (
        "time,id,net\n2023-05-20 02:00,fir,-1",
        {},
        "most homes sell at night",
        [({"net_positive": "export"}, {"fir": 1})],
    ),
    "an unknown channel": (
        CHANNELS,
        {},
        "the channel 'Heat pump' would be left out",
        [({"ignore": "Heat pump"}, {"fir": -1}), ({"column": {"load": ["load", "Heat pump"]}}, {"fir": 3})],
    ),
    "a channel that a name displaces": (
        CHANNELS,
        {"column": "load=Heat pump"},
        "the channel 'load' would be left out",
        [({"ignore": "load"}, {"fir": 2})],
    ),
    "another column of energy": (
        f"time,id,load,pv,EV\n{A},fir,1,2,4",
        {},
        "('EV') may hold energy",
        [({"ignore": "EV"}, {"fir": -1}), ({"column": {"load": ["load", "EV"]}}, {"fir": 3})],
    ),
    "a battery": (
        BATTERY,
        {},
        "as it does beside a battery",
        [
            ({"column": ["import=import_kwh", "export=export_kwh"]}, {"fir": -1}),
            ({"column": ["load=load_kwh", "pv=pv_kwh"]}, {"fir": -4}),
        ],
    ),
    "gas among the homes": (
        f"time,fir_load,fir_pv,gas_load\n{A},1,3,4",
        {},
        "'gas' may be a column of something else",
        [({"ignore": "gas"}, {"fir": -2}), ({"accept": "homes"}, {"fir": -2, "gas": 4})],
    ),
    "a home with no load": (
        f"time,fir_load,fir_pv,fri_pv\n{A},1,3,4",
        {},
        "no load readings for 'fri'",
        [({"missing": "zero"}, {"fir": -2, "fri": -4})],
    ),
    "readings under the heading of an id": (
        rows("time,Home,import,export", (A, B), (0.5, 0.7), (2, 1), "00"),
        {},
        "would be the id",
        [({"ignore": "Home"}, {"market": 3})],
    ),
    "a total of two": (
        rows("time,id,load_kwh,pv_kwh", [A] * 3, "hix", (2, 0, 2), (0, 5, 5)),
        {},
        "'x' equals all the others together",
        [({"ignore": "x"}, {"h": 2, "i": -5}), ({"accept": "homes"}, {"h": 2, "i": -5, "x": -3})],
    ),
    "a rounded total": (
        rows("time,id,load_kwh,pv_kwh", [A] * 4, "hijx", (2.04, 0, 1.03, 3.08), (0, 5.01, 0, 5.01)),
        {},
        "'x' equals all the others together",
        [({"ignore": "x"}, {"h": 2.04, "i": -5.01, "j": 1.03})],
    ),
    "a total with common areas": (
        rows("time,id,load_kwh,pv_kwh", [A] * 3, ("h", "i", "Community"), (2, 1, 3.4), (0, 5, 5)),
        {},
        "'Community' equals all the others together",
        [({"ignore": "Community"}, {"h": 2, "i": -4})],
    ),
    "a subtotal": (
        rows(
            "time,id,net_kwh",
            HOURS[8:20] * 4,
            sorted("hijx" * 12),
            [*(1, 2, 3) * 4, *(4, 1) * 6, *(2, 1, 1, 5) * 3, *(5, 3, 7, 2, 6, 4) * 2],
        ),
        {},
        "'x' equals 'h', 'i' together",
        [({"ignore": "x"}, {"h": 24, "i": 30, "j": 27})],
    ),
    "two lengths that start together": (
        f"start,end,id,net_kwh\n{A},{B},h,1\n{A},{C},i,-1",
        {},
        "readings of 15 and 30 minutes start together",
        [({"accept": "intervals"}, {"h": 1, "i": -1})],
    ),
    "a total of the loads alone": (
        rows("time,id,load,pv", [A, B, C] * 3, "hhhiiixxx", "312121433", "555000000"),
        {},
        "'x' equals all the others together",
        [({"ignore": "x"}, {"h": -9, "i": 4})],
    ),
    "a total of nets": (
        rows("time,id,net_kwh", [A, B, C] * 3, "hhhiiixxx", (5, 1, 2, -4, -3, 1, 1, -2, 3)),
        {},
        "'x' equals all the others together",
        [({"ignore": "x"}, {"h": 8, "i": -6})],
    ),
    "a total of participants": (
        "id,role,energy\nh,buyer,1.25\ni,seller,2.5\nj,buyer,1\n合計,buyer,4.75",
        {},
        "'合計' equals all the others together",
        [({"ignore": "合計"}, {"h": 1.25, "i": -2.5, "j": 1})],
    ),
    "a name that may mean a sum": (
        IN_KWH.replace("box", "Suma"),
        {},
        "'Suma' may be a total",
        [({"accept": "homes"}, {"fir": -6, "Suma": 4})],
    ),
    "one id in two spellings": (
        IN_KWH.replace("box", "Fir"),
        {},
        "'Fir' and 'fir' may be one id",
        [({"accept": "spellings"}, {"fir": -6, "Fir": 4})],
    ),
    "doubled rows as the clocks go back": (
        rows("time,id,net_kwh", ["2024-10-27 02:00"] * 2, "hh", "22"),
        {},
        "with the same readings",
        [({"timezone": "Europe/Berlin"}, {"h": 4})],
    ),
    "a zone on some times only": (
        IN_KWH.replace(",box", "Z,box"),
        {},
        "some times have a zone",
        [({"timezone": "UTC"}, {"fir": -6, "box": 4})],
    ),
    "dollars in an option": (
        IN_KWH,
        {"p_out": 0.22, "p_back": 0.05},
        "--p-out must be in cents",
        [({"accept": "prices"}, {"fir": -6, "box": 4})],
    ),
    "dollars in one option": (IN_KWH, {"p_back": 0.05}, "--p-back must be in cents", []),
    "a slip in --ignore": (
        IN_KWH,
        {"ignore": "Fir"},
        "--ignore 'Fir' names no",
        [({"ignore": "fir"}, {"box": 4})],
    ),
    "a sign for no net": (IN_KWH, {"net_positive": "export"}, "--net-positive does not apply", []),
}


@pytest.mark.parametrize("sign", SIGNS)
def test_a_sign_is_refused_until_an_option_settles_it(read, refusal, sign):
    content, options, words, ways = SIGNS[sign]
    assert words in refusal(content, **options)
    for way, expected in ways:
        assert totals(read(content, **options | way)) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (BARE, {}, {"fir": -6, "box": 4}),
        (f"time,id,load_kwh,pv_kwh\n{A},plant,2000,0", {}, {"plant": 2000}),
        (f"time,Home (kWh),Solar (kWh),From Grid (kWh),To Grid (kWh)\n{A},0.5,2,0,1.5", {}, {"market": -1.5}),
        (f"time,load,load cost,pv,pv cost,gas use\n{A},1,0.3,2,0.1,4", {}, {"market": -1}),
        (rows("time,id,load_kwh,pv_kwh", [A] * 3, "hij", "123", "000"), {}, {"h": 1, "i": 2, "j": 3}),
        (
            "id,role,energy\nh,buyer,3\ni,buyer,3\nj,buyer,4\nk,seller,10",
            {},
            {"h": 3, "i": 3, "j": 4, "k": -10},
        ),
        (f"time,id,x,unit,x,unit\n{A},h,1,kWh,500,Wh", {"column": "net=5"}, {"h": 0.5}),
        (
            "Id;Kind;Day\nx1;Load;01/06/2024\nWhen;Valeur\n2024-06-01 12:00;4",
            {"column": "net=Valeur"},
            {"market": 4},
        ),
    ],
)
def test_a_file_with_no_such_sign_needs_no_option(read, content, options, expected):
    assert totals(read(content, **options)) == expected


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
    assert (totals(found), found.warnings) == ({"fir": -0.003, "box": 0.002}, ())
    assert "--period-minutes" in refusal(content, **options)


def test_a_column_of_prices_in_dollars_needs_its_unit(read, refusal):
    table, options = f"time,id,net_kwh,p_out,p_back\n{A},h,1,0.3,0.08", {"p_out": None, "p_back": None}
    assert "--tariff-unit" in refusal(table, **options)
    for way, prices in (({"tariff_unit": "dollars"}, (30, 8)), ({"accept": "prices"}, (0.3, 0.08))):
        [(_, market)] = read(table, **options | way).periods
        assert (market.p_out, market.p_back) == prices


def test_a_json_market_is_in_cents_however_small_its_prices(read, refusal):
    assert (
        read(JSON.replace("12.5", "0.2").replace("10,", "0.1,", 1), "m.json").periods[0].market.p_out == 0.2
    )
    assert "--p-out must be in cents" in refusal(JSON, "m.json", p_out=0.2, p_back=0.1)


def test_times_that_run_to_midnight_may_be_ends(read, refusal, save):
    table = rows("date,time,id,net_kwh", ["2023-05-20"] * 3, ("08:00", "16:00", "24:00"), "hhh", "111")
    options = {"p_out": None, "tariff": save(BY_RANGES, "tariff.csv")}
    assert "For starts, add --column start=time. For ends, add --column end=time" in refusal(table, **options)
    for role, prices in (("end", [12.5, 30, 17.5]), ("start", [30, 17.5, 12.5])):
        assert [market.p_out for _, market in read(table, column=f"{role}=time", **options).periods] == prices


def test_times_beside_a_file_of_ends_may_be_ends(save):
    paths = [save(IN_KWH), save(f"interval end,id,net_kwh\n{B},ash,1\n{C},ash,2", "ends.csv")]
    with pytest.raises(InputError, match="another file has ends"):
        read_markets(paths, p_out=22, p_back=5)
    assert read_markets(paths, p_out=22, p_back=5, column="start=time").periods[0].market.size == 3
