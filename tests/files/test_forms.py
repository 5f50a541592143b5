"""Files as people save them give the same markets as the clean file."""

import decimal
import re
from datetime import date, datetime, time
from pathlib import Path

import pytest

from reference_models import Buyers, Market, Sellers
from smg_verify.files import read_markets
from smg_verify.files.json_text import read_json
from tests.files.samples import JSON, METERS, PARTICIPANTS, with_sheet_xml, workbook

EXAMPLES = Path(__file__).parents[2] / "examples" / "markets"
HEADER, *ROWS = METERS.splitlines()
BODY = "\n".join(ROWS) + "\n"


def market(buyers, sellers):
    sides = (
        kind(list(s.values()), 0.005, 0.005, list(s)) for kind, s in ((Buyers, buyers), (Sellers, sellers))
    )
    return Market(22, 5, *sides)


EXPECTED = (
    ("2024-06-01T09:00", market({"7": 1.25, "Søren": 0.3174}, {"007": 1.25})),
    ("2024-06-01T10:00", market({"Søren": 2.5}, {"007": 2})),
)
IN_WH = re.sub(r"(?<=,)[\d.]+(?=,[\d.]+$)", lambda load: f"{float(load[0]) * 1000:g}", BODY, flags=re.M)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
FORMS = {
    "clean": METERS,
    "no final newline": METERS.rstrip(),
    "semicolons": METERS.replace(",", ";"),
    "tabs": METERS.replace(",", "\t"),
    "decimal commas": METERS.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d)\.(\d+)", r'"\1,\2"', METERS),
    "sep line": "sep=;\n" + METERS.replace(",", ";"),
    "sep line with a rare separator": "sep=|\n" + METERS.replace(",", "|"),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', METERS),
    "spaces around cells": METERS.replace(",", " , "),
    "scientific notation": METERS.replace("0.3174", "3.174E-01").replace("2.5", "+25e-1"),
    "headings in words": "Period, ID ,Load (kWh),PV [kWh]\n" + BODY,
    "synonyms": "Timestamp,Meter ID,consumption,GENERATION\n" + BODY,
    "notes in headings": 'Date/Time (UTC),home,"Load\n(kWh)",Solar in kWh\n' + BODY,
    "columns reversed": "\n".join(",".join(line.split(",")[::-1]) for line in METERS.splitlines()),
    "a column in Wh": "period,id,Load (Wh),pv_kwh\n" + IN_WH,
    "a row of units": "period,id,load,pv\n,,Wh,kWh\n" + IN_WH,
    "a title": '"Sunny" Street; load, June\nExported:,2024-06-02\n\n' + METERS,
    "empty rows": METERS.replace("\n", "\n\n,,,\n  \n"),
    "trailing separators": METERS.replace("\n", ",,\n"),
    "trailing separators below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "extra columns": f"name,{HEADER},note\n" + "".join(f'x,{row},"two\nlines"\n' for row in ROWS),
    "rows reversed": "\n".join([HEADER, *ROWS[::-1]]),
    "two exports joined": "\n".join([HEADER, *ROWS[:3], HEADER, *ROWS[3:]]),
    "a code fence": f"```csv\n{METERS}```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_the_meter_table_reads_as_the_clean_one(read, form):
    market_file = read(FORMS[form])
    assert market_file.periods == EXPECTED
    assert market_file.warnings == ()


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_encoding_and_line_ending_reads_alike(read, save, encoding, ending):
    assert read(METERS.replace("\n", ending).encode(encoding)).periods == EXPECTED
    saved = JSON.replace("\n", ending).encode(encoding)
    assert read(saved, "market.json").periods[0].market.buyers.id == ("Søren",)
    assert read_json(save(saved))["sellers"]["b"] == [0, 0.16]


@pytest.mark.parametrize("name", ["м1", "µ", "Д2мо", "°’°"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le"])
def test_an_odd_short_name_is_not_taken_for_another_encoding(read, name, encoding):
    assert read(f"id,role,energy\n{name},buyer,1".encode(encoding)).ids == (name,)


@pytest.mark.parametrize(
    ("buyer", "seller"), [("Buyer", "SELLER"), ("consumer", "Producer."), ("buy", "sell")]
)
def test_roles_have_synonyms(read, buyer, seller):
    table = PARTICIPANTS.replace("buyer", buyer).replace("seller", seller)
    assert read(table).periods == ((None, market({"Ann": 1.25}, {"Bo": 2.5})),)


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["1,250", "0,5"], {}, [1.25, 0.5]),
        (["1,250", "2,000.5"], {}, [1250, 2000.5]),
        (["1.250", "2.000,5"], {}, [1250, 2000.5]),
        (["1.250", "0.5"], {}, [1.25, 0.5]),
        (["1\u00a0250,5", "1'000"], {}, [1250.5, 1000]),
        (["0,250", "1234,567"], {}, [0.25, 1234.567]),
        (["１.５", "1e-17"], {}, [1.5, 1e-17]),
        (["1,250", "2"], {"decimal": "comma"}, [1.25, 2]),
        (["1,250", "2"], {"decimal": "point"}, [1250, 2]),
        (["1.001", "2"], {"decimal": "comma"}, [1001, 2]),
    ],
)
def test_other_numbers_or_an_option_settle_a_mark(read, cells, options, values):
    table = "id;role;energy_kwh\n" + "".join(f"{place};buyer;{cell}\n" for place, cell in enumerate(cells))
    assert read(table, **options).periods[0].market.buyers.demand.tolist() == values


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        (["12/01/2024", "01/02/2024", "13/01/2024"],) * 2,
        (["Tue", "Mon"],) * 2,
        (["45000.5", "45000.25"], ["45000.25", "45000.5"]),
        (["hour 10", "hour 9"], ["hour 9", "hour 10"]),
        (["2024-02-01 00:00", "2024-01-31 23:00"], ["2024-01-31 23:00", "2024-02-01 00:00"]),
        (["2023-10-29T02:00+01", "2023-10-29T02:00+02"], ["2023-10-29T02:00+02", "2023-10-29T02:00+01"]),
    ],
)
def test_periods_stay_as_typed_and_are_sorted_only_where_the_order_is_plain(read, typed, printed):
    periods = read(
        HEADER + "".join(f"\n{label},h,{1 + place},0" for place, label in enumerate(typed))
    ).periods
    assert [(label, found.buyers.demand[0]) for label, found in periods] == [
        (label, 1 + typed.index(label)) for label in printed
    ]


