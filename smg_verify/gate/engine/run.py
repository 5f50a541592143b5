"""One run of the gate: plan the cases, put each to the candidate, shrink, explain and save what fails."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from smg_verify.errors import InputError
from smg_verify.files import refuse_unwritable
from smg_verify.gate.engine import memory
from smg_verify.gate.engine.asking import Asking, put_case
from smg_verify.gate.engine.baseline import Baseline, FailingCase, key_of, read_baseline
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.case import Case
from smg_verify.gate.engine.case_files import read_cases
from smg_verify.gate.engine.explain import Explaining, unexplained
from smg_verify.gate.engine.outcome import FAULTS, Kind
from smg_verify.gate.engine.result import Failure, GateResult, groups_of
from smg_verify.gate.suite import Plan, Suite

_TRIED = 20


class Stopped(BaseException):
    """The run was interrupted by `reason`. `result` has what it had found."""

    def __init__(self, reason: BaseException, result: GateResult) -> None:
        super().__init__()
        self.reason, self.result = reason, result


def plan(candidate: Candidate, suite: Suite[Any]) -> Plan:
    """The cases file; or else the saved failures, and then the suite's own cases."""
    settings = suite.settings
    baseline = read_baseline(settings.baseline, suite) if settings.baseline else None
    if settings.cases is not None:
        return Plan(_from_file(settings.cases, suite), baseline=baseline)
    if not candidate.live:
        return Plan(candidate.answerable(_answered_cases(candidate, suite)), baseline=baseline)
    saved = memory.recall(suite, memory_file(candidate, suite))
    saved = [case for case in saved if case.task in suite.costs and suite.still_asks(case)]
    own = suite.plan(baseline)
    saved = memory.with_own_ids(own.cases + saved)[len(own.cases) :]
    return replace(own, cases=saved + own.cases, baseline=baseline)


def _answered_cases(candidate: Candidate, suite: Suite[Any]) -> list[Case]:
    """Answers do not say which release printed their cases, but they fit only those."""

    def fitting(cases: list[Case]) -> int:
        return sum(put_case(candidate, suite, case).judgement.kind is Kind.PASSED for case in cases[:_TRIED])

    cases, released = suite.cases(), suite.released_cases()
    return released if released and fitting(released) > fitting(cases) else cases


def memory_file(candidate: Candidate, suite: Suite[Any]) -> Path:
    stem = f"{suite.description.name} {candidate.stem}"
    return (suite.settings.out or memory.default_folder(stem)) / memory.FILE_NAME


def run_gate(
    candidate: Candidate,
    suite: Suite[Any],
    planned: Plan,
    advance: Callable[..., None] = lambda **_: None,
) -> GateResult:
    """Judge the plan's cases, and close the candidate whatever happens.

    `advance` follows each request, and is told the `stage` once that is no longer the asking.
    """
    settings, path = suite.settings, memory_file(candidate, suite)
    if settings.out is not None:
        refuse_unwritable(path)
    baseline = planned.baseline or Baseline({})
    asking, failures, interruption = Asking(candidate, suite, baseline), None, None
    with closing(candidate):
        try:
            asking.ask_all(planned, advance)
            ids = memory.unused_ids(_cases_of(asking, planned))
            failures = Explaining(asking, ids, partial(advance, stage="shrinking")).failures()
        except (KeyboardInterrupt, SystemExit) as reason:
            interruption = reason
    result = _result(asking, planned, failures or unexplained(asking), stopped=interruption is not None)
    result = _saved(result, path) if result.failures else result
    if interruption:
        raise Stopped(interruption, result)
    return result


def _from_file(path: Path, suite: Suite[Any]) -> list[Case]:
    found = read_cases(suite, path)
    own = [case for case in found if case.task in suite.costs]
    if not found:
        raise InputError(f"{path} holds no request. `smg-verify cases` prints some.")
    if not own:
        raise InputError(f"{path} holds requests for {suite.description.other_requests}")
    return suite.chosen(own)


def _cases_of(asking: Asking, planned: Plan) -> list[Case]:
    """Those that the run set out to ask, and the follow-ups that it came to, unless time ran out."""
    asked = [each.case for each in asking.judged]
    return asked if asking.ran_out_of_time else planned.cases + asked[len(planned.cases) :]


def _result(asking: Asking, planned: Plan, failures: list[Failure], *, stopped: bool) -> GateResult:
    old, cases = asking.baseline.cases, _cases_of(asking, planned)
    saved = sum(case.source == "saved" for case in cases)
    examples = (len(cases) if asking.ran_out_of_time else planned.total) - saved
    faulty = [(case, judgement) for case, judgement, _ in asking.judged if judgement.kind in FAULTS]
    # The shrunk failures are asked first in the next run, so a baseline must know them.
    faulty += [(f.sequence[-1], f.trial.judgement) for f in failures if f.trial is not f.first]
    failing = {entry.key: entry for entry in (FailingCase.of(*pair) for pair in faulty)}
    passed = {key_of(case) for case, judgement, _ in asking.judged if old and judgement.kind is Kind.PASSED}
    return GateResult(
        asking.candidate.label,
        asking.suite,
        groups_of(asking.suite, cases, asking.judged),
        tuple(failures),
        notes=(*asking.baseline.notes, *asking.candidate.notes, *asking.suite.notes),
        failing_cases=tuple(failing.values()),
        fixed=tuple(entry for key, entry in old.items() if key in passed and key not in failing),
        stopped=stopped,
        examples=examples if planned.seconds else None,
        seconds=planned.seconds if asking.ran_out_of_time else None,
    )


def _saved(result: GateResult, path: Path) -> GateResult:
    """A verdict is not lost for want of a place to save its failures."""
    given = result.settings.cases
    try:
        if not (given is not None and path.exists() and path.samefile(given)):
            memory.remember(result.suite, path, [failure.sequence for failure in result.failures])
    except (InputError, OSError) as error:
        return replace(result, notes=(*result.notes, f"The failures were not saved. {error}"))
    return replace(result, saved=path)
