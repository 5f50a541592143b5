"""The report on a user's own model, as a document."""

from __future__ import annotations

import ast
import json
import shlex
import textwrap
from collections.abc import Iterator
from contextlib import suppress

from smg_verify import pages
from smg_verify.lemmas.finding import counted, range_of
from smg_verify.lemmas.lemma import Counterexample
from smg_verify.pages.document import Tone
from smg_verify.report.drawing import figure
from smg_verify.report.own.schema import AlgorithmRecord, LemmaRecord, OwnReport
from smg_verify.tolerance.lemmas import CAUTION

_TONES: dict[str, Tone] = {
    "refuted": "bad",
    "failed": "bad",
    "inconclusive": "open",
    "holds": "tested",
    "passed": "tested",
}
_GROUPS = {
    "refuted": "Refuted",
    "failed": "Failed",
    "inconclusive": "Inconclusive",
    "holds": "Held: no counterexample found",
    "passed": "Passed",
}
_OPTIMA = ["at an optimum", "at another"]
_LONGEST_VALUE = 300


def own_document(report: OwnReport) -> pages.Document:
    blocks: list[pages.Block] = [*_opening(report), pages.Paragraph(CAUTION), _overview(report)]
    if report.left_out:
        blocks.append(pages.Paragraph(f"Not checked in this run: {'; '.join(report.left_out)}."))
    if report.lemmas:
        blocks.append(pages.Heading(2, "Lemmas", "lemmas"))
    for number, lemma in enumerate(report.lemmas, 1):
        blocks += _lemma(report, lemma, f"claim-{number}")
    if report.algorithm:
        blocks += _algorithm(report.algorithm)
    return pages.Document(f"Checks of {report.problem}", [*blocks, *_model(report), *_method(report)])


def _opening(report: OwnReport) -> Iterator[pages.Block]:
    """The first paragraph of the problem file's docstring."""
    with suppress(SyntaxError, ValueError):
        if about := ast.get_docstring(ast.parse(report.sources.get(report.problem, ""))):
            yield pages.Paragraph(" ".join(about.partition("\n\n")[0].split()))


def _overview(report: OwnReport) -> pages.Overview:
    items: dict[str, list[pages.Inline]] = {verdict: [] for verdict in _GROUPS}
    for number, lemma in enumerate(report.lemmas, 1):
        finding = lemma.finding
        words = (
            f"{finding.statement} ({counted(finding.held)})."
            if finding.verdict == "holds"
            else finding.summary
        )
        items[finding.verdict].append([pages.Link(lemma.name, f"#claim-{number}"), f": {words}"])
    if algorithm := report.algorithm:
        link = pages.Link("The algorithm", "#algorithm")
        items[algorithm.verdict].append([link, f": {algorithm.summary}"])
    groups = [
        pages.Group(_GROUPS[verdict], _TONES[verdict], found) for verdict, found in items.items() if found
    ]
    return pages.Overview("summary", groups)


def _lemma(report: OwnReport, lemma: LemmaRecord, anchor: str) -> Iterator[pages.Block]:
    finding, found = lemma.finding, lemma.finding.counterexample
    yield pages.Heading(3, lemma.name, anchor)
    facts: list[tuple[str, pages.Inline]] = [
        ("Statement", f"{finding.statement}."),
        ("Verdict", pages.Badge(finding.verdict, _TONES[finding.verdict])),
        ("Why", finding.summary),
    ]
    if found:
        facts.append(("Case", pages.Code(textwrap.shorten(json.dumps(found.case), _LONGEST_VALUE))))
    yield pages.Facts(facts)
    if found and found.points:
        yield _points(found)
    if lemma.illustration:
        yield figure(lemma.illustration)
    if found:
        yield pages.Paragraph(f"To see it with CVXPY's own solve, run this beside {report.problem}:")
        yield pages.CodeBlock(found.script, "python")
    if found and report.replay:
        name = ["--", lemma.name] if lemma.name.startswith("-") else [lemma.name]
        command = pages.Code(shlex.join([*report.replay, *name]))
        yield pages.Note(["To judge it again, from the folder in which the report was made: ", command])
    yield from map(pages.Note, finding.remarks)


def _points(found: Counterexample) -> pages.Table:
    """A column for each point. A row that would say nothing, or say it twice, is left out."""
    points = found.points
    header = [f"{at:.10g}" for at in found.at] or _OPTIMA[: len(points)]
    rows: list[list[pages.Inline]] = [[found.label, *(f"{point.value:.10g}" for point in points)]]
    if any(point.low != point.high for point in points):
        rows.append(["over all optima, with the tolerance", *map(range_of, points)])
    for name in points[0].best:
        texts = [str(point.best.get(name, "")) for point in points]
        if name != found.label and max(map(len, texts)) <= _LONGEST_VALUE:
            rows.append([name, *map(pages.Code, texts)])
    return pages.Table([found.parameter, *header], rows)


def _algorithm(algorithm: AlgorithmRecord) -> Iterator[pages.Block]:
    yield pages.Heading(2, "The algorithm", "algorithm")
    yield pages.Paragraph(
        "The algorithm was given one case after another, and each reply was compared with the optimum. "
        'A case is "drawn" evenly, or "extreme" (with ties, zeros and ends of ranges), or "varied" from '
        'another in search of a larger error, or "saved" because it failed in an earlier run.'
    )
    verdict = pages.Badge(algorithm.verdict, _TONES[algorithm.verdict])
    yield pages.Facts(
        [("Code", pages.Code(algorithm.candidate)), ("Verdict", verdict), ("Why", algorithm.summary)]
    )
    yield from map(pages.CodeBlock, algorithm.failures)
    if algorithm.counts:
        yield pages.Table(algorithm.counts[0], algorithm.counts[1:], numbers_from=1)
    yield from map(pages.Note, algorithm.remarks)
    rows = [
        [each.name, f"{each.count:,}", *(f"{end:.4g}" for end in (each.least, each.median, each.greatest))]
        for each in algorithm.spreads
    ]
    if rows:
        yield pages.Table(["", "cases", "least", "median", "greatest"], rows, numbers_from=1)
        yield figure(algorithm.illustration)


def _model(report: OwnReport) -> Iterator[pages.Block]:
    yield pages.Heading(2, "The model", "model")
    yield pages.Paragraph(
        f"The cases are drawn from these ranges, as a sample of {report.drawn:,} shows them."
    )
    yield pages.Table(
        ["in a case", "drawn"], [[pages.Code(name), seen] for name, seen in report.ranges.items()]
    )
    for name, source in report.sources.items():
        yield pages.Heading(3, name)
        yield pages.CodeBlock("\n".join(source.expandtabs().rstrip().splitlines()), "python")


def _method(report: OwnReport) -> Iterator[pages.Block]:
    yield pages.Heading(2, "How this was checked", "method")
    yield pages.Paragraph(
        "Each lemma was tried on random cases, and then on cases varied from those that came nearest to "
        "failing. A problem may have many optima, and many prices (multipliers) that support them. A lemma "
        "is refuted only if it fails whichever are taken, by more than the tolerance. The solvers' answers "
        "were checked in floating point, not proved. A lemma says nothing where the problem is infeasible or "
        "unbounded."
    )
    yield pages.Facts(
        [
            ("Tolerance", f"{report.tolerance:g} times the size of each entry and price"),
            ("Seed", str(report.seed)),
            (
                "Cases drawn",
                f"{report.examples:,} for each check, before any are varied"
                if report.examples
                else "as by default",
            ),
            ("Versions", ", ".join(f"{name} {version}" for name, version in report.versions.items())),
        ]
    )
