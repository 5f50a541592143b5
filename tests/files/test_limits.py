import gzip
import io
import os
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from reference_models import Buyers, Market, Prices, Sellers, certify, solve_fast
from reference_models.evidence import CERTIFIED_GAP
from smg_verify.errors import InputError
from smg_verify.files import limits, read_markets
from smg_verify.files.tables.rows import Rows
from tests.files.samples import JSON, METERS, PARTICIPANTS, workbook

UNDER_ONE_GIGABYTE = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from smg_verify.cli.main import main
main()
"""


def sparse(path):
    with path.open("wb") as file:
        file.truncate(2 * 10**9)


def archive(part, size):
    def write(path):
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
            book.open(part, "w") as entry,
        ):
            for _ in range(size // limits.MEGABYTE + 1):
                entry.write(bytes(limits.MEGABYTE))

    return write


def packed(path):
    path.write_bytes(gzip.compress(bytes(limits.MEGABYTE)) * 2000)


def repeated(start, piece, times):
    return lambda path: path.write_bytes(start + piece * times)


def crowd(path):
    rows = (f"h{number},buyer,1\n" for number in range(limits.PARTICIPANTS))
    path.write_text(PARTICIPANTS + "".join(rows))


OVER_LIMIT = {
    "200 MB": sparse,
    "200 MB.": packed,
    "5,000,000 lines": repeated(METERS.encode(), b"1,h,1,0\n", limits.TABLE_ROWS),
    "2,000,000 participants": crowd,
    "100,000 characters": repeated(METERS.encode(), b"ab,", 20_000_000),
    "8,001,000 values": repeated(b'{"buyers": [', b"[],", 20_000_000),
    "1,000,000 lists": repeated(b'{"buyers": [', b'{"a":1},', 7_000_000),
    "50": repeated(b'{"buyers": ', b"[", 900_000),
    "250 MB": archive("xl/worksheets/sheet1.xml", limits.WORKBOOK_BYTES),
    "40 MB": archive("xl/sharedStrings.xml", limits.WORKBOOK_LOADED_BYTES),
}


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
@pytest.mark.parametrize("limit", OVER_LIMIT)
def test_input_over_a_limit_is_refused_within_a_gigabyte(tmp_path, limit):
    path = tmp_path / "market"
    OVER_LIMIT[limit](path)
    # Each BLAS thread reserves address space, so the cap would otherwise depend on the number of cores.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", UNDER_ONE_GIGABYTE, "price", path, "--p-out=22", "--p-back=5"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    path.unlink()
    assert result.returncode == 2
    assert f"the limit of {limit}" in result.stderr


@pytest.mark.parametrize(
    ("limit", "size", "content"),
    [
        ("PARTICIPANTS", 3, METERS),
        ("PARTICIPANTS", 3, JSON),
        ("PERIODS", 2, METERS),
        ("FILE_BYTES", len(PARTICIPANTS), PARTICIPANTS),
        ("SHEET_ROWS", 2, workbook([["id", "role", "energy"], ["h", "buyer", 1]])),
    ],
    ids=["homes", "json", "periods", "bytes", "sheet"],
)
def test_a_limit_admits_its_own_size_and_no_more(read, refusal, monkeypatch, limit, size, content):
    monkeypatch.setattr(limits, limit, size)
    assert read(content).periods
    monkeypatch.setattr(limits, limit, size - 1)
    assert "over the limit" in refusal(content)


@pytest.mark.parametrize(("limit", "size"), [("PARTICIPANTS", 2), ("PERIODS", 1), ("READINGS", 11)])
@pytest.mark.parametrize("form", ["text", "parquet", "frame"])
def test_a_large_table_is_counted_before_its_cells_are_read(save, monkeypatch, limit, size, form):
    monkeypatch.setattr(limits, "PERIODS", 2)
    monkeypatch.setattr(limits, limit, size)
    monkeypatch.setattr(Rows, "read", None)
    frame = pd.read_csv(io.StringIO(METERS), dtype={"id": str}).set_index("period")
    source = (
        frame if form == "frame" else save(f"Title\n\n{METERS}" if form == "text" else frame.to_parquet())
    )
    with pytest.raises(InputError, match=f"over the limit of {size} {limit.lower()}"):
        read_markets(source)


def test_markets_of_every_admitted_magnitude_can_be_certified():
    random = np.random.default_rng(0)

    def sizes(smallest, largest, count=None):
        return 10 ** random.uniform(np.log10(smallest), np.log10(largest), count)

    for _ in range(200):
        p_out = sizes(limits.SMALLEST_P_OUT, limits.LARGEST["price"])
        p_back, q_back, q_out = np.sort(random.uniform(0, p_out, 3))
        tops = limits.LARGEST["energy"], limits.LARGEST["a"], 0.99
        sides = (kind(*(sizes(limits.SMALLEST, top, 6) for top in tops)) for kind in (Buyers, Sellers))
        assert certify(solve_fast(Market(p_out, p_back, *sides), Prices(q_out, q_back))).gap <= CERTIFIED_GAP
