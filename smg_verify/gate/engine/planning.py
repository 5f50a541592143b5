"""Which cases a run asks: those of a file, those of a baseline, or the suite's own."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from smg_verify.errors import InputError
from smg_verify.gate.engine import memory
from smg_verify.gate.engine.baseline import Baseline, read_baseline
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.case import Case
from smg_verify.gate.engine.case_files import read_cases
from smg_verify.gate.suite import Plan, Suite


@dataclass(frozen=True)
class RunPlan(Plan):
    baseline: Baseline = field(default_factory=Baseline)


def plan(candidate: Candidate, suite: Suite[Any]) -> RunPlan:
    """Unless a file gives every case, the failures of earlier runs come first."""
    settings = suite.settings
    if settings.cases is None and not candidate.live:
        raise InputError(
            "--answers needs --cases, the file of requests that they answer. "
            "Write that with `smg-verify cases > cases.jsonl`, answer it, and give both files."
        )
    baseline = read_baseline(settings.baseline, suite) if settings.baseline else Baseline()
    if settings.cases is not None:
        return RunPlan(_from_file(settings.cases, suite), baseline=baseline)

    earlier = memory.recall(suite, memory.memory_file(candidate, suite))
    if baseline.gives_the_cases:
        # Today's draws may differ from its own, and would then show its old faults as new ones.
        own = Plan([case for case in baseline.requests if case.source != "saved"])
    else:
        own = suite.plan()
    asked = {case.content for case in (*earlier, *own.cases)} if baseline.requests else set()
    earlier += [case for case in baseline.requests if baseline.entry_for(case) and case.content not in asked]
    earlier = [case for case in earlier if case.task in suite.costs and suite.still_asks(case)]
    earlier = memory.with_own_ids(own.cases + earlier)[len(own.cases) :]
    return RunPlan(earlier + own.cases, own.follow_ups, own.seconds, baseline)


def _from_file(path: Path, suite: Suite[Any]) -> list[Case]:
    found = read_cases(suite, path)
    own = [case for case in found if case.task in suite.costs]
    if not found:
        raise InputError(f"{path} holds no request. `smg-verify cases` prints some.")
    if not own:
        raise InputError(f"{path} holds requests for {suite.description.other_requests}")
    return suite.chosen(own)
