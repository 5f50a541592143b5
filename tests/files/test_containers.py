"""Packed files, Parquet, DataFrames and workbooks give what the plain file gives, within the same limits."""

import gzip
import io
import subprocess
import sys
from datetime import date, time, timedelta
from pathlib import Path

import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from smg_verify.errors import InputError
from smg_verify.files import limits, read_markets
from smg_verify.files.cells import frames
from tests.files.conftest import USUAL_OPTIONS
from tests.files.layouts import shortfalls
from tests.files.samples import JSON, METERS, with_sheet_xml, workbook

HEADER = ["period", "id", "load", "pv"]


def frame():
    return pd.read_csv(io.StringIO(METERS), dtype={"id": str}, parse_dates=["period"])


def as_workbook(table):
    saved = io.BytesIO()
    table.to_excel(saved)
    return saved.getvalue()


FRAMES = {
    "plain": frame,
    "indexed": lambda: frame().set_index(["period", "id"]),
    "an unnamed index": lambda: frame().set_index("period").rename_axis(None),
    "shuffled": lambda: frame().iloc[::-1],
    "narrow types": lambda: frame().astype({"id": "category", "load_kwh": "float32", "pv_kwh": "Float64"}),
    "pivoted": lambda: frame().pivot(index="period", columns="id"),
}


@pytest.mark.parametrize("shape", FRAMES)
def test_a_dataframe_and_its_parquet_file_read_as_the_csv_file(read, shape):
    table = FRAMES[shape]()
    assert read_markets(table, **USUAL_OPTIONS) == read(table.to_parquet()) == read(METERS)
    assert table.equals(FRAMES[shape]())


def test_a_dataframe_keeps_its_zone_and_its_gaps():
    meters = frame().assign(period=frame()["period"].dt.tz_localize("Europe/Berlin"))
    meters.loc[1, "pv_kwh"] = None
    tariff = pd.DataFrame({"price": [21, 23]}, pd.date_range("2024-06-01 07:00Z", periods=2, freq="h"))
    with pytest.raises(InputError, match=r"DataFrame, row 2, column 4 .* --missing"):
        read_markets(meters, p_back=5, tariff=tariff)
    found = read_markets(meters, p_back=5, tariff=tariff, missing="zero")
    assert [market.p_out for _, market in found.periods] == [21, 23]


def test_a_packed_file_reads_as_the_plain_one(read):
    assert read(gzip.compress(METERS.encode("utf-16"))) == read(METERS)


@pytest.mark.parametrize(
    "packed", [gzip.compress(METERS.encode()), frame().to_parquet()], ids=["gz", "parquet"]
)
def test_a_file_that_is_cut_short_is_refused(refusal, packed):
    assert "is a damaged" in refusal(packed[:-12])


def test_parquet_without_its_library_names_the_extra(refusal, monkeypatch):
    saved = frame().to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install 'smg-verify[parquet]'" in refusal(saved)


@pytest.mark.parametrize(
    ("limit", "size"),
    [("FILE_BYTES", len(METERS.encode())), ("TABLE_ROWS", 7), ("READINGS", 12), ("PERIODS", 2)],
)
def test_a_limit_holds_for_all_files_together_and_unpacked(save, monkeypatch, limit, size):
    texts = METERS, METERS.replace("06-01", "06-02")
    paths = [save(gzip.compress(text.encode()), f"{place}.csv.gz") for place, text in enumerate(texts)]
    monkeypatch.setattr(limits, limit, 2 * size)
    assert len(read_markets(paths, **USUAL_OPTIONS).periods) == 4
    monkeypatch.setattr(limits, limit, 2 * size - 1)
    with pytest.raises(InputError, match="over the limit"):
        read_markets(paths, **USUAL_OPTIONS)


def test_merged_labels_count_for_each_row_and_merged_numbers_do_not(read, refusal):
    assert read(as_workbook(frame().set_index(["period", "id"]))) == read(METERS)
    saved = workbook([HEADER, [1, "h", 2, 0], [1, "i", None, 1]])
    merge = b'</sheetData><mergeCells><mergeCell ref="C2:C3"/></mergeCells>'
    assert "is merged" in refusal(
        with_sheet_xml(saved, lambda xml: xml.replace(b"</sheetData>", merge)), missing="zero"
    )


def test_a_row_of_formulas_without_saved_values_is_refused(refusal):
    saved = workbook([HEADER, [1, "h", 2, 0], ["=A2+1", "=B2", "=C2", "=D2"]])
    assert "row 3, column 1 ('period'): the cell is empty: its formula" in refusal(saved, missing="skip")


def test_a_time_cell_is_rounded_and_24_00_is_the_end_of_its_day(read):
    clocks = time(23, 29, 59, 997000), timedelta(days=1)
    rows = [["date", "time", *HEADER[1:]], *([date(2024, 6, 1), clock, "h", 1, 0] for clock in clocks)]
    found = read(workbook([*rows, [date(2024, 6, 2), time(0), "i", 0, 2]]))
    assert [(label, shortfalls(market)) for label, market in found.periods] == [
        ("2024-06-01 23:30", {"h": 1}),
        ("2024-06-01 24:00", {"h": 1, "i": -2}),
    ]


def test_24_00_is_the_same_in_a_workbook_that_counts_from_1904(read):
    saved = workbook([["time", *HEADER[1:]], [1, "h", 1, 0]], formats={"A2": "hh:mm"}, epoch=MAC_EPOCH)
    assert read(saved).periods[0].label == "24:00"


def test_a_counting_index_runs_on_through_the_batches_of_a_parquet_file(read, monkeypatch):
    monkeypatch.setattr(frames, "_CELLS_AT_ONCE", 4)
    table = pd.DataFrame({"net_kwh": 1.5}, pd.RangeIndex(10, 30, 2, name="period"))
    assert [label for label, _ in read(table.to_parquet()).periods] == list(map(str, table.index))


WITHOUT_PANDAS = """
import sys
from smg_verify.cli.main import main

for arguments in (["--help"], ["price", "--help"], ["price", sys.argv[1]], ["read", sys.argv[1]]):
    try:
        main(arguments)
    except SystemExit as end:
        assert not end.code, arguments
    assert "pandas" not in sys.modules, arguments
"""


def test_pandas_is_not_loaded_for_help_or_for_a_json_market(save):
    command = [sys.executable, "-c", WITHOUT_PANDAS, save(JSON, "m.json")]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


def test_the_manuals_dataframe_holds_the_homes_of_its_other_examples(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    code = Path("docs/files.md").read_text(encoding="utf-8").partition("```python\n")[2].partition("```")[0]
    names = {}
    exec(code, names)
    expected = read_markets("examples/layouts/net.csv", p_out=22, p_back=5)
    assert [shortfalls(market) for _, market in names["meters"].periods] == [
        shortfalls(market) for _, market in expected.periods
    ]


@pytest.mark.parametrize("header", [["id", "role", "energy"], ["Meter name", "role", "Energy (kWh)"]])
def test_a_second_sheet_with_a_table_is_left_out_only_on_purpose(read, refusal, header):
    saved = workbook([["Notes"]], *([header, ["h", "buyer", energy]] for energy in (1, 2, 3)))
    assert "add --ignore 'Tab 3' --ignore 'Tab 4'" in refusal(saved)
    assert read(saved, ignore=["Tab 2", "Tab 4"]).periods[0].market.buyers.demand.tolist() == [2]
