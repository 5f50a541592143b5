"""A market or tariff file's content, whatever its name says that it is."""

from pathlib import Path

from smg_verify.files.text import LEGACY_ENCODING, decode, read_bytes
from smg_verify.files.workbook import is_workbook


def read_content(path: Path, warnings: list[str]) -> str | bytes:
    """A workbook's bytes, or any other file's text."""
    data = read_bytes(path)
    if is_workbook(data):
        return data
    text, encoding = decode(data, str(path))
    if encoding == LEGACY_ENCODING:
        warnings.append(
            f"{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, save it as UTF-8."
        )
    return text
