"""Replies that were made elsewhere, matched to the cases by id."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from smg_verify.errors import InputError
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.case import Case
from smg_verify.gate.engine.case_files import read_replies
from smg_verify.gate.engine.outcome import Kind, NoAnswer


class Answers(Candidate):
    live = False

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), path.stem)
        self._replies = read_replies(path)

    def unasked(self, cases: Sequence[Case]) -> int:
        """How many replies belong to none of these cases. Refuses cases that cannot be told apart."""
        ids = Counter(case.id for case in cases)
        for id, count in ids.items():
            if count > 1:
                raise InputError(f"The id {id!r} stands on {count} cases. Give each case its own.")
        return len(self._replies.keys() - ids.keys())

    def _reply(self, case: Case) -> Any:
        if case.id not in self._replies:
            remedy = "Answer every case, and echo its id as it came."
            if str(case.id) in self._replies:
                remedy = "It has that id in quotes: write numbers without them."
            raise NoAnswer(Kind.MALFORMED, f"{self.label} has no reply with the id {case.id!r}. {remedy}")
        return self._replies[case.id]
