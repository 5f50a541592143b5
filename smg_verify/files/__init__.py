"""Reading markets as people save them, and writing results safely. See docs/files.md."""

from smg_verify.files.read import read_markets
from smg_verify.files.result import MarketFile, Period

__all__ = ["MarketFile", "Period", "read_markets"]
