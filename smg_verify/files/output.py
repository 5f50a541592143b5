"""Writing files without losing any: whole or not at all, and never over an input."""

import csv
import io
import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from smg_verify.errors import InputError

Cell = str | float | None
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_atomically(path: Path | str, content: str | bytes) -> None:
    """Write a file, and make its folders. An interrupted write leaves the old file whole.

    Args:
        path: The file.
        content: Bytes, or text to be written as UTF-8.

    Raises:
        InputError: If the file cannot be written.
    """
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    refuse_unwritable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a named pipe is written to, never replaced.
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def refuse_unwritable(path: Path | str) -> None:
    """Check, before long work, that a file can be written. This creates nothing.

    Args:
        path: The file to be written.

    Raises:
        InputError: If it is a folder, lies under a file, or is read-only.
    """
    target = Path(path).absolute()
    try:
        nearest = next(place for place in (target, *target.parents) if place.exists())
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
    if target.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    if nearest != target and not nearest.is_dir():
        raise _unwritable(path, f"{nearest} is a file, not a folder")
    for place in (target, Path(os.path.realpath(target)).parent) if target.is_file() else (nearest,):
        if not os.access(place, os.W_OK):
            raise _unwritable(path, f"{place} is read-only")


def refuse_overwrite(output: Path | str, inputs: Iterable[Path | str | None]) -> None:
    """Check that writing a file would not destroy an input.

    Args:
        output: The file to be written.
        inputs: The files that were read. None is passed over.

    Raises:
        InputError: If the output is one of the inputs under any name, links included.
    """
    for source in filter(None, inputs):
        with suppress(OSError):
            if Path(os.path.realpath(output)).samefile(source):
                raise InputError(f"Writing {output} would overwrite the input {source}. Choose another name.")


def csv_line(cells: Iterable[Cell]) -> str:
    """Format one row of a CSV file.

    Args:
        cells: Text, numbers, or None for an empty cell.

    Returns:
        The row with its line end. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    line = io.StringIO()
    # Text is always quoted, so that a spreadsheet which splits on semicolons cannot find a formula in it.
    writer = csv.writer(line, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(_as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue()


def _as_text(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".smg-verify-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(path: Path | str, reason: str | None) -> InputError:
    return InputError(f"{path} cannot be written: {reason}. Choose another place.")
