"""The gate as one assertion, for other people's test suites."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from smg_verify.errors import InputError
from smg_verify.gate import settings as defaults
from smg_verify.gate.candidates.base import Candidate
from smg_verify.gate.candidates.command import Command
from smg_verify.gate.candidates.python import GivenFunction, NamedFunction
from smg_verify.gate.candidates.worker import Function
from smg_verify.gate.result import GateResult
from smg_verify.gate.run import Stopped, plan, run_gate
from smg_verify.gate.settings import Settings, faults_named, regimes_named, tasks_named
from smg_verify.gate.views.text import run_text
from smg_verify.model_options import ModelOptions
from smg_verify.tolerance.gate import Tolerance

PathLike = str | os.PathLike[str]


class GateFailure(AssertionError):
    """The candidate failed, or too few cases could be judged. `result` has the details."""

    def __init__(self, result: GateResult) -> None:
        super().__init__(f"{result.candidate} did not pass the gate.\n\n{run_text(result)}")
        self.result = result


def assert_conforms(
    candidate: Function | str | Sequence[PathLike],
    *,
    tasks: Iterable[str] | None = None,
    regimes: Iterable[str] | None = None,
    examples: int | None = None,
    seed: int = 0,
    tolerance: str | float = "default",
    allow: Iterable[str] = (),
    timeout: float = defaults.DEFAULT_TIMEOUT,
    shrink_seconds: float = defaults.DEFAULT_SHRINK_SECONDS,
    cases: PathLike | None = None,
    out: PathLike | None = None,
    alpha: float | None = None,
    money_unit: float | None = None,
    no_waste: bool = False,
    weights: bool = False,
    max_size: int | None = None,
    baseline: PathLike | None = None,
) -> GateResult:
    """Run the gate, and raise `GateFailure` with the shrunk failure unless the candidate passes.

    `candidate` is a function from a request to a reply, a "MODULE:FUNCTION" to run in its own process, or a
    command as a list of words. The keywords are the options of `smg-verify gate`.
    """
    __tracebackhide__ = True
    settings = Settings(
        tasks=tasks_named(tasks),
        regimes=regimes_named(regimes),
        examples=examples,
        seed=seed,
        tolerance=Tolerance.parse(tolerance),
        allow=faults_named(allow),
        timeout=timeout,
        shrink_seconds=shrink_seconds,
        cases=None if cases is None else Path(cases),
        out=None if out is None else Path(out),
        model=ModelOptions(alpha, money_unit, no_waste, weights),
        max_size=max_size,
        baseline=None if baseline is None else Path(baseline),
    )
    subject = _candidate(candidate, timeout)
    try:
        result = run_gate(subject, settings, plan(subject, settings))
    except Stopped as stop:
        stop.reason.add_note(run_text(stop.result))
        raise stop.reason from None
    for note in result.notes:
        warnings.warn(note, stacklevel=2)
    if result.saved:
        named = subject.label if callable(candidate) else repr(_words(candidate))
        options = {"cases": str(result.saved), **settings.replay_options}
        keywords = ", ".join(f"{key}={value!r}" for key, value in options.items())
        result = replace(result, replay=f"assert_conforms({named}, {keywords})")
    if result.verdict != "passed":
        raise GateFailure(result)
    return result


def _candidate(given: Function | str | Sequence[PathLike], timeout: float) -> Candidate:
    if callable(given):
        return GivenFunction(given, timeout)
    if isinstance(given, str):
        return NamedFunction(given, timeout)
    if not (isinstance(given, Sequence) and given):
        raise InputError(
            f"{given!r} is not a candidate. Give a function, MODULE:FUNCTION or a list of words."
        )
    return Command(_words(given), timeout)


def _words(given: str | Sequence[PathLike]) -> str | list[str]:
    return given if isinstance(given, str) else [str(word) for word in given]
