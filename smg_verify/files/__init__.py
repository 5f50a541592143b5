"""Reading markets as people save them, and writing results safely. See docs/files.md."""

from smg_verify.files.json_text import parse_json, read_json
from smg_verify.files.output import csv_line, refuse_overwrite, refuse_unwritable, write_atomically
from smg_verify.files.read import read_markets
from smg_verify.files.result import MarketFile, Period
from smg_verify.files.text import read_text

__all__ = [
    "MarketFile",
    "Period",
    "csv_line",
    "parse_json",
    "read_json",
    "read_markets",
    "read_text",
    "refuse_overwrite",
    "refuse_unwritable",
    "write_atomically",
]
