"""What a search found out about one lemma, and that in words."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Literal

from smg_verify.lemmas.lemma import Counterexample, Point
from smg_verify.strategies.json_case import JsonCase

Verdict = Literal["holds", "refuted", "inconclusive"]


@dataclass(frozen=True)
class Finding:
    """The lemma `held` in this many different cases, some of them `varied`.

    `reason` says why it is inconclusive. `remarks` count the cases that were passed over, tied or undecided.
    """

    statement: str
    verdict: Verdict
    held: int
    reason: str = ""
    remarks: list[str] = field(default_factory=list)
    counterexample: Counterexample | None = None
    varied: int = 0

    @property
    def summary(self) -> str:
        if self.counterexample:
            return self.counterexample.summary
        kinds = (
            f": {self.held - self.varied:,} drawn, and {self.varied:,} varied from those"
            if self.varied
            else ""
        )
        return self.reason or f"No counterexample in {counted(self.held)}{kinds}."

    def __str__(self) -> str:
        details = shown(self.counterexample) if self.counterexample else self.summary
        text = f"{self.verdict.capitalize()}: {self.statement}.\n{details}"
        return "\n".join([text, *([""] if self.remarks else []), *self.remarks])


def case_of(found: Counterexample, source: str) -> JsonCase:
    return JsonCase(json.dumps(found.case), json.dumps(found.arrays), source)


def counted(count: int) -> str:
    return "1 case" if count == 1 else f"{count:,} cases"


def shown(found: Counterexample) -> str:
    lines = [found.summary]
    if any(point.low != point.high for point in found.points):
        lines.append(f"Over all the optima, with the tolerance: {'; '.join(map(range_of, found.points))}.")
    return "\n".join([*lines, "", found.script])


def range_of(point: Point) -> str:
    if point.low is None:
        return "any value" if point.high is None else f"at most {point.high:.10g}"
    return f"at least {point.low:.10g}" if point.high is None else f"{point.low:.10g} to {point.high:.10g}"
