"""Every layout gives the same markets, and what cannot be told is refused with the option that tells it."""

import tempfile
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smg_verify.errors import InputError
from smg_verify.files import read_markets
from tests.files import layouts
from tests.files.conftest import USUAL_OPTIONS
from tests.files.layouts import LAYOUTS, READINGS, shortfalls


def read_back(folder, layout, readings):
    files, options = LAYOUTS[layout](readings)
    for name, text in (files | {"tariff": layouts.hourly_tariff(readings)}).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    options = options | {name: folder / name for name in ("tariff", "pv") if (folder / name).exists()}
    paths = [folder / name for name in files if name != "pv"]
    found = read_markets(paths, **USUAL_OPTIONS | {"p_out": None} | options)
    return [(market.p_out, shortfalls(market)) for _, market in found.periods if market.size], found


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_markets_of_the_clean_file_without_a_warning(tmp_path, layout):
    markets, found = read_back(tmp_path, layout, READINGS)
    assert markets == layouts.expected(READINGS)
    assert found.ids == ("mill", "nr 2", "nr 10")
    assert found.warnings == ()


@st.composite
def meter_data(draw):
    name = st.from_regex(r"(h|Søren |B-|00)[1-9][0-9]?", fullmatch=True)
    homes = draw(st.lists(name, min_size=2, max_size=4, unique=True))
    first = layouts.START + timedelta(hours=draw(st.integers(0, 9000)))
    times = [first + place * layouts.STEP for place in range(draw(st.integers(2, 6)))]
    keys = draw(st.permutations([(time, home) for time in times for home in homes]))
    return {key: draw(st.tuples(*[st.decimals(0, 30, places=3)] * 2)) for key in keys}


@pytest.mark.long
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=12)
@given(meter_data())
def test_random_meter_data_reads_back_equal(layout, readings):
    with tempfile.TemporaryDirectory() as folder:
        assert read_back(Path(folder), layout, readings)[0] == layouts.expected(readings)


T = "2024-03-18T10:00"


@pytest.mark.parametrize(
    ("content", "options", "messages"),
    [
        (
            f"t,who,E1,E2\n{T},h,1,2",
            {},
            ["'t', 'who', 'E1', 'E2'", "--column load=HEADING --column pv=HEADING"],
        ),
        (f"time,h1,h2\n{T},1,2", {}, ["'h1', 'h2'", "add --pv FILE"]),
        (f"time,id,kwh,obis\n{T},h,1,x", {}, ["--column channel=HEADING"]),
        (f"time,id,load,export\n{T},h,1,2", {}, ["no column for pv_kwh", "--column import=HEADING"]),
        (f"time,load_l1,load_l2,pv_l1,pv_l2\n{T},1,2,3,4", {}, ["no column for load_kwh,pv_kwh"]),
        (f"time,id,load,PV (W/kW)\n{T},h,1,2", {}, ["its unit is not known"]),
        (
            f"time,id,load,pv_kwh_per_kwp\n{T},h,1,2",
            {"column": "pv=pv_kwh_per_kwp"},
            ["its unit is not known"],
        ),
        (f"time,id,load,pv,unit\n{T},h,1,2,MJ", {}, ["'MJ' is not a known unit"]),
        (f"time,id,load,pv,unit\n{T},h,1,2,Wh\n{T},i,1,2,", {}, ["line 3", "the unit is missing"]),
        (f"time,id,load_kwh,pv_kwh,unit\n{T},h,1,2,Wh", {}, ["'Wh' is not kWh"]),
        (f"time,flat,load,pv\n{T},h,1,2\n{T},i,1,2", {}, ["--column id=flat"]),
        (f"time,id,value,type\n{T},h,1,load\n{T},h,2,wind", {}, ["no channel for pv among 'load', 'wind'"]),
        (f"time,id,value,type\n{T},h,1,load\n{T},h,2,use\n{T},h,1,pv", {}, ["'load' and the channel 'use'"]),
        (f"time,id,load,pv\n{T},h,1,2", {"column": "pv=roof"}, ["names 'roof' as the pv", "'load', 'pv'"]),
        (f"time,id,x,x,pv\n{T},h,1,2,3", {"column": "load=x"}, ["--column load=3"]),
        (f"time,id,load,pv\n{T},h,1,2", {"column": "sun=pv"}, ["write ROLE=HEADING"]),
        (f"time,id,load,pv\n{T},h,1,2", {"column": ["load=load", "export=pv"]}, ["do not go together"]),
        (f"time,id,load,pv\n{T},#REF!,1,2", {}, ["'#REF!' is a spreadsheet's error, and no id"]),
        ("date,time,id,load,pv\n2024-03-18,#VALUE!,h,1,2", {}, ["'#VALUE!' is a spreadsheet's error"]),
        ("id,date,0:30,1:00\nh,2024-03-18,1,2", {}, ["are load or solar output", "--pv FILE"]),
        (
            "id,date,start time,load,pv\nh,2024-03-18,10:00,1,2\nh,2024-03-19,10:00,1,2",
            {},
            ["--column period=date --column 'period=start time'"],
        ),
    ],
)
def test_a_refusal_names_the_cause_and_the_option(refusal, content, options, messages):
    message = refusal(content, **options)
    assert [part for part in messages if part not in message] == []


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (f"time,id,load,pv,temp\n{T},h,1,2,\n{T},i,1,2,17.5", {}, "the numbers under 'temp' were not used."),
        (f"time,id,load_kwh,pv_kwh\n{T},h,1,2", {"period_minutes": 15}, "--period-minutes had no effect"),
        (f"time,id,load_wh,pv_wh\n{T},h,1,2", {"energy_unit": "Wh"}, "--energy-unit had no effect"),
        (f"time,id,load,pv\n{T},h,1,2", {"missing": "zero"}, "--missing had no effect"),
        (f"time,id,load,pv\n{T},h,1,2", {"negative": "zero"}, "--negative had no effect"),
        (f"time,id,load,pv\n{T},h,1,2", {"date_order": "day-first"}, "--date-order had no effect"),
        (f"time,load,pv\n{T},1,2", {}, "the one home 'market'"),
        (f"time,h_load,h_pv,i_load\n{T},1,2,3", {}, "no pv readings for 'i'"),
        (f"time,id,kwh,type\n{T},h,1,load\n{T},h,2,pv\n{T},h,3,gas", {}, "channels were not used: 'gas'"),
    ],
)
def test_what_is_not_used_is_named(read, content, options, message):
    [warning] = read(content, **options).warnings
    assert message in warning


