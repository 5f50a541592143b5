"""Files to bytes, and bytes to text."""

import io
from pathlib import Path

import charset_normalizer

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.problems import check_limit

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def read_text(path: Path | str) -> str:
    """A file's text, with every line end as a line feed."""
    return decode(read_bytes(path), str(path))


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


def decode(data: bytes, where: str) -> str:
    # A table is no prose, so it may look as messy as it likes.
    matches = charset_normalizer.from_bytes(
        data, cp_isolation=_ENCODINGS, threshold=3.0, preemptive_behaviour=False
    )
    texts = [match for match in matches if "\0" not in str(match)]
    if not texts:
        remedy = "Export it again, as CSV UTF-8 or JSON."
        raise InputError(f"{where} is damaged, or is not text in UTF-8, UTF-16 or Windows-1252. {remedy}")
    # The library's own ranking would take some short names in UTF-8 for Windows-1252.
    best = min(texts, key=lambda match: (match.encoding != "utf_8", match.encoding != "cp1252"))
    return str(best).replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
