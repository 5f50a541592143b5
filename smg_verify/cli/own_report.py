"""`report` and `replay` for a user's own model."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from smg_verify.cli.console import print_line, progress, results
from smg_verify.errors import InputError, Status
from smg_verify.files.json_text import read_json
from smg_verify.files.text import read_text
from smg_verify.gate.engine.candidates.base import Candidate
from smg_verify.gate.engine.candidates.command import Command
from smg_verify.gate.engine.candidates.python import NamedFunction
from smg_verify.gate.engine.settings import DEFAULT_TIMEOUT, Settings
from smg_verify.lemmas.finding import case_of, shown
from smg_verify.lemmas.lemma import Counterexample, Trial
from smg_verify.report import folder
from smg_verify.report.own.algorithm import check_algorithm
from smg_verify.report.own.build import Run, check_lemmas, names_like, own_report, plan_lemmas
from smg_verify.report.own.page import own_document
from smg_verify.report.own.schema import OwnReport, default_folder, parse_own_report
from smg_verify.report.schema import is_own_report
from smg_verify.signals import unwinding_on_termination
from smg_verify.tolerance.gate import Tolerance
from smg_verify.tolerance.lemmas import CAUTION

_STYLES = {"refuted": "bold red", "failed": "bold red", "inconclusive": "bold yellow"}


def candidate_of(python: str | None, command: Sequence[str]) -> Candidate | None:
    if python and command:
        raise InputError(f"--python and {command[0]} each name an algorithm. Give one of the two.")
    if python:
        return NamedFunction(python, DEFAULT_TIMEOUT)
    return Command(list(command), DEFAULT_TIMEOUT) if command else None


def report_on(
    run: Run, names: Sequence[str], candidate: Candidate | None, out: Path | None, jobs: int | None
) -> Status:
    out = out or default_folder(run.path, is_whole=not names)
    folder.check_folder(out, [run.path], [], [])
    showing = partial(progress, in_logs=True)
    plans = plan_lemmas(run, names, showing)
    if not (plans or candidate):
        raise InputError(
            f'{run.path} has no `claims`. Add some, as in claims = {{"Lemma 1": lemmas.feasible()}}, '
            "or name an algorithm with --python MODULE:FUNCTION."
        )
    algorithm = None
    if candidate:
        settings = Settings(
            examples=run.examples, seed=run.seed, tolerance=Tolerance(run.t), problem=run.model.problem
        )
        with unwinding_on_termination():
            algorithm = check_algorithm(candidate, settings, showing)
        _print(algorithm.candidate, algorithm.verdict, algorithm.summary)
    lemmas = []
    with closing(check_lemmas(run, plans, jobs, showing)) as finished:
        for lemma in finished:
            _print(lemma.name, lemma.finding.verdict, lemma.finding.summary)
            lemmas.append(lemma)
    report = own_report(run, lemmas, algorithm, out)
    return _write(report, report.to_json(), out, run.path)


def draw_again(report: OwnReport, text: str, out: Path | None, source: Path) -> Status:
    if out is None and source.name != "report.json":
        raise InputError(f"{source} is not in a report's folder. Name one for its pages with --out DIR.")
    if report.algorithm:
        _print(report.algorithm.candidate, report.algorithm.verdict, report.algorithm.summary)
    for lemma in report.lemmas:
        _print(lemma.name, lemma.finding.verdict, lemma.finding.summary)
    return _write(report, text, out or source.parent, source)


def _write(report: OwnReport, text: str, out: Path, source: Path) -> Status:
    folder.write_folder(out, folder.page_files(own_document(report), text), [source])
    results.print(f"\n{CAUTION}")
    print_line(results.printable(f"Wrote {out / 'report.html'}, with report.md and report.json beside it."))
    return report.status


def _print(name: str, verdict: str, summary: str) -> None:
    results.print(f"{name}: {verdict}", style=_STYLES.get(verdict, "bold"), soft_wrap=True)
    results.print(f"  {summary}", soft_wrap=True)


def _counterexamples(source: Path) -> dict[str, tuple[OwnReport, Counterexample]]:
    if not is_own_report(data := read_json(source)):
        raise InputError(
            f"{source} is not a report on a problem file. Give one that `report --problem` wrote."
        )
    report = parse_own_report(data, source)
    return {each.name: (report, found) for each in report.lemmas if (found := each.finding.counterexample)}


def _default_reports(problem: Path) -> list[Path]:
    """On all the claims, and on those that `--claim` chose. The newer comes last."""
    paths = [default_folder(problem, is_whole=is_whole) / "report.json" for is_whole in (True, False)]
    return sorted(filter(Path.is_file, paths), key=lambda path: path.stat().st_mtime) or paths[:1]


def replay_lemma(wanted: str, problem: Path, source: Path | None) -> Status:
    """With the problem file as it is now."""
    sources = [source] if source else _default_reports(problem)
    refuted = {name: found for path in sources for name, found in _counterexamples(path).items()}
    names = names_like(wanted, refuted)
    if len(names) != 1:
        remedy = f"Choose from {', '.join(map(repr, refuted))}" if refuted else "It refutes no lemma"
        fault = "several counterexamples" if names else "no counterexample"
        raise InputError(f"{sources[-1]} has {fault} to {wanted!r}. {remedy}. --from names another report.")
    name = names[0]
    report, found = refuted[name]
    run = Run(problem, read_text(problem), None, report.seed, Tolerance.parse(report.tolerance).t)
    lemma = run.lemmas([name])[name]
    with run.searching(name) as search:
        trial = Trial(case_of(found, "file"), at=found.at, effort="brief")
        outcome = lemma.judge(search.model, trial)
    results.print(f"{name}: {lemma}.", style="bold", soft_wrap=True)
    if outcome.counterexample:
        print_line(results.printable(f"REFUTED. {shown(outcome.counterexample)}"))
        return Status.FAILED
    is_open = outcome.kind not in ("held", "skipped")
    reason = f": {outcome.reason}" if outcome.reason else ""
    results.print(f"{'Undecided' if is_open else 'Not refuted'} by this case{reason}.")
    return Status.UNDECIDED if is_open else Status.OK
