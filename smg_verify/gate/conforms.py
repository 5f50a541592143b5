"""The gate as one assertion, for other people's test suites."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from smg_verify.errors import InputError
from smg_verify.gate.engine import settings as defaults
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.candidates.command import Command
from smg_verify.gate.engine.candidates.python import GivenFunction, NamedFunction
from smg_verify.gate.engine.candidates.worker import Function, on_cases
from smg_verify.gate.engine.planning import plan
from smg_verify.gate.engine.result import GateResult
from smg_verify.gate.engine.run import Stopped, run_gate
from smg_verify.gate.engine.settings import Settings, faults_named, regimes_named, tasks_named
from smg_verify.gate.engine.views.text import run_text
from smg_verify.gate.suite import Suite
from smg_verify.model_options import ModelOptions
from smg_verify.quiet import ignoring_warnings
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
    legend: bool = False,
) -> GateResult:
    """Run the gate on an implementation of the paper, as one assertion.

    Args:
        candidate: A function from a request to a reply; a "MODULE:FUNCTION" to run in its own process; or a
            command, as a list of words.
        tasks: Any of "bottom" (the default), "respond" and "top".
        regimes: The kinds of market to draw: "paper" and "wide" by default, "edge" or "scale".
        examples: Random cases for each task and regime.
        seed: The same seed gives the same cases.
        tolerance: "loose", "default", "strict" or a number.
        allow: Kinds of fault to count without failing, such as "refusal".
        timeout: The seconds to wait for each reply.
        shrink_seconds: The most time for making a failure small.
        cases: A file of requests, to ask in place of the drawn ones.
        out: The folder for saved failures.
        alpha: The model's fairness; the paper's is 1.
        money_unit: The cents in the unit in which satisfaction counts.
        no_waste: Whether a buyer stops where its demand is met.
        weights: Whether participants get random weights.
        max_size: The most participants on a side.
        baseline: An earlier JSON result, whose failures do not fail this run.
        legend: Whether a failure's message also says what the tolerance allows, and what was tried.

    Returns:
        The result of a run that passed.

    Raises:
        GateFailure: If the candidate fails, or too few cases can be judged.
        InputError: If an argument is wrong.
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
        legend=legend,
    )
    return _asserted(candidate, settings)


def assert_solves(
    problem: Callable[[Any], Any],
    cases: Any,
    solve: Callable[[Any], Any] | str | Sequence[PathLike],
    examples: int | None = None,
    seed: int = 0,
    *,
    tolerance: str | float = "default",
    allow: Iterable[str] = (),
    timeout: float = defaults.DEFAULT_TIMEOUT,
    shrink_seconds: float = defaults.DEFAULT_SHRINK_SECONDS,
    out: PathLike | None = None,
    baseline: PathLike | None = None,
    legend: bool = False,
) -> GateResult:
    """Gate a solver against your own CVXPY problem. The verdict is to a tolerance, and is not certified.

    Args:
        problem: A function from a case to a convex `cvxpy.Problem` with named variables. It may
            also return {name: constraint}, for the constraints whose multipliers a reply holds.
        cases: A Hypothesis strategy for JSON data and NumPy arrays; or the path of a file of saved failures.
        solve: A function from a case to {name: value}, or to None for infeasible. Or, as for
            `assert_conforms`, a "MODULE:FUNCTION" or a command.
        examples: How many cases to ask. By default 1,000, or as many as a minute allows, but at least 100.
        seed: The same seed gives the same cases.
        tolerance: "loose", "default", "strict" or a number.
        allow: Kinds of fault to count without failing, such as "refusal".
        timeout: The seconds to wait for each reply.
        shrink_seconds: The most time for making a failure small.
        out: The folder for saved failures.
        baseline: An earlier JSON result, whose failures do not fail this run.
        legend: Whether a failure's message also says what the tolerance allows, and what was tried.

    Returns:
        The result of a run that passed.

    Raises:
        GateFailure: If the solver fails, or too few cases can be judged.
        InputError: If there is a mistake in `problem`, in `cases` or in another argument.
    """
    __tracebackhide__ = True
    from smg_verify.convex.definition import UserProblem

    is_file = isinstance(cases, str | os.PathLike)
    if cases is None:
        raise InputError("`cases` is None. Give a Hypothesis strategy, such as st.fixed_dictionaries({...}).")
    settings = Settings(
        examples=examples,
        seed=seed,
        tolerance=Tolerance.parse(tolerance),
        allow=faults_named(allow),
        timeout=timeout,
        shrink_seconds=shrink_seconds,
        cases=Path(cases) if is_file else None,
        out=None if out is None else Path(out),
        baseline=None if baseline is None else Path(baseline),
        legend=legend,
        problem=UserProblem(problem, None if is_file else cases, getattr(problem, "__name__", "problem")),
    )
    return _asserted(on_cases(solve) if callable(solve) else solve, settings)


def suite_for(settings: Settings) -> Suite[Any]:
    """Each suite is imported only if it is needed, since CVXPY alone takes a second."""
    if settings.problem:
        from smg_verify.gate.problem.suite import ProblemSuite

        return ProblemSuite(settings)
    from smg_verify.gate.market.suite import MarketSuite

    return MarketSuite(settings)


def _asserted(candidate: Function | str | Sequence[PathLike], settings: Settings) -> GateResult:
    __tracebackhide__ = True
    # pytest documents this variable, whose value is the test's id and then its stage, such as "(call)".
    test = os.environ.get("PYTEST_CURRENT_TEST", "").rpartition(" ")[0]
    subject = _candidate(candidate, settings.timeout)
    try:
        # The verdict must be that of the command line, whichever warnings the caller takes for errors.
        with ignoring_warnings():
            suite = suite_for(replace(settings, test=test))
            result = run_gate(subject, suite, plan(subject, suite))
    except Stopped as stop:
        stop.reason.add_note(run_text(stop.result))
        raise stop.reason from None
    for note in result.notes:
        try:
            warnings.warn(note, stacklevel=3)
        except UserWarning:
            print(note, file=sys.stderr)
    if result.saved:
        named, saved = subject.label if callable(candidate) else repr(_words(candidate)), str(result.saved)
        keywords = "".join(f", {key}={value!r}" for key, value in result.replay_options.items())
        call = f"assert_conforms({named}, cases={saved!r}"
        if settings.problem:
            call = f"assert_solves({settings.problem.name}, {saved!r}, {named}"
        result = replace(result, replay=f"{call}{keywords})")
    if result.verdict != "passed":
        with ignoring_warnings():
            failure = GateFailure(result)
        raise failure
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
