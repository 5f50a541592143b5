"""`smg-verify gate`: judge an implementation."""

from __future__ import annotations

import shutil
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from smg_verify.cli import options
from smg_verify.cli.cases import Examples, MaxSize, Problem, Regimes, Tasks, load_problem
from smg_verify.cli.console import print_line, progress, results, warn
from smg_verify.cli.outputs import GATE_JUNIT, GATE_PAGE, output
from smg_verify.errors import InputError
from smg_verify.files.output import Output, check_outputs
from smg_verify.files.settings import flag
from smg_verify.gate.engine.quoting import command_line
from smg_verify.gate.engine.settings import (
    DEFAULT_SHRINK_SECONDS,
    DEFAULT_TIMEOUT,
    Settings,
    faults_named,
    regimes_named,
    tasks_named,
)
from smg_verify.model_options import ModelOptions
from smg_verify.signals import unwinding_on_termination
from smg_verify.tolerance.gate import Tolerance

if TYPE_CHECKING:
    from smg_verify.gate.engine.candidates.base import Candidate
    from smg_verify.gate.engine.result import GateResult

PAGE_NAME = "gate.html"
_STYLES = {"passed": "bold green", "failed": "bold red", "inconclusive": "bold yellow"}


def _option(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


@options.with_drawn_model_options
def gate(
    command: Annotated[
        list[str] | None, Argument(metavar="-- COMMAND", help="A program that speaks the protocol.")
    ] = None,
    python: Annotated[
        list[str] | None, _option("MODULE:FUNCTION", "Or a function; MODULE may be a .py file.")
    ] = None,
    answers: Annotated[list[Path] | None, _option("FILE", "Or replies to --cases, one a line.")] = None,
    problem: Problem = None,
    task: Tasks = None,
    regime: Regimes = None,
    examples: Examples = None,
    seed: options.Seed = 0,
    cases: Annotated[Path | None, _option("FILE", "Ask these requests and no others.")] = None,
    tolerance: Annotated[str, _option("LEVEL", "loose, default, strict or a number.")] = "default",
    allow: Annotated[
        list[str] | None,
        _option("KIND", "Count without failing: wrong, refusal, malformed, crash or timeout. Repeatable."),
    ] = None,
    timeout: Annotated[float, _option("SECONDS", "The wait for each reply.")] = DEFAULT_TIMEOUT,
    shrink_seconds: Annotated[
        float, _option("SECONDS", "The most time for shrinking; 0 for none.")
    ] = DEFAULT_SHRINK_SECONDS,
    max_size: MaxSize = None,
    baseline: Annotated[
        Path | None, _option("FILE", "An earlier --json result; only new failures fail.")
    ] = None,
    out: Annotated[Path | None, _option("DIR", f"Keep failures.jsonl here, and write {PAGE_NAME}.")] = None,
    junit: Annotated[Path | None, _option("FILE", "Also write JUnit XML.")] = None,
    legend: Annotated[
        bool, Option("--legend", help="Also print what the tolerance allows, and what was tried.")
    ] = False,
    as_json: options.Json = False,
    *,
    model_options: options.Given,
) -> None:
    """Judge an implementation against certified answers, and shrink what it gets wrong."""
    from smg_verify.gate.conforms import suite_for

    settings = Settings(
        tasks=tasks_named(task),
        regimes=regimes_named(regime),
        examples=examples,
        seed=seed,
        tolerance=Tolerance.parse(tolerance),
        allow=faults_named(allow),
        timeout=timeout,
        shrink_seconds=shrink_seconds,
        cases=cases,
        out=out,
        model=ModelOptions(**model_options),
        max_size=max_size,
        baseline=baseline,
        legend=legend,
        exhaustive=as_json,
        problem=load_problem(problem),
    )
    suite = suite_for(settings)
    candidate, candidate_words = _candidate(command, python or [], answers or [], timeout)
    if cases is not None and (regime or examples is not None or seed):
        warn("--cases gives every case, so --regime, --examples and --seed have no effect.")

    from smg_verify.gate.engine.candidates.answers import Answers
    from smg_verify.gate.engine.memory import memory_file, saved_failures
    from smg_verify.gate.engine.planning import plan
    from smg_verify.gate.engine.run import Stopped, run_gate

    xml = output(junit, GATE_JUNIT, "--junit")
    page = output(None if out is None else out / PAGE_NAME, GATE_PAGE, "--out")
    memory = saved_failures(suite, memory_file(candidate, suite))
    inputs = [*(answers or []), baseline, problem]
    check_outputs([xml, page], [cases])
    # Saved failures are meant to be given as --cases. Without --out, their folder may be read-only.
    check_outputs([xml, page, memory if out else None], inputs)
    planned = plan(candidate, suite)
    if isinstance(candidate, Answers) and (unasked := candidate.unasked(planned.cases)):
        remedy = "Give the --cases that they answer."
        warn(f"{unasked:,} of the replies have an id that no case has. {remedy}")
    interruption = None
    # Or a cancelled CI job would leave the candidate running, and lose the results so far.
    with unwinding_on_termination():
        try:
            with progress("gate", planned.total, in_logs=True) as advance:
                result = run_gate(candidate, suite, planned, advance)
        except Stopped as stop:
            result, interruption = stop.result, stop.reason
        if result.saved:
            replay = [*_program(), "gate", *_replay_options(result, candidate.live), *candidate_words]
            result = replace(result, replay=command_line(replay))
        try:
            _write(result, xml, page)
        finally:
            _print(result, as_json)
    raise interruption or Exit(result.status)


def _candidate(
    command: list[str] | None, python: list[str], answers: list[Path], timeout: float
) -> tuple[Candidate, list[str]]:
    """The candidate, and the words that name it on a command line."""
    count = bool(command) + len(python) + len(answers)
    if count != 1:
        more = f" This call has {count}; run the gate once for each." if count else ""
        raise InputError(
            f"Name one candidate: -- COMMAND..., --python MODULE:FUNCTION or --answers FILE.{more}"
        )
    from smg_verify.gate.engine.candidates.answers import Answers
    from smg_verify.gate.engine.candidates.command import Command
    from smg_verify.gate.engine.candidates.python import NamedFunction

    if python:
        return NamedFunction(python[0], timeout), ["--python", python[0]]
    if answers:
        return Answers(answers[0]), ["--answers", str(answers[0])]
    return Command(command or [], timeout), ["--", *(command or [])]


def _program() -> list[str]:
    return ["smg-verify"] if shutil.which("smg-verify") else [sys.executable, "-m", "smg_verify"]


def _replay_options(result: GateResult, live: bool) -> list[str]:
    """A file of answers fits only the cases that it was made for, so its replay asks those again."""
    settings = result.settings
    given: dict[str, Any] = {"cases": result.saved}
    if not live:
        given = {"task": list(settings.tasks), "cases": settings.cases}
    words = []
    for name, value in (given | result.replay_options).items():
        for one in value if isinstance(value, list) else [] if value is None else [value]:
            words += [flag(name)] if one is True else [flag(name), str(one)]
    return words


def _write(result: GateResult, junit: Output | None, page: Output | None) -> None:
    if junit is not None:
        from smg_verify.gate.engine.views.junit import run_junit

        junit.write(run_junit(result))
    if page is not None:
        from smg_verify.gate.engine.views.page import run_page

        page.write(run_page(result))


def _print(result: GateResult, as_json: bool) -> None:
    from smg_verify.gate.engine.views.data import run_json
    from smg_verify.gate.engine.views.text import run_text

    for note in result.notes:
        warn(note)
    if as_json:
        print_line(run_json(result))
        return
    details, _, verdict = run_text(result).rpartition("\n\n")
    print_line(f"{details}\n")
    results.print(verdict, style=_STYLES[result.verdict], soft_wrap=True)
