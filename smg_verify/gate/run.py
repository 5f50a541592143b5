"""One run of the gate: plan the cases, put each to the candidate, shrink, explain and save what fails."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath

from smg_verify.errors import InputError
from smg_verify.files import refuse_unwritable
from smg_verify.gate import memory
from smg_verify.gate.asking import Asking, put_case
from smg_verify.gate.baseline import Baseline, FailingCase, key_of, read_baseline
from smg_verify.gate.candidates.base import Candidate
from smg_verify.gate.case import AnyCase, ProblemCase, Task
from smg_verify.gate.case_files import read_cases
from smg_verify.gate.causes import likely_cause
from smg_verify.gate.outcome import FAULTS, Kind
from smg_verify.gate.result import Failure, GateResult, groups_of
from smg_verify.gate.settings import Settings
from smg_verify.gate.shrink import Shrinker


class Stopped(BaseException):
    """The run was interrupted by `reason`. `result` has what it had found."""

    def __init__(self, reason: BaseException, result: GateResult) -> None:
        super().__init__()
        self.reason, self.result = reason, result


def plan(candidate: Candidate, settings: Settings) -> list[AnyCase]:
    """The cases file; or else the saved failures, and then the cases of `planned_cases`."""
    if settings.cases is not None:
        return _from_file(settings.cases, settings)
    saved = memory.recall(memory_file(candidate, settings)) if candidate.live else []
    drawn = candidate.answerable(drawn_cases(settings))
    saved = [
        case
        for case in saved
        if case.task in settings.examples_by_task
        and (isinstance(case, ProblemCase) or settings.model.covers(case.market))
        and settings.admits(case)
    ]
    return memory.with_own_ids(drawn + saved)[len(drawn) :] + drawn


def drawn_cases(settings: Settings) -> list[AnyCase]:
    if settings.problem:
        return [*settings.problem.draw(settings.examples_by_task[Task.PROBLEM], settings.seed)]
    # Hypothesis takes a while to import, and a replay has no use for it.
    from smg_verify.gate.draw import cases_for

    return [*cases_for(settings)]


def memory_file(candidate: Candidate, settings: Settings) -> Path:
    stem = f"{PurePath(settings.problem.name).stem} {candidate.stem}" if settings.problem else candidate.stem
    return (settings.out or memory.default_folder(stem)) / memory.FILE_NAME


def run_gate(
    candidate: Candidate,
    settings: Settings,
    cases: Sequence[AnyCase],
    advance: Callable[[], None] = lambda: None,
) -> GateResult:
    """Judge `cases`, and close the candidate whatever happens. `advance` is called after each case."""
    path = memory_file(candidate, settings)
    if settings.out is not None:
        refuse_unwritable(path)
    baseline = read_baseline(settings.baseline, settings) if settings.baseline else Baseline({})
    asking, failures, interruption = Asking(candidate, settings, baseline), None, None
    with closing(candidate):
        try:
            asking.ask_all(cases, advance)
            # Beside a baseline, a new failure could shrink into an old one.
            failures = _unshrunk(asking) if baseline.cases else _shrunk(asking, cases)
            failures = [_explained(failure, asking) for failure in failures]
        except (KeyboardInterrupt, SystemExit) as reason:
            interruption = reason
    result = _result(asking, cases, failures or _unshrunk(asking), stopped=interruption is not None)
    result = _saved(result, path) if result.failures else result
    if interruption:
        raise Stopped(interruption, result)
    return result


def _from_file(path: Path, settings: Settings) -> list[AnyCase]:
    found = read_cases(path)
    cases = [case for case in found if case.task in (settings.tasks or Task) and settings.admits(case)]
    if found and all(isinstance(case, ProblemCase) != bool(settings.problem) for case in found):
        kind, remedy = (
            ("the paper's problem", "Leave out") if settings.problem else ("a problem of your own", "Add")
        )
        raise InputError(f"{path} holds requests for {kind}. {remedy} --problem.")
    if not cases:
        wanted = f" for {' or '.join(settings.tasks)}" if settings.tasks else ""
        wanted += f" with at most {settings.max_size} a side" if settings.max_size else ""
        raise InputError(f"{path} holds no request{wanted}. `smg-verify cases` prints some.")
    # A case that names a model of its own keeps it.
    return [
        case
        if isinstance(case, ProblemCase) or case.market.model.to_dict()
        else replace(case, market=settings.model.apply(case.market))
        for case in cases
    ]


def _shrunk(asking: Asking, cases: Sequence[AnyCase]) -> list[Failure]:
    candidate, settings = asking.candidate, asking.settings
    # A candidate that has never replied has no smaller case to show, and each try is a long wait.
    answered = any(judgement.kind is not Kind.TIMEOUT for _, judgement, _ in asking.judged)
    if not (candidate.live and answered and settings.shrink_seconds):
        return _unshrunk(asking)
    put, ids = partial(put_case, candidate, settings), memory.unused_ids(cases)
    deadline = time.monotonic() + settings.shrink_seconds
    shrinker: Callable[..., Shrinker] = Shrinker
    if settings.problem:
        from smg_verify.gate.problem.shrink import ProblemShrinker

        shrinker = partial(ProblemShrinker, settings.problem)
    return [
        shrinker(candidate, put, ids, deadline).smallest(alike) for alike in asking.failed_trials.values()
    ]


def _unshrunk(asking: Asking) -> list[Failure]:
    smallest = (
        min((s.trial for s in alike), key=lambda t: t.case.size) for alike in asking.failed_trials.values()
    )
    return [Failure(trial, trial) for trial in smallest]


def _explained(failure: Failure, asking: Asking) -> Failure:
    """A failure that rests on earlier requests has its cause in those."""
    trial, task = failure.trial, failure.trial.case.task
    if (
        trial.judgement.kind is not Kind.WRONG
        or task is Task.PROBLEM
        or failure.recurrence in ("sequence", "flaky")
    ):
        return failure
    wrong = [trial, *(other for other in asking.wrong[task] if other is not trial)]
    return replace(failure, cause=likely_cause(wrong, asking.right[task], asking.settings.tolerance))


def _result(
    asking: Asking, cases: Sequence[AnyCase], failures: list[Failure], *, stopped: bool
) -> GateResult:
    old = asking.baseline.cases
    faulty = [(case, judgement) for case, judgement, _ in asking.judged if judgement.kind in FAULTS]
    # The shrunk failures are asked first in the next run, so a baseline must know them.
    faulty += [(f.sequence[-1], f.trial.judgement) for f in failures if f.trial is not f.first]
    failing = {entry.key: entry for entry in (FailingCase.of(*pair) for pair in faulty)}
    passed = {key_of(case) for case, judgement, _ in asking.judged if old and judgement.kind is Kind.PASSED}
    return GateResult(
        asking.candidate.label,
        asking.settings,
        groups_of(cases, asking.judged),
        tuple(failures),
        notes=(*asking.baseline.notes, *asking.candidate.notes),
        failing_cases=tuple(failing.values()),
        fixed=tuple(entry for key, entry in old.items() if key in passed and key not in failing),
        stopped=stopped,
    )


def _saved(result: GateResult, path: Path) -> GateResult:
    """A verdict is not lost for want of a place to save its failures."""
    given = result.settings.cases
    try:
        if not (given is not None and path.exists() and path.samefile(given)):
            memory.remember(path, [failure.sequence for failure in result.failures])
    except (InputError, OSError) as error:
        return replace(result, notes=(*result.notes, f"The failures were not saved. {error}"))
    return replace(result, saved=path)
