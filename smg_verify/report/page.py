"""The report as a document, from report.json alone."""

from __future__ import annotations

from collections.abc import Iterator

from smg_verify import pages
from smg_verify.pages import Block, Code, Inline, Link, Strong
from smg_verify.pages.document import Span
from smg_verify.report import drawing, summary
from smg_verify.report.claim_section import badge, claim_section
from smg_verify.report.family import family_section
from smg_verify.report.periods_section import periods_section
from smg_verify.report.schema import ClaimRecord, Report

_PAPER = (
    "Wu, Tan, Qian and Tsang, "
    "“Optimal Management of Local Energy Trading in Future Smart Microgrid via Pricing”"
)
_GROUPS = {
    "paper": ("The paper's statements", "statements"),
    "section-v": ("Section V's findings", "section-v"),
    "ours": ("Our statements and corrections", "corrections"),
}
_STANDINGS: dict[summary.Standing, tuple[str, str]] = {
    "refuted": ("Refuted", "A certified counterexample proves each of these false."),
    "proved": ("Proved", "Each has a short proof below, under the assumptions that stand beside it."),
    "tested": ("No counterexample found", "The search found none. That is evidence, and not a proof."),
    "open": ("Inconclusive", "Too few cases counted."),
}


def report_document(report: Report) -> pages.Document:
    blocks = [*_findings(report), *(periods_section(report.own_data) if report.own_data else [])]
    for origin, (title, anchor) in _GROUPS.items():
        if claims := [claim for claim in report.claims if claim.origin == origin]:
            blocks.append(pages.Heading(2, title, anchor))
            blocks += [block for claim in claims for block in claim_section(claim, report)]
    return pages.Document(
        "Validation report", [*blocks, *family_section(report), *_figures(report), *_trust(report)]
    )


def _findings(report: Report) -> Iterator[Block]:
    yield pages.Paragraph(f"A check of {_PAPER}, against certified solutions of its model.")
    if report.model:
        note = "Each claim is put to this model, so a refutation here is no fault of the paper's."
        yield pages.Paragraph([Strong(f"The model is not the paper's: {report.model}."), f" {note}"])
    yield pages.Heading(2, "Findings", "findings")
    for fault in summary.faults(report):
        yield pages.Paragraph([pages.Badge("Failed", "bad"), " ", fault])
    yield pages.Paragraph(Strong(summary.headline(report)))
    statements = [claim for claim in report.claims if claim.origin == "paper"]
    for known, (name, meaning) in _STANDINGS.items():
        if claims := [claim for claim in statements if summary.standing(claim) == known]:
            yield pages.Paragraph([badge(known, name), f" {meaning}"])
            yield _refuted(claims, report) if known == "refuted" else pages.Paragraph(_links(claims))
    if sentence := summary.section_v(report):
        yield pages.Paragraph(f"{sentence} None of them has a proof.")
    if withdrawn := [claim for claim in report.claims if claim.proof == "withdrawn"]:
        yield pages.Paragraph(
            ["We have withdrawn these corrections of our own, as false: ", *_links(withdrawn)]
        )
    yield pages.Heading(2, "Every verdict", "verdicts")
    yield pages.Paragraph("The markets come from these regimes:")
    yield pages.Facts([(regime, summary.REGIME_WORDS.get(regime, "")) for regime in report.regimes])
    for origin, (title, _) in _GROUPS.items():
        if claims := [claim for claim in report.claims if claim.origin == origin]:
            yield pages.Table([title, *report.regimes], [_verdict_row(c, report) for c in claims], cards=True)


def _refuted(claims: list[ClaimRecord], report: Report) -> pages.Bullets:
    return pages.Bullets(
        [
            [
                Link(f"“{c.title}”", f"#{c.id}"),
                f" ({_short_source(c)}) is false {summary.where_false(c, report)}.",
            ]
            for c in claims
        ]
    )


def _links(claims: list[ClaimRecord]) -> list[Span]:
    parts: list[Span] = []
    for claim in claims:
        source = f" ({_short_source(claim)})" if claim.origin == "paper" else ""
        parts += [Link(claim.title, f"#{claim.id}"), f"{source}. "]
    return parts


def _short_source(claim: ClaimRecord) -> str:
    return claim.source.split(",")[0]


def _verdict_row(claim: ClaimRecord, report: Report) -> list[Inline]:
    cells = [
        badge(summary.standing(claim, [r]), summary.verdict_words(claim, r)) if r in claim.regimes else ""
        for r in report.regimes
    ]
    return [[Link(claim.title, f"#{claim.id}"), " ", Code(claim.id)], *cells]


def _figures(report: Report) -> Iterator[Block]:
    if not report.figures:
        return
    yield pages.Heading(2, "The paper's figures, computed afresh", "figures")
    yield pages.Paragraph(
        "We had the paper's text and captions but not its images, "
        "so these show the same quantities and claim no match of appearance. We had to assume the following."
    )
    yield pages.Bullets(report.figure_assumptions)
    for illustration in report.figures:
        yield pages.Heading(3, illustration.title)
        yield drawing.figure(illustration)


def _trust(report: Report) -> Iterator[Block]:
    trust = report.trust
    names = {"CLARABEL": "Clarabel", "none": "none needed, as one side could not trade"}
    yield pages.Heading(2, "How far to trust it", "trust")
    yield pages.Paragraph(
        "No verdict rests on a solver's word. "
        "A separate checker turns each answer into bounds that rounding cannot make false, "
        "and a case counts only if both bounds lie on one side of the claim's tolerance. "
        "Prices are in cents per kWh; the optimum depends on that unit."
    )
    yield pages.Paragraph(
        "Where a claim says that CVXPY solves a problem, Newton steps then polish its answer, "
        "using no closed form, and the checker certifies the result. CVXPY's own objective, "
        "λ and well-conditioned trades must lie near that result, or its answer is rejected. "
        "The closed forms are our formulas for each participant's answer to λ, "
        "and the fast solver and price searches built on them."
    )
    distance = f"at most {trust.solver_distance or 0:.2g} of the most that the participant could trade"
    rule = f"at least {trust.least_cases} cases that count, and at most {trust.most_undecided:.0%} undecided"
    yield pages.Facts(
        [
            ("Seed", str(report.seed)),
            (
                "Cases asked for",
                f"{report.examples:,} per claim and regime; fewer where each takes a price search",
            ),
            ("A clean verdict needs", rule),
            (
                "Gap allowed",
                f"{trust.certified_gap:g}·(1 + H) for trades, {trust.pricing_gap:g}·(1 + H) for prices",
            ),
            ("Widest oracle gap", f"{trust.widest_gap:.2g}·(1 + H)"),
            *([] if trust.solver_distance is None else [("Error of CVXPY's own trades", distance)]),
            (
                "Oracle answers",
                "; ".join(f"{names.get(name, name)}: {n:,}" for name, n in trust.solvers.items()),
            ),
            ("Undecided cases", f"{sum(result.undecided for _, _, result in report.results):,}"),
            ("Versions", ", ".join(f"{name} {version}" for name, version in trust.versions.items())),
        ]
    )
