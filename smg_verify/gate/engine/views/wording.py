"""The sentences and the table of counts that every view of a run shares."""

from __future__ import annotations

from collections import Counter
from typing import Any

from smg_verify.files.problems import some
from smg_verify.gate.engine.outcome import Kind
from smg_verify.gate.engine.result import Failure, GateResult
from smg_verify.gate.suite import Grid, Suite
from smg_verify.tolerance.gate import LEAST_JUDGED

_TITLES = {
    Kind.WRONG: "wrong answer",
    Kind.REFUSAL: "refusal",
    Kind.MALFORMED: "malformed reply",
    Kind.CRASH: "crash",
    Kind.TIMEOUT: "time-out",
}
_MOST_FINDINGS = 4
_MOST_FIXED = 20
_MOST_EARLIER = 2


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def summary(result: GateResult) -> str:
    """Follows the verdict."""
    counts, asked = result.counts, counted(result.counts.total(), "case")
    stopped = " The run was stopped before its end." if result.stopped else ""
    if result.failing:
        anew = " anew" if result.settings.baseline else ""
        tolerance = result.passing_tolerance
        imprecise = f" They are only imprecise: all pass with --tolerance {tolerance:g}." if tolerance else ""
        return f"{result.failing:,} of {asked} failed{anew}.{imprecise}{stopped}"
    if stopped:
        return f"no failure in {asked}.{stopped}"
    if shortfalls := result.shortfalls:
        found = "; ".join(f"{each.judged:,} of {each.to_judge:,} for {each.name}" for each in shortfalls)
        return f"too few cases were judged: {found}. A pass needs {LEAST_JUDGED:.0%} of each."
    if result.all_infeasible:
        return (
            f"no case was feasible, so {asked} show only that the candidate can say so. "
            "Check the ranges and the units of the cases."
        )
    others = [f"{counts[kind]:,} {kind}" for kind in Kind if counts[kind] and kind is not Kind.PASSED]
    others += ["none of them new"] if result.still_failing else []
    return f"{counts[Kind.PASSED]:,} of {asked} right" + (f" ({', '.join(others)})." if others else ".")


def run_facts(result: GateResult) -> str:
    settings = result.settings
    cases = f"seed {settings.seed}" if settings.cases is None else f"cases {settings.cases}"
    allowed = [f"{' and '.join(settings.allow)} allowed"] if settings.allow else []
    return ", ".join(
        [cases, *result.suite.description.facts, *allowed, f"tolerance {settings.tolerance.name}"]
    )


def counts_grid(result: GateResult) -> Grid:
    """Only the kinds that occurred get a column."""
    kinds = [kind for kind in Kind if kind is Kind.PASSED or result.counts[kind]]
    unasked = any(group.not_asked for group in result.groups)
    rows = [
        [
            f"{group.task}, {group.source}",
            *(f"{group.counts[kind]:,}" for kind in kinds),
            *([f"{group.not_asked:,}"] if unasked else []),
            _ratio(max(group.errors)) if group.errors else "-",
        ]
        for group in result.groups
    ]
    return Grid(["cases", *kinds, *(["not asked"] if unasked else []), "worst error/allowed"], rows)


def remarks(result: GateResult, repeating: str = "exactly this run") -> list[str]:
    """One example of each outcome that did not fail the run and did not pass."""
    kinds = (Kind.INCONCLUSIVE, *result.settings.allow)
    examples = {k: g.examples[k] for g in reversed(result.groups) for k in kinds if k in g.examples}
    found = [f"First {kind} (not a failure): {_sentence(text)}" for kind, text in examples.items()]
    if result.settings.baseline:
        fixed = some([f"{case.task} case {case.id}" for case in result.fixed], _MOST_FIXED)
        found.append(
            f"Against {result.settings.baseline}: {result.failing:,} new, {result.still_failing:,} "
            f"still failing, {len(result.fixed):,} fixed{f' ({fixed})' if fixed else ''}."
        )
    if sum(failure.count for failure in result.failures) > result.failing:
        found.append("A case that shows several causes is counted under each.")
    if result.failing and any(group.not_asked for group in result.groups) and not result.stopped:
        found.append("The run ended early, as it had seen enough failures.")
    if result.examples:
        if result.seconds:
            found.append(cut_short(result))
        found.append(
            f"To repeat {repeating}, add --seed {result.settings.seed} --examples {result.examples}."
        )
    caution = result.suite.description.caution
    return [*found, caution] if caution else found


