"""Bad input is refused with its place, its value and a remedy."""

import pytest

from smg_verify.errors import InputError
from smg_verify.files import read_markets
from smg_verify.files.json_text import parse_json
from tests.files.samples import JSON, METERS, PARTICIPANTS, with_sheet_xml, workbook

ENERGY = "market.csv, line 4, column 3 ('energy_kwh'): "
NO_OPTIONS = dict.fromkeys(("p_out", "p_back", "a", "b"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Cy,buyer,", ENERGY + "the cell is empty. Write its number"),
        ("Cy,buyer", ENERGY + "the cell is empty"),
        *(
            (f"Cy,buyer,{text}", f"{ENERGY}{text!r} is not a number")
            for text in ("n/a", "NaN", "inf", "1_0", "2²")
        ),
        ("Cy,buyer,1e999", ENERGY + "inf kWh is over the limit"),
        ("Cy,buyer,2e9", ENERGY + "2000000000 kWh is over the limit of 1e+09"),
        ("Cy,buyer,1e-40", ENERGY + "1e-40 kWh is below the limit of 1e-30"),
        ("Cy,buyer,−0.5", ENERGY + "-0.5 kWh is negative"),
        ('Cy,buyer,"1,250"', ENERGY + "'1,250' is ambiguous: it may be 1.25 or 1250"),
        ('Cy,buyer,1.250\nDi,buyer,"0,5"', ENERGY + "'1.250' is ambiguous"),
        ("Cy,buyer,1,250", "line 4: 4 cells stand under 3 headings"),
        ("Cy,prosumer,1", "line 4, column 2 ('role'): 'prosumer' is not a role"),
        (",buyer,1", "line 4, column 1 ('id'): the cell is empty"),
        ("Ann,seller,1", "line 4, column 1 ('id'): 'Ann' stands twice, also on line 2"),
        ("Total north,buyer,1", "'Total north' may be a total"),
        ("Exported by Bo", "line 4: only 'Exported by Bo' stands here"),
    ],
)
def test_a_bad_row_is_refused(refusal, row, message):
    assert message in refusal(PARTICIPANTS + row)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,role,energy\n", "has a header but no rows"),
        ("Ann,buyer,1\n", "no header found"),
        ("period,id,load\n1,h,1", "line 1: no column for pv_kwh"),
        ("id,role,energy_kwh,energy_wh\nh,buyer,1,1", "could both be the energy"),
        ("id,role,Energy (MJ)\nh,buyer,1", "column 3 ('Energy (MJ)'): its unit is not known"),
        ("id,role,energy,b (%)\nh,buyer,1,0.5", "its unit is not known"),
        ("id,role,energy_kwh\n,,Wh\nh,buyer,1", "'Wh' is not the header's unit"),
        ("id,role,energy_kw\nh,buyer,1", "line 1, column 3 ('energy_kw'): kW and W are power, not energy"),
        ("id;role;energy\nh;buyer;1,250", "is ambiguous"),
        ("id,role,energy,note\nh,buyer,1,5,", "5 cells stand under 4 headings"),
        ("id,role,energy,\nh,buyer,1,5", "4 cells stand under 3 headings"),
        ('id,role,energy,note\nh,buyer,1,"oops\ni,buyer,2,\n', 'line 2: a quote (") is never closed'),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text"),
        (METERS.encode("utf-16")[:-1], "is damaged"),
        (b"\xd0\xcf\x11\xe0 and so on", "is an old .xls file"),
        (b"PK\x03\x04 and so on", "is not an .xlsx workbook"),
        (METERS + "2024-06-01T10:00,7,1,0", "No column tells the rows apart"),
    ],
)
def test_a_bad_table_is_refused(refusal, content, message):
    assert message in refusal(content)


