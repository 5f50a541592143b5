"""The report as a document, from report.json alone."""

from __future__ import annotations

from collections.abc import Iterator

from smg_verify import pages
from smg_verify.pages import Block, Code, Inline, Link
from smg_verify.report import drawing, summary
from smg_verify.report.claim_section import badge, claim_section
from smg_verify.report.family import family_section
from smg_verify.report.overview import overview
from smg_verify.report.periods_section import periods_section
from smg_verify.report.schema import ClaimRecord, PrintedForm, Report

_GROUPS = {
    "paper": ("The paper's statements", "statements"),
    "section-v": ("Section V's findings", "section-v"),
    "ours": ("Our statements and corrections", "corrections"),
}


def report_document(report: Report) -> pages.Document:
    blocks = [*overview(report), *_verdicts(report)]
    if report.own_data:
        blocks += periods_section(report.own_data)
    for origin, (title, anchor) in _GROUPS.items():
        if claims := _claims_from(origin, report):
            blocks.append(pages.Heading(2, title, anchor))
            blocks += [block for claim in claims for block in claim_section(claim, report)]
    blocks += [*family_section(report), *_figures(report), *_trust(report), *_withdrawn(report)]
    return pages.Document("Validation report", blocks)


def _claims_from(origin: str, report: Report) -> list[ClaimRecord]:
    return [claim for claim in report.claims if claim.origin == origin and not claim.is_withdrawn]


def _verdicts(report: Report) -> Iterator[Block]:
    yield pages.Heading(2, "Every verdict", "verdicts")
    yield pages.Paragraph(
        "A claim is refuted only by a certified counterexample. “No counterexample” is the result of a "
        "search, and is not a proof. The markets come from these regimes:"
    )
    yield pages.Facts([(regime, summary.REGIME_WORDS.get(regime, "")) for regime in report.regimes])
    for origin, (title, _) in _GROUPS.items():
        if claims := _claims_from(origin, report):
            yield pages.Table([title, *report.regimes], [_verdict_row(c, report) for c in claims], cards=True)


def _withdrawn(report: Report) -> Iterator[Block]:
    claims = [c for c in report.claims if c.is_withdrawn and (c.searched or summary.refuted_in(c))]
    if claims:
        yield pages.Heading(2, "Withdrawn corrections")
    for claim in claims:
        yield from claim_section(claim, report)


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
        "A certificate turns each answer into bounds that rounding cannot make false, "
        "and a case counts only if both bounds lie on one side of the claim's tolerance. "
        "Prices are in cents per kWh; the optimum depends on that unit."
    )
    yield pages.Paragraph(
        "Where a claim says that CVXPY solves a problem, Newton steps then polish its answer, "
        "using no closed form, and the result is certified. CVXPY's own objective, "
        "λ and well-conditioned trades must lie near that result, or its answer is rejected. "
        "The closed forms are our formulas for each participant's answer to λ, "
        "and the fast solver and price searches built on them."
    )
    if trust.printed_form:
        yield pages.Paragraph(_printed_form(trust.printed_form))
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


def _printed_form(found: PrintedForm) -> str:
    unsolved = f" The solver gave up on {found.unsolved} more." if found.unsolved else ""
    return (
        "The oracle poses (P1-Bottom) in rescaled variables. This run also solved (1) to (9) as the paper "
        f"prints them, in x and y, in {summary.counted(found.markets, 'market')} of the paper's setting. "
        f"The two differed by at most {found.satisfaction:.2g}·(1 + H) in satisfaction, "
        f"and by at most {found.trade:.2g} kWh in any x or y.{unsolved}"
    )
