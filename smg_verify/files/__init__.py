"""Reading markets as people save them, and writing results safely. See docs/files.md."""

from smg_verify.files.json_text import parse_json as parse_json
from smg_verify.files.json_text import read_json as read_json
from smg_verify.files.output import csv_line as csv_line
from smg_verify.files.read import read_markets
from smg_verify.files.result import MarketFile, Period
from smg_verify.files.text import read_text as read_text

__all__ = ["MarketFile", "Period", "read_markets"]
