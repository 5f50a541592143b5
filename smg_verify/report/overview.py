"""The page's first screen: what holds in the paper's setting, what fails there, and what fails outside it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from smg_verify import pages
from smg_verify.pages import Badge, Block, Group, Link, Strong
from smg_verify.pages.document import Span
from smg_verify.report import drawing, summary
from smg_verify.report.schema import ClaimRecord, Illustration, Report

_PAPER = (
    "Wu, Tan, Qian and Tsang, "
    "“Optimal Management of Local Energy Trading in Future Smart Microgrid via Pricing”"
)
# Such a claim is the whole of a numbered statement, so its number is name enough.
_NUMBERED = re.compile(r"(lemma|proposition)-(\d+)")
_PICTURE_INCHES = 2.3

Phrase = list[Span]


def overview(report: Report) -> Iterator[Block]:
    yield pages.Note(f"A check of {_PAPER}.")
    if report.model:
        note = "Each claim is put to this model, so a refutation here is no fault of the paper's."
        yield pages.Paragraph([Strong(f"The model is not the paper's: {report.model}."), f" {note}"])
    for fault in summary.faults(report):
        yield pages.Paragraph([Badge("Failed", "bad"), " ", fault])
    groups = [group for group in _groups(report) if group.items]
    yield pages.Overview("findings", groups, _two_humps(report))
    assumptions = "Each proof's assumptions stand beside it, below."
    if summary.has_papers_setting(report):
        yield pages.Note([Strong("The paper's setting"), f" is {summary.PAPERS_SETTING}. {assumptions}"])
    else:
        yield pages.Note(assumptions)


def _groups(report: Report) -> list[Group]:
    claims, place = summary.main_claims(report), summary.main_place(report)

    def those(known: summary.Standing) -> list[ClaimRecord]:
        return [claim for claim in claims if summary.main_standing(claim, report) == known]

    proved = those("proved")
    # A claim about the model's boundaries says nothing new of a setting that has none of them.
    tested = [claim for claim in those("tested") if not _fails_only_on_boundaries(claim)]
    outside = sorted(summary.refuted_only_outside(claims, report), key=_fails_only_on_boundaries)
    # Other markets may break a proof's assumptions, so nothing is said to be proved of them.
    if proved and summary.has_papers_setting(report):
        proved_title, tested_title = f"Proved {place}", "No counterexample there, but no proof"
    else:
        proved_title, tested_title = "Proved, under assumptions", f"No counterexample {place}, but no proof"
    return [
        Group(proved_title, "good", _proved_phrases(proved)),
        Group(tested_title, "tested", _phrases(tested, report)),
        Group(f"Refuted {place}", "bad", _phrases(those("refuted"), report) + _other_readings(claims)),
        Group("Refuted only outside the paper's setting", "caution", _phrases(outside, report)),
        Group(f"Too few cases to say, {place}", "open", _phrases(those("open"), report)),
    ]


def _other_readings(claims: list[ClaimRecord]) -> list[Phrase]:
    return [
        [
            Link(claim.source.split(",")[0], f"#{claim.id}"),
            f", on {summary.counted(len(claim.refuted_readings), 'other reading')}",
        ]
        for claim in claims
        if claim.refuted_readings
    ]


def _fails_only_on_boundaries(claim: ClaimRecord) -> bool:
    return summary.refuted_in(claim) == ["edge"]


def _phrases(claims: list[ClaimRecord], report: Report) -> list[Phrase]:
    """A phrase for each statement, and one for all of Section V's findings if there are several."""
    findings = [claim for claim in claims if claim.origin == "section-v"]
    if len(findings) < 2:
        return [_named(claim) for claim in claims]
    total = sum(claim.origin == "section-v" for claim in report.claims)
    share = f"{len(findings)} of " if len(findings) < total else ""
    statements = [_named(claim) for claim in claims if claim not in findings]
    return [*statements, [Link(f"{share}Section V's {total} findings", "#section-v")]]


def _proved_phrases(claims: list[ClaimRecord]) -> list[Phrase]:
    """What the paper itself leaves unproved comes first. Whole lemmas and propositions go by number."""
    theorems: list[Phrase] = []
    findings: list[Phrase] = []
    numbers: dict[str, list[Phrase]] = {}
    others: list[Phrase] = []
    for claim in claims:
        if claim.theorem:
            proviso = [f", {claim.theorem.proviso}"] if claim.theorem.proviso else []
            if claim.origin == "section-v":
                findings.append([Link(claim.title, f"#{claim.id}"), *proviso])
            else:
                theorems.append([*_named(claim), *proviso])
        elif numbered := _NUMBERED.fullmatch(claim.id):
            numbers.setdefault(numbered[1], []).append([Link(numbered[2], f"#{claim.id}")])
        else:
            others.append([Link(claim.title, f"#{claim.id}")])
    lists: list[Phrase] = [
        [kind.capitalize(), "s " if len(links) > 1 else " ", *_joined(links, ", ")]
        for kind, links in numbers.items()
    ]
    by_number = [_joined(lists, "; ")] if lists else []
    if findings:
        theorems.append(["Section V: ", *_joined(findings, ". ")])
    return [*theorems, *by_number, *others]


def _named(claim: ClaimRecord) -> Phrase:
    link, source = Link(claim.title, f"#{claim.id}"), claim.source.split(",")[0]
    is_in_the_title = source.removeprefix("Equations ") in claim.title
    return [link] if is_in_the_title else [link, f" ({source.replace('Proposition', 'Prop.')})"]


def _joined(phrases: Sequence[Phrase], separator: str) -> Phrase:
    parts = list(phrases[0])
    for phrase in phrases[1:]:
        parts += [separator, *phrase]
    return parts


def _two_humps(report: Report) -> pages.Figure | None:
    """The stored counterexample to Proposition 3, which shows Property 1 failing and what that costs."""
    for claim, _, result in report.results:
        found = result.counterexample
        if claim.id == "proposition-3" and found and found.stored and found.failure == "stops short":
            return _small_figure(found.illustration)
    return None


def _small_figure(illustration: Illustration) -> pages.Figure | None:
    if not illustration.charts:
        return None
    chart = illustration.charts[0]
    curve = [each.model_copy(update={"label": ""}) for each in chart.series if each.mark == "line"]
    marks = [each for each in chart.series if each.mark in ("cross", "ring")]
    changes = {
        "name": "two-humps",
        "title": "",
        "alt": "Ĥ against q_back. It has two humps: Alg-BM stops on the lower, and the higher is the best.",
        "y_label": "Satisfaction, Ĥ",
        "series": [*curve, *reversed(marks)],
    }
    panel = drawing.draw(chart.model_copy(update=changes), _PICTURE_INCHES)
    caption = "Outside the paper's setting Ĥ can have two humps, and Alg-BM can stop on the lower."
    return pages.Figure([panel], caption)
