"""Writing files without losing any: whole or not at all, and only over our own earlier output.

Every file that the toolkit writes is an `Output`. A command gives its outputs to `check_outputs` before any
work. Each is checked again as it is written, since a file may appear during a long run.
"""

import csv
import io
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

from smg_verify.errors import InputError
from smg_verify.files.kinds import FileKind
from smg_verify.signals import uninterrupted

Cell = str | float | None
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_STANDARD_STREAMS = {1: "standard output", 2: "standard error"}


@dataclass(frozen=True)
class Output:
    """A file to write. `option` is how the user chooses its place, such as "--out"."""

    path: Path
    kind: FileKind
    option: str

    def write(self, content: str | bytes) -> None:
        """Write bytes, or text as UTF-8, and make any folders. Raises InputError."""
        write_together({self: content})

    def exists(self) -> bool:
        """Whether there is an earlier file with something in it, which a write would replace."""
        return self.path.is_file() and self.path.stat().st_size > 0 and not _is_stream(self.path)


def check_outputs(outputs: Iterable[Output | None], inputs: Iterable[Path | str | None] = ()) -> None:
    """Check that writing these files would lose nothing. This creates nothing.

    Args:
        outputs: The files that a run will write. None is passed over.
        inputs: The files that it reads. None is passed over.

    Raises:
        InputError: If an output cannot be written, is an input or another output under any name, or would
            replace a file that is neither empty nor of its kind.
    """
    # A terminal or /dev/null keeps nothing, and may be named any number of times.
    kept = [output for output in outputs if output and not _is_character_device(output.path)]
    sources = [Path(source) for source in inputs if source]
    _refuse_shared_places(kept)
    for output in kept:
        with _naming_faults(output.path):
            _refuse_input(output, sources)
            if not _is_stream(output.path):
                _refuse_unwritable(output.path)
                _refuse_redirected(output)
                _refuse_foreign(output)


def write_together(contents: Mapping[Output, str | bytes], remove: Iterable[Path] = ()) -> None:
    """Write several files aside, and then rename them into place, so that a failure replaces none.

    Args:
        contents: Bytes, or text to be written as UTF-8, for each output. A link is followed.
        remove: Files of ours that the new ones make outdated.

    Raises:
        InputError: If `check_outputs` does, or a write fails.
    """
    check_outputs(contents)
    regular = {}
    for output, content in contents.items():
        data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
        if _is_stream(output.path):
            _write_stream(output.path, data)
        else:
            regular[output.path] = data
    with uninterrupted():
        _replace_all(regular)
        for path in remove:
            path.unlink(missing_ok=True)


def is_same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one existing file."""
    with suppress(OSError):
        return _target(first).samefile(second)
    return False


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


def _refuse_shared_places(outputs: list[Output]) -> None:
    places = [(output, _target(output.path)) for output in outputs]
    for (first, place), (second, other_place) in permutations(places, 2):
        if place == other_place:
            clash = f"{first.option} and {second.option} both name {first.path}"
            raise InputError(f"{clash}. Give each a file of its own.")
        if other_place.is_relative_to(place):
            clash = f"{first.option} names the file {first.path}, and {second.option} needs a folder there"
            raise InputError(f"{clash}. Choose another name for one.")


def _refuse_input(output: Output, sources: list[Path]) -> None:
    for source in sources:
        if is_same_file(output.path, source):
            raise InputError(
                f"Writing {output.path} would overwrite the input {source}. Choose another name."
            )


def _refuse_unwritable(path: Path) -> None:
    target = _target(path)
    # From Python 3.14, `exists` hides faults such as a name that is too long.
    with suppress(FileNotFoundError, NotADirectoryError):
        target.lstat()
    nearest = next(place for place in (target, *target.parents) if place.is_symlink() or place.exists())
    if nearest.is_symlink():
        raise _unwritable(path, f"{nearest} is a link that leads back to itself")
    if target.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    if nearest != target and not nearest.is_dir():
        raise _unwritable(path, f"{nearest} is a file, not a folder")
    if nearest == target and not target.is_file():
        raise _unwritable(path, "it is not an ordinary file")
    for place in (target, target.parent) if nearest == target else (nearest,):
        if not os.access(place, os.W_OK):
            raise _unwritable(path, f"{place} is read-only")


def _refuse_redirected(output: Output) -> None:
    if descriptor := _descriptor_of(output.path):
        clash = f"{output.option} names {output.path}, and {_STANDARD_STREAMS[descriptor]} goes there too"
        raise InputError(f"{clash}. Give each a file of its own.")


def _refuse_foreign(output: Output) -> None:
    target = _target(output.path)
    if target.is_file() and target.stat().st_size > 0 and not output.kind.recognises(target):
        raise InputError(
            f"{output.path} was left as it is, since it is not {output.kind.name}. "
            f"Give {output.option} another name, or move that file away."
        )


def _target(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_character_device(path: Path) -> bool:
    with suppress(OSError):
        return stat.S_ISCHR(path.stat().st_mode)
    return False


def _is_stream(path: Path) -> bool:
    """A pipe, a terminal, or /dev/stdout wherever it leads. These are written to, and never replaced."""
    is_standard = path.is_relative_to("/dev") and _descriptor_of(path) is not None
    return is_standard or _is_character_device(path) or path.is_fifo()


def _descriptor_of(path: Path) -> int | None:
    """1 or 2, if standard output or standard error goes to this file."""
    for descriptor in _STANDARD_STREAMS:
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _write_stream(path: Path, data: bytes) -> None:
    # To open /dev/stdout again would empty a log that the shell is adding to.
    descriptor = _descriptor_of(path)
    with _naming_faults(path), open(descriptor or path, "wb", closefd=descriptor is None) as stream:
        stream.write(data)


def _replace_all(contents: dict[Path, bytes]) -> None:
    drafts = {path: _target(path).with_name(f".smg-verify-{secrets.token_hex(6)}.tmp") for path in contents}
    try:
        for path, draft in drafts.items():
            with _naming_faults(path):
                _write_draft(draft, contents[path])
            with suppress(OSError):
                shutil.copymode(path, draft)
        for path, draft in drafts.items():
            with _naming_faults(path):
                draft.replace(_target(path))
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, data: bytes) -> None:
    draft.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("xb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())


@contextmanager
def _naming_faults(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def _unwritable(path: Path, reason: str | None) -> InputError:
    return InputError(f"{path} cannot be written: {reason}. Choose another place.")
