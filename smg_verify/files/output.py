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
    """Replace `path`, making its folders. An interrupted write leaves the old file whole."""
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
    """Fail now, before long work, if `path` plainly cannot be written as a file. Creates nothing."""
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
    """Fail if `output` is one of `inputs` under any name, links included."""
    for source in filter(None, inputs):
        with suppress(OSError):
            if Path(os.path.realpath(output)).samefile(source):
                raise InputError(f"Writing {output} would overwrite the input {source}. Choose another name.")


def csv_line(cells: Iterable[Cell]) -> str:
    """One CSV row with its line ending. Text that a spreadsheet would run gets a leading apostrophe."""
    line = io.StringIO()
    # Text is always quoted, so that a spreadsheet which splits on semicolons cannot find a formula in it.
    writer = csv.writer(line, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue()


def _inert(text: str) -> str:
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