def test_a_total_among_the_columns_is_no_home(read, save):
    found = read(f"time,a,b,Total\n{T},1,2,3", pv=save(f"time,a,b\n{T},0,5", "pv.csv"))
    assert shortfalls(found.periods[0].market) == {"a": 1, "b": -3}
    assert "'Total' were not used" in found.warnings[0]


def test_a_first_row_of_readings_is_not_taken_for_the_homes_names(refusal, save):
    rows = f"{T},1,2\n{T[:-2]}30,3,4"
    assert "no header found" in refusal(rows, pv=save(rows, "pv.csv"))


def test_a_column_of_text_is_no_value_and_kw_h_is_energy(read):
    table = f"time,id,Register,Volume (kW h)\n{T},h,in,3\n{T},h,out,1"
    found = read(table, column=["import=in", "export=out", "value=Volume (kW h)"])
    assert shortfalls(found.periods[0].market) == {"h": 2}


def test_a_flat_is_no_unit(read):
    assert read(f"time,id,unit,load,pv\n{T},h,W,1,0\n{T},i,E,1,0").warnings == ()


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (f"time,id,load,pv\n{T},h,1,2", "also on line 2 of .*first.csv.* Give files that do not overlap"),
        (f"time,id,net\n{T[:-2]}30,h,1", "'h' has load and pv and net, which do not add up"),
        ("id,role,energy\nh,buyer,1", "Give files of one kind"),
        ('{"p_out": 1}', "is JSON, which joins no other file"),
        (f"time,id,load,pv\n{T}Z,i,1,2", "Give the zone with --timezone"),
        ("time,id,load,pv\n03/04/2024 10:00,i,1,2", "--date-order"),
        (f"time,id,load,pv,a\n{T},i,1,2,0.1", "has no column a, as other files do"),
    ],
)
def test_files_that_do_not_go_together_are_refused(save, second, message):
    paths = [save(f"time,id,load,pv\n{T},h,1,2", "first.csv"), save(second, "second.csv")]
    with pytest.raises(InputError, match=message):
        read_markets(paths, p_out=22, p_back=5)