def test_several_faults_come_at_once_in_line_order_and_a_flood_is_cut_short(refusal):
    lines = refusal(PARTICIPANTS + "Cy,buyer,-1\nDi,buyer,x\nAnn,buyer,1\n").splitlines()
    assert [line.split(", ")[1] for line in lines] == ["line 4", "line 5", "line 6"]
    flood = refusal(PARTICIPANTS + "".join(f"{place},buyer,x\n" for place in range(50))).splitlines()
    assert len(flood) == 11
    assert "has more problems" in flood[-1]


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ("5,22", "line 2, column 5 ('p_back'): p_back = 22 is above p_out = 5"),
        ("22,-3", "A negative buy-back price is real, but outside this model"),
        ("0,0", "0 cents is not above 0"),
        ("22,5\ni,seller,1,23,5", "line 3, column 4 ('p_out'): 23 differs from 22 on line 2"),
    ],
)
def test_bad_price_columns_are_refused(refusal, prices, message):
    assert message in refusal(f"id,role,energy,p_out,p_back\nh,buyer,1,{prices}", **NO_OPTIONS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p_out": None}, "no retail price. Give --p-out"),
        ({"p_back": 30}, "p_back = 30 is above p_out = 22"),
        ({"p_back": -1}, "--p-back: -1 cents is negative. A negative buy-back price is real"),
        ({"p_out": float("nan")}, "--p-out: NaN is not a number"),
        ({"p_out": 1e-9, "p_back": 0}, "is below the limit of 1e-06"),
        ({"b": 1}, "--b: 1 is not below 1"),
        ({"period_minutes": 0}, "--period-minutes: 0 is not a length"),
        ({"tariff_unit": "euros"}, "--tariff-unit does not apply"),
        ({"decimal": "dot"}, "decimal is one of point, comma"),
    ],
)
def test_a_bad_option_is_refused(refusal, options, message):
    assert message in refusal(PARTICIPANTS, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"supply"', '"suply"', "sellers.suply: unknown key. Did you mean 'supply'?"),
        ("[0, 0.16]", "[0, 0.1, 0.2]", "sellers: the columns differ in length"),
        ("[2, 10]", "[2, -10]", "sellers.supply[1]: -10 is negative"),
        ("[2, 10]", "[2, 1e12]", "sellers.supply[1]: 1000000000000 kWh is over the limit"),
        ("12.5", "NaN", "p_out: nan is not a finite number"),
        ("12.5", "9", "p_back: 10 is above p_out = 9"),
        ("12.5", "9" * 5000, "thousands of digits"),
        ('"p_back"', '"p_out"', "the key 'p_out' stands twice"),
        ("0.16]", "0.16,]", "line 3, column"),
        ('"p_out"', "'p_out'", "Use straight double quotes"),
        ("]}}", "]}", "the JSON ends too early"),
        ("]}}", "]}} {}", "follows the end of the JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_json_market_is_refused(refusal, old, new, message):
    assert message in refusal(JSON.replace(old, new), "market.json")


@pytest.mark.parametrize("depth", [51, 100_000])
def test_json_may_be_nested_fifty_deep_and_no_more(depth):
    assert parse_json("[[]," + '{"a":' * 49 + "1" + "}" * 49 + "]", "reply")
    with pytest.raises(InputError, match="nested past the limit of 50"):
        parse_json("[" * depth + "]" * depth, "reply")


def test_brackets_inside_json_strings_are_not_nesting():
    assert parse_json('["\\"' + "[" * 100 + '"]', "reply") == ['"' + "[" * 100]


def test_a_workbook_fault_names_the_sheet_and_an_unsaved_formula(refusal):
    message = refusal(workbook([["id", "role", "energy"], [], ["h", "buyer", "=1+1"]]))
    assert "sheet 'Tab 1', row 3, column 3 ('energy'): the cell is empty" in message
    assert "formula" in message


def test_a_workbook_may_not_define_xml_entities(refusal):
    saved = workbook([["id", "role", "energy"], ["h", "buyer", 1]])
    assert "is damaged" in refusal(with_sheet_xml(saved, lambda xml: b'<!DOCTYPE d [<!ENTITY e "e">]>' + xml))


@pytest.mark.parametrize(("name", "message"), [("absent.csv", "no such file"), ("", "is a folder")])
def test_a_path_that_is_no_file_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_markets(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (PARTICIPANTS, {"a": None, "b": None}, "default loss a = b = 0.005"),
        ("id,role,energy,p_out\nh,buyer,1,30\n", {}, "--p-out replaces the p_out"),
    ],
)
def test_a_default_or_a_replaced_value_gets_one_warning(read, content, options, message):
    [warning] = read(content, **options).warnings
    assert message in warning


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "Tag;00:00-12:00;12:00-00:00\n20.05.2023;0,4;0,9",
            "'12:00-00:00', nothing says whether they are load",
        ),
        ("100,NEM12,202305200800,A,B\n900", "the format NEM12, which is not read. No option can help"),
        ("200,0000,E1B1,E1,E1,,0,KWH,30,\n300,20240601,0.1,0.2,A,,,", "the format NEM12"),
        ("Id;Type;From;Unit\nx1;Load;01/06/2024;W\nWhen;Valeur\n08:00;400", "line 3: no column for"),
        ("month,hour,net\n5,8,1\n5,8,2", "No column tells the rows apart"),
        ("month,hour,net\n5,8,1\n6,8,2", "The rows differ in column 1 ('month')"),
        ("time,net\n08:00,1\n09:00,2\n08:00,1\n09:00,2", "The rows are doubled"),
        ("Meter 1\ntime,net\n08:00,1\nMeter 2\ntime,net\n08:00,2", "line 5: a second table starts below"),
        ("time,id,import,export\n08:00,h,0.7 kWh,0 kWh", "'0.7 kWh' is not a number"),
        (
            "Details,,Values\nt,who,E1,E2\n08:00,h,1,2",
            "line 2: no column for period,load_kwh,pv_kwh among 't'",
        ),
        ("time|id|net\n08:00|h|1", "no comma, semicolon or tab splits"),
        ("Meter,Interval end,Type,Value\n", "has a header but no rows"),
    ],
)
def test_a_refusal_names_the_true_cause(refusal, content, cause):
    assert cause in refusal(content)


def test_where_no_option_can_help_none_is_advised(refusal, save):
    message = refusal(METERS, p_out=None, tariff=save("north\n21\n19", "t.csv"), tariff_column="p_out=north")
    assert "no column for period among 'north'. No option can help" in message
    assert "DataFrame" in message