def test_date_and_time_columns_name_the_period_together(read):
    table = "date,time,id,load,pv\n1.6.,09:00,h,1,0\n2.6.,09:00,h,1,0\n"
    assert [period.label for period in read(table).periods] == ["1.6. 09:00", "2.6. 09:00"]


def test_power_is_converted_with_the_period_length(read):
    [period] = read("period,id,load_kw,PV (W)\n1,h,3,1000\n", period_minutes=15).periods
    assert period.market.buyers.demand.tolist() == [0.5]


def test_prices_and_losses_may_be_columns(read):
    table = "id,role,energy,p_out ($/kWh),p_back (EUR/MWh),a,b\n"
    table += "Ann,buyer,1,0.29,70,0.01,0\nBo,seller,2,0.29,70,0,0.1"
    [period] = read(table, p_out=None, p_back=None, a=None, b=None).periods
    assert period.market == Market(29, 7, Buyers([1], 0.01, 0, ["Ann"]), Sellers([2], 0, 0.1, ["Bo"]))


@pytest.mark.parametrize(
    "row",
    [
        "Total,,6,6",
        ",TOTAL:,6,6",
        "2024-06-01T10:00,Grand total,4,4",
        "Daily total,7,2,1",
        "Sum,,6,6",
        ",,Total,",
    ],
)
def test_a_totals_row_is_left_out_and_named(read, row):
    market_file = read(METERS + row)
    assert market_file.periods == EXPECTED
    assert "left out as totals: line 8" in market_file.warnings[0]


def test_a_total_with_a_role_is_no_participant(read):
    assert read(PARTICIPANTS + "Total buyers,buyer,1.25\n").periods == read(PARTICIPANTS).periods


def test_a_workbook_reads_as_it_shows(read):
    cells = [row.split(",") for row in ROWS]
    rows = [
        [datetime.fromisoformat(p), int(i) if i.isdigit() else i, float(load), pv] for p, i, load, pv in cells
    ]
    rows[0][0] = datetime(2024, 6, 1, 8, 59, 59, 997000)
    saved = workbook(
        [["Notes"]], [["June"], [], HEADER.split(","), *rows], formats={"B4": "000", "B7": "000"}
    )
    assert read(saved, "market.xlsx").periods == EXPECTED


def test_a_workbook_joins_dates_and_times_and_never_doubts_a_stored_number(read):
    rows = [["date", "time", "id", "load", "pv"], [date(2024, 6, 1), time(0, 15), "h", 1.125, "0,5"]]
    assert read(workbook(rows)).periods == (("2024-06-01 00:15", market({"h": 0.625}, {})),)


def test_a_workbook_that_understates_its_size_is_read_whole(read):
    saved = workbook([line.split(",") for line in METERS.splitlines()])
    assert read(with_sheet_xml(saved, lambda xml: xml.replace(b"A1:D7", b"A1:D2"))).periods == EXPECTED


def test_options_complete_a_json_market_under_any_name(read):
    [period] = read('{"buyers": {"demand": 1}, "sellers": {}}', "market.txt").periods
    assert period.market == Market(22, 5, Buyers([1], 0.005, 0.005), Sellers([], [], []))


@pytest.mark.parametrize("name", ["portal_export.csv", "meters.xlsx"])
def test_the_example_forms_hold_the_example_meters(name):
    found, clean = (
        read_markets(EXAMPLES / file, p_out=22, p_back=5).periods for file in (name, "meters.csv")
    )
    assert [period.market for period in found] == [period.market for period in clean]


def test_the_callers_decimal_context_rounds_nothing(read):
    with decimal.localcontext(prec=2, traps=[decimal.Inexact]):
        [period] = read("id,role,energy_wh\nh,buyer,4321").periods
    assert period.market.buyers.demand.tolist() == [4.321]


def test_a_title_with_the_words_of_a_header_is_not_the_header(read):
    assert read("Details,,Values\n" + METERS).periods == EXPECTED


def test_a_first_row_with_a_gap_is_still_data(read):
    found = read("2024-06-01 09:00,a,,2", column=["period=1", "id=2", "load=3", "pv=4"], missing="zero")
    assert found.periods[0].market == market({}, {"a": 2})


def test_a_column_that_an_option_replaces_may_have_gaps(read):
    assert read("id,role,energy,p_out\nh,buyer,1,n/a").periods == ((None, market({"h": 1}, {})),)
