"""One run of the gate: plan the cases, put each to the candidate, shrink and save what fails."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from smg_verify.errors import InputError
from smg_verify.files import refuse_unwritable
from smg_verify.gate import memory
from smg_verify.gate.candidates.base import Candidate
from smg_verify.gate.case import Case, Task
from smg_verify.gate.case_files import read_cases
from smg_verify.gate.judge import judge
from smg_verify.gate.outcome import FAULTS, Judgement, Kind, NoAnswer
from smg_verify.gate.result import Failure, GateResult, Group, Trial
from smg_verify.gate.settings import Settings
from smg_verify.gate.shrink import Shrinker, Sighting
from smg_verify.tolerance.gate import Tolerance

# A task has failed at its first fault. A few more give the shrinker a choice, and then it stops.
_ENOUGH_FAILURES = 10
# Each crash or time-out costs a restart and a wait, so this many in a row end a task, allowed or not.
_LOST_IN_A_ROW = {Kind.CRASH: 10, Kind.TIMEOUT: 3}


def plan(candidate: Candidate, settings: Settings) -> list[Case]:
    """The cases file; or else saved failures, known cases and random ones, in that order."""
    if settings.cases is not None:
        cases = [case for case in read_cases(settings.cases) if case.task in (settings.tasks or Task)]
        if not cases:
            wanted = f" for {' or '.join(settings.tasks)}" if settings.tasks else ""
            raise InputError(f"{settings.cases} holds no request{wanted}. `smg-verify cases` prints some.")
        # A case that names a model of its own keeps it.
        return [
            case if case.market.model.to_dict() else replace(case, market=settings.model.apply(case.market))
            for case in cases
        ]
    # Hypothesis takes a while to import, and a replay has no use for it.
    from smg_verify.gate.draw import planned_cases

    saved = memory.recall(memory_file(candidate, settings)) if candidate.live else []
    drawn = planned_cases(settings.examples_by_task, settings.regimes, settings.seed, settings.model)
    saved = [
        case
        for case in saved
        if case.task in settings.examples_by_task and settings.model.covers(case.market)
    ]
    return memory.with_own_ids(drawn + saved)[len(drawn) :] + drawn


def memory_file(candidate: Candidate, settings: Settings) -> Path:
    return (settings.out or memory.default_folder(candidate.stem)) / memory.FILE_NAME


def run_gate(
    candidate: Candidate,
    settings: Settings,
    cases: Sequence[Case],
    advance: Callable[[], None] = lambda: None,
) -> GateResult:
    """Judge `cases`, and close the candidate whatever happens. `advance` is called after each case."""
    path = memory_file(candidate, settings)
    if settings.out is not None:
        refuse_unwritable(path)
    with closing(candidate):
        judged, sightings = _ask_all(candidate, settings, cases, advance)
        answered = any(judgement.kind is not Kind.TIMEOUT for _, judgement in judged)
        # A candidate that has never replied has no smaller case to show, and each try is a long wait.
        if candidate.live and answered and settings.shrink_seconds:
            put, ids = partial(put_case, candidate, settings.tolerance), memory.unused_ids(cases)
            deadline = time.monotonic() + settings.shrink_seconds
            failures = [Shrinker(candidate, put, ids, deadline).smallest(alike) for alike in sightings]
        else:
            smallest = [
                min((s.trial for s in alike), key=lambda t: t.case.market.size) for alike in sightings
            ]
            failures = [Failure(trial, trial) for trial in smallest]
    result = GateResult(candidate.label, settings, _groups(cases, judged), tuple(failures))
    return _saved(result, path) if failures else result


def put_case(candidate: Candidate, tolerance: Tolerance, case: Case) -> Trial:
    try:
        reply = candidate.ask(case)
    except NoAnswer as fault:
        return Trial(case, None, fault.judgement)
    return Trial(case, reply, judge(case, reply, tolerance))


def _ask_all(
    candidate: Candidate, settings: Settings, cases: Sequence[Case], advance: Callable[[], None]
) -> tuple[list[tuple[Case, Judgement]], list[list[Sighting]]]:
    """Every judgement, and the failures by task and kind."""
    judged: list[tuple[Case, Judgement]] = []
    sightings: dict[tuple[Task, Kind], list[Sighting]] = defaultdict(list)
    kinds: dict[Task, list[Kind]] = defaultdict(list)
    failed: Counter[Task] = Counter()
    ended: set[Task] = set()
    for case in cases:
        if case.task not in ended:
            history, asked = candidate.history, len(candidate.history)
            trial = put_case(candidate, settings.tolerance, case)
            kind = trial.judgement.kind
            judged.append((case, trial.judgement))
            kinds[case.task].append(kind)
            failing = kind in FAULTS and kind not in settings.allow
            failed[case.task] += failing
            if failing and len(sightings[case.task, kind]) < _ENOUGH_FAILURES:
                sightings[case.task, kind].append(Sighting(trial, tuple(history[:asked])))
            exhaustive = not candidate.live or settings.cases is not None
            enough = failed[case.task] >= _ENOUGH_FAILURES and not exhaustive
            if enough or (failing and kind is Kind.TIMEOUT) or _is_lost(kinds[case.task]):
                ended.add(case.task)
        advance()
    return judged, list(sightings.values())


def _is_lost(kinds: list[Kind]) -> bool:
    return any(kinds[-count:] == [kind] * count for kind, count in _LOST_IN_A_ROW.items())


def _groups(cases: Sequence[Case], judged: list[tuple[Case, Judgement]]) -> tuple[Group, ...]:
    groups = []
    for (task, source), planned in Counter((case.task, case.source) for case in cases).items():
        own = [judgement for case, judgement in judged if (case.task, case.source) == (task, source)]
        errors = tuple(judgement.error for judgement in own if judgement.error is not None)
        examples = {judgement.kind: judgement.message for judgement in reversed(own) if judgement.message}
        groups.append(Group(task, source, planned, Counter(j.kind for j in own), errors, examples))
    return tuple(sorted(groups, key=lambda group: list(Task).index(group.task)))


def _saved(result: GateResult, path: Path) -> GateResult:
    """A verdict is not lost for want of a place to save its failures."""
    given = result.settings.cases
    try:
        if not (given is not None and path.exists() and path.samefile(given)):
            memory.remember(path, [failure.sequence for failure in result.failures])
    except (InputError, OSError) as error:
        return replace(result, notes=(f"The failures were not saved. {error}",))
    return replace(result, saved=path)