def cut_short(result: GateResult) -> str:
    return f"The {result.seconds:g} seconds of a default run were up after {result.examples:,} cases."


def coverage(result: GateResult) -> dict[str, str]:
    """For each task, the aims that had a case judged, with their counts."""
    tried = {}
    for task in dict.fromkeys(group.task for group in result.groups):
        groups = [group for group in result.groups if group.task is task]
        if aims := sum((group.aims for group in groups), Counter[str]()):
            listed = "; ".join(f"{aim} ({count:,})" for aim, count in aims.items())
            largest = max(group.largest_side for group in groups)
            tried[task.value] = f"{listed}; up to {largest} a side." if largest else f"{listed}."
    return tried


def title(failure: Failure, suite: Suite[Any]) -> str:
    case, first = failure.trial.case, failure.first.case
    parts = suite.description.parts
    shrunk = f", shrunk from {first.size} {parts} to {case.size}" if first.size != case.size else ""
    what = "imprecise answer" if failure.passing_tolerance else _TITLES[failure.trial.judgement.kind]
    like = f", and {failure.count - 1:,} more like it" if failure.count > 1 else ""
    return f"{case.task}: {what} ({first.source} case {first.id}{shrunk}){like}"


def faults(failure: Failure) -> list[str]:
    judgement = failure.trial.judgement
    return [_sentence(f.message) for f in judgement.findings[:_MOST_FINDINGS]] or [judgement.message]


def _worst_case(failure: Failure, suite: Suite[Any]) -> list[str]:
    """A small case shows what is wrong, and the worst shows how much."""
    if failure.worst is None:
        return []
    case, judgement = failure.worst.case, failure.worst.judgement
    size = f"{case.size:,} {suite.description.parts}"
    ratio = _ratio(judgement.error or 0.0)
    which = f"{case.source} case {case.id}, with {size}"
    return [f"The worst is {which}, at {ratio} times the allowance: {judgement.message}"]


def earlier_requests(failure: Failure, suite: Suite[Any]) -> list[tuple[str, Grid | None]]:
    """The last few requests that a failure needs before it."""
    shown = failure.before[-_MOST_EARLIER:] if failure.recurrence == "sequence" else ()
    found = []
    for number, case in enumerate(shown, len(failure.before) - len(shown) + 1):
        words, grid = suite.earlier_request(case, failure.trial.case)
        found.append(
            (f"Earlier request {number:,} of {len(failure.before):,}, for {case.task}: {words}", grid)
        )
    return found


def circumstances(failure: Failure, suite: Suite[Any]) -> list[str]:
    notes = [*_worst_case(failure, suite), *failure.advice]
    if failure.passing_tolerance and not failure.cause:
        notes.append(
            "Every wrong answer is near the allowance, so the logic may well be right. Tighten the solver's "
            f"own tolerances, or accept these answers with --tolerance {failure.passing_tolerance:g}."
        )
    earlier = counted(len(failure.before), "earlier request")
    if failure.recurrence == "sequence":
        notes.append(
            "This depends on earlier requests: it passes alone on a fresh start, and fails after "
            f"{earlier}. The sequence is saved. Look for state that one call leaves to the next."
        )
    if failure.keeps_state:
        notes.append(
            "The replies depend on earlier requests. Look for state that one call leaves to the next."
        )
    if failure.recurrence == "flaky":
        notes.append(
            f"This did not happen again, alone or after the same {earlier}, which are saved with it. "
            "Look for state, chance or timing in the candidate."
        )
    if failure.budget_spent:
        notes.append("Shrinking used up its budget, so a smaller case may exist.")
    return notes


def _ratio(value: float) -> str:
    return f"{value:,.0f}" if 10 <= value < 1e6 else f"{value:.2g}"


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
