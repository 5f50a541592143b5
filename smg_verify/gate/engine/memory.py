"""The regression memory: failures as plain requests, tried first on every later run."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from smg_verify.errors import InputError
from smg_verify.files.kinds import FileKind
from smg_verify.files.output import Output
from smg_verify.files.text import read_text
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.case import Case, line_of
from smg_verify.gate.engine.case_files import read_cases
from smg_verify.gate.suite import Suite

FILE_NAME = "failures.jsonl"


def memory_file(candidate: Candidate, suite: Suite[Any]) -> Path:
    """Each candidate and each test has a folder, so that none is held to cases that only another claims."""
    settings = suite.settings
    if settings.out is not None:
        return settings.out / FILE_NAME
    folder = Path(".smg-verify", _folder_name(f"{suite.description.name} {candidate.stem}"))
    if settings.test:
        # Tests such as f[1] and f[-1] differ only in what a folder's name leaves out.
        digest = hashlib.sha256(settings.test.encode(errors="replace")).hexdigest()[:8]
        folder /= f"{_folder_name(settings.test.partition('::')[2])}-{digest}"
    return folder / FILE_NAME


def _folder_name(text: str) -> str:
    return "-".join(re.findall(r"[A-Za-z0-9_]+", text))[-60:].strip("-") or "candidate"


def recall(suite: Suite[Any], path: Path) -> list[Case]:
    try:
        return read_cases(suite, path, "saved") if path.exists() else []
    except InputError as error:
        raise InputError(f"{error}\nMend {path}, or delete it to forget the saved failures.") from None


def saved_failures(suite: Suite[Any], path: Path) -> Output:
    """Users may edit this file, so any with a request on each line counts as one. Its lines are all kept."""

    def has_a_request_a_line(_: Path) -> bool:
        lines = _lines(path)
        return len(recall(suite, path)) == len(lines) and not any(line.startswith("[") for line in lines)

    return Output(path, FileKind("a file with one request a line", has_a_request_a_line), "--out")


def remember(suite: Suite[Any], path: Path, sequences: Iterable[Sequence[Case]]) -> None:
    """Put new failures before the old ones, which stay, so that a fault once mended is watched for."""
    old = recall(suite, path)
    new: list[Case] = []
    # A sequence needs the fresh process that the start of a file gets.
    for sequence in sorted(sequences, key=len, reverse=True):
        if not _holds(new + old, sequence):
            new += sequence
    if new:
        renumbered = with_own_ids(old + new)[len(old) :]
        lines = [*map(line_of, renumbered), *_lines(path)]
        saved_failures(suite, path).write("".join(f"{line}\n" for line in lines))


def with_own_ids(cases: Sequence[Case]) -> list[Case]:
    """The cases, with a new id for each whose own is taken by an earlier one."""
    spare, taken, distinct = unused_ids(cases), set(), []
    for case in cases:
        distinct.append(replace(case, id=next(spare)) if case.id in taken else case)
        taken.add(case.id)
    return distinct


def unused_ids(cases: Iterable[Case]) -> Iterator[int]:
    return count(1 + max((case.id for case in cases if isinstance(case.id, int)), default=0))


def _lines(path: Path) -> list[str]:
    text = read_text(path) if path.exists() else ""
    return [line.strip() for line in text.split("\n") if line.strip()]


def _holds(cases: Sequence[Case], sequence: Sequence[Case]) -> bool:
    contents, wanted = [case.content for case in cases], [case.content for case in sequence]
    return any(contents[start : start + len(wanted)] == wanted for start in range(len(contents)))
