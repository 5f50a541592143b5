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

# The sources that later releases added, the newest last. Their cases follow those of the others.
_ADDED_LATER = (("constructed", "sequence", "long run"), ("spelling", "model"))


class Answers(Candidate):
    live = False

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), path.stem)
        self._replies = read_replies(path)

    def answerable(self, cases: list[Case]) -> list[Case]:
        """Answers that were made for an earlier release have none of the cases that were added since."""
        kept = cases
        for sources in reversed(_ADDED_LATER):
            if any(case.id in self._replies for case in kept if case.source in sources):
                break
            kept = [case for case in kept if case.source not in sources]
        if len(kept) < len(cases):
            has_built = any(case.source in _ADDED_LATER[0] for case in kept)
            answered = "the cases of an earlier release" if has_built else "the known and the random cases"
            remedy = "For a full run, answer all that `smg-verify cases` prints."
            self.notes.append(f"{self.label} answers only {answered}, so only those count. {remedy}")
        return kept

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
