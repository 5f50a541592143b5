"""A lemma's last counterexample, kept so that the next run tries it first.

It is a case of the strategy that it came from. Once the strategy draws other cases it may not be, and could
refute a lemma that the user has mended by narrowing `cases`. So then it is not tried.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from smg_verify.convex.definition import UserProblem
from smg_verify.files.kinds import text_kind
from smg_verify.files.output import Output
from smg_verify.lemmas.finding import case_of
from smg_verify.lemmas.lemma import Counterexample, Trial

FOLDER = Path(".smg-verify", "lemmas")
_KIND = text_kind("a lemma's counterexample, as smg-verify saved it", r'\{"format": 1, "lemma": ')
_SAMPLE = 100


@dataclass(frozen=True)
class _Record:
    """`cases` is a digest of the first cases that the strategy drew from the `seed`."""

    format: Literal[1]
    lemma: str
    seed: int
    cases: str
    counterexample: Counterexample


class Saved:
    """`lemma` tells this lemma from the others that share the folder."""

    def __init__(self, folder: Path, lemma: str, problem: UserProblem) -> None:
        self._lemma, self._problem = lemma, problem
        self.output = Output(folder / f"{_digest(lemma)}.json", _KIND, "`out`")

    def trial(self) -> Trial | None:
        record = read_saved(self.output.path)
        if record is None or record.cases != self._cases(record.seed):
            return None
        return Trial(case_of(record.counterexample, "saved"), at=record.counterexample.at)

    def keep(self, found: Counterexample, seed: int) -> None:
        """Raises `InputError`."""
        record = _Record(1, self._lemma, seed, self._cases(seed), found)
        self.output.write(json.dumps(asdict(record)) + "\n")

    def _cases(self, seed: int) -> str:
        return _digest([case.content for case in islice(self._problem.cases(seed), _SAMPLE)])


def read_saved(path: Path) -> _Record | None:
    try:
        return TypeAdapter(_Record).validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
