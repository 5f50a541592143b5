"""One run of the gate: put each planned case to the candidate, then shrink, explain and save what fails."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from smg_verify.errors import InputError
from smg_verify.files.output import check_outputs
from smg_verify.gate.engine import memory
from smg_verify.gate.engine.asking import Asking
from smg_verify.gate.engine.baseline import FailingCase
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.case import Case
from smg_verify.gate.engine.explain import Explaining, unexplained
from smg_verify.gate.engine.outcome import FAULTS, Kind
from smg_verify.gate.engine.planning import RunPlan
from smg_verify.gate.engine.result import Failure, GateResult, groups_of
from smg_verify.gate.suite import Suite


class Stopped(BaseException):
    """The run was interrupted by `reason`. `result` has what it had found."""

    def __init__(self, reason: BaseException, result: GateResult) -> None:
        super().__init__()
        self.reason, self.result = reason, result


def run_gate(
    candidate: Candidate,
    suite: Suite[Any],
    planned: RunPlan,
    advance: Callable[..., None] = lambda **_: None,
) -> GateResult:
    """Judge the plan's cases, and close the candidate whatever happens.

    `advance` follows each request, and is told the `stage` once that is no longer the asking.
    """
    settings, path = suite.settings, memory.memory_file(candidate, suite)
    if settings.out is not None:
        check_outputs([memory.saved_failures(suite, path)])
    asking, failures, interruption = Asking(candidate, suite, planned.baseline), None, None
    with closing(candidate):
        try:
            asking.ask_all(planned, advance)
            ids = memory.unused_ids(_cases_of(asking, planned))
            failures = Explaining(asking, ids, partial(advance, stage="shrinking a failure")).failures()
        except (KeyboardInterrupt, SystemExit) as reason:
            interruption = reason
    result = _result(asking, planned, failures or unexplained(asking), stopped=interruption is not None)
    result = _saved(result, path) if result.failures else result
    if interruption:
        raise Stopped(interruption, result)
    return result


def _cases_of(asking: Asking, planned: RunPlan) -> list[Case]:
    """Those that the run set out to ask, and the follow-ups that it came to, unless time ran out."""
    asked = [each.case for each in asking.judged]
    return asked if asking.ran_out_of_time else planned.cases + asked[len(planned.cases) :]


def _result(asking: Asking, planned: RunPlan, failures: list[Failure], *, stopped: bool) -> GateResult:
    baseline, cases = asking.baseline, _cases_of(asking, planned)
    saved = sum(case.source == "saved" for case in cases)
    examples = (len(cases) if asking.ran_out_of_time else planned.total) - saved
    faulty = [(case, judgement) for case, judgement, _ in asking.judged if judgement.kind in FAULTS]
    # The shrunk failures are asked first in the next run, so a baseline must know them.
    shrunk = [failure for failure in failures if failure.trial is not failure.first]
    faulty += [(failure.sequence[-1], failure.trial.judgement) for failure in shrunk]
    failing = {entry.key: entry for entry in (FailingCase.of(*pair) for pair in faulty)}
    shrunk_cases = [replace(failure.trial.case, source="saved") for failure in shrunk if not failure.before]
    notes = [*asking.candidate.notes, *asking.suite.notes]
    if failures and baseline.doubt:
        notes.append(baseline.doubt)
    return GateResult(
        asking.candidate.label,
        asking.suite,
        groups_of(asking.suite, cases, asking.judged),
        tuple(failures),
        notes=tuple(notes),
        failing_cases=tuple(failing.values()),
        requests=(*cases, *shrunk_cases) if failing else (),
        fixed=_fixed(asking),
        stopped=stopped,
        examples=examples if planned.seconds else None,
        seconds=planned.seconds if asking.ran_out_of_time else None,
        all_infeasible=asking.all_infeasible,
    )


def _fixed(asking: Asking) -> tuple[FailingCase, ...]:
    """One request may be asked several times, and is fixed if it fails in none of them."""
    kinds: dict[FailingCase, set[Kind]] = defaultdict(set)
    for case, judgement, _ in asking.judged:
        if entry := asking.baseline.entry_for(case):
            kinds[entry].add(judgement.kind)
    return tuple(entry for entry, seen in kinds.items() if Kind.PASSED in seen and seen.isdisjoint(FAULTS))


def _saved(result: GateResult, path: Path) -> GateResult:
    """A verdict is not lost for want of a place to save its failures."""
    given = result.settings.cases
    try:
        if not (given is not None and path.exists() and path.samefile(given)):
            memory.remember(result.suite, path, [failure.sequence for failure in result.failures])
    except (InputError, OSError) as error:
        return replace(result, notes=(*result.notes, f"The failures were not saved. {error}"))
    return replace(result, saved=path)
