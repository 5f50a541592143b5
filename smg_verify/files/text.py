"""Files to bytes, and bytes to text."""

import codecs
import io
from pathlib import Path

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.problems import check_limit

LEGACY_ENCODING = "cp1252"
# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_text(path: Path | str) -> str:
    """Read a text file in UTF-8, UTF-16 or Windows-1252.

    Args:
        path: The file.

    Returns:
        Its text, with every line end as a line feed.

    Raises:
        InputError: If the file cannot be read, is too large, or is not text.
    """
    return decode(read_bytes(path), str(path))[0]


def read_bytes(path: Path | str) -> bytes:
    try:
        if Path(path).is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with Path(path).open("rb") as stream:
            return read_within_limit(stream, path)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        remedy = "Check the name and your right to read it."
        raise InputError(f"{path} cannot be read: {error.strerror}. {remedy}") from None


def read_within_limit(stream: io.BufferedIOBase, path: Path | str) -> bytes:
    """A part at a time, since neither a pipe nor a packed file tells its size."""
    data = io.BytesIO()
    while data.write(stream.read(limits.MEGABYTE)):
        check_limit(str(path), data.tell() / limits.MEGABYTE, limits.FILE_BYTES / limits.MEGABYTE, "MB")
    return data.getvalue()


def decode(data: bytes, where: str) -> tuple[str, str]:
    """The text, and the encoding in which it was read."""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff"), encoding
    remedy = "Export it again, as CSV UTF-8 or JSON."
    raise InputError(f"{where} is damaged, or is not text in UTF-8, UTF-16 or Windows-1252. {remedy}")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    # Digits and separators in UTF-16 each have a zero byte, and its side gives the byte order.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if 8 * (even + odd) > len(data[:4096]):
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", LEGACY_ENCODING]
