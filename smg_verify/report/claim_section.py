"""One claim's part of the page."""

from __future__ import annotations

import json
from collections.abc import Iterator

from reference_models import Market
from smg_verify import pages
from smg_verify.model_options import columns_of
from smg_verify.pages import Block, Code, Inline, Link, Strong
from smg_verify.pages.document import Span, Tone
from smg_verify.report import drawing
from smg_verify.report.schema import NEAR, ClaimRecord, CounterexampleRecord, Report
from smg_verify.report.summary import Standing, counted, refuted_in, replay_command, standing
from smg_verify.tolerance.claims import Limit

CHECKER_PATH = "proofs/check_proof.py"
_MOST_ROWS = 24
_SYMBOLS = {"lambda": "λ", "higher_lambda": "higher λ", "gain": "Γ", "higher_gain": "higher Γ"}
_TONES: dict[Standing, Tone] = {
    "proved": "good",
    "refuted": "bad",
    "tested": "tested",
    "open": "open",
}
_STANDINGS = {"withdrawn": "Withdrawn: we offered this as a correction, and it is false."}


def badge(known: Standing, text: str) -> pages.Badge:
    return pages.Badge(text, _TONES[known])


def market_path(claim: ClaimRecord, regime: str) -> str:
    return f"markets/{claim.id}.{regime}.json"


def proof_path(claim: ClaimRecord, regime: str) -> str:
    return f"proofs/{claim.id}.{regime}.json"


def market_text(found: CounterexampleRecord) -> str:
    """The market's JSON form, with a line for each side."""
    entries = [f'"{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in found.market.items()]
    return "{" + ",\n ".join([", ".join(entries[:2]), *entries[2:]]) + "}"


def claim_section(claim: ClaimRecord, report: Report) -> Iterator[Block]:
    yield pages.Heading(3, claim.title, claim.id)
    yield pages.Paragraph([Code(claim.id), " ", claim.statement])
    if claim.theorem and standing(claim, claim.theorem.regimes) == "proved":
        proviso = f", {claim.theorem.proviso}" if claim.theorem.proviso else ""
        verdicts: list[Span] = [badge("proved", f"Proved in the paper's setting{proviso}")]
        if claim.refuted_readings:
            verdicts += [" ", badge("refuted", "Refuted there on other readings")]
        if refuted_in(claim) or claim.theorem.near_miss:
            verdicts += [" ", badge("refuted", "Refuted outside it")]
        yield pages.Paragraph(verdicts)
    facts: list[tuple[str, Inline]] = [
        ("Source", claim.source),
        ("Assumptions", claim.assumptions),
        ("How checked", claim.method),
        ("Measure", f"{claim.measure[0].upper()}{claim.measure[1:]}."),
        ("Tolerance", f"{Limit(**claim.tolerance.model_dump())}. {claim.tolerance.reason}"),
    ]
    if claim.argument:
        facts.insert(2, ("Proof", f"{claim.argument} The check below is therefore a test of our code."))
    elif claim.theorem:
        facts[2:2] = [
            ("Proved for", claim.theorem.hypotheses),
            ("Proof", f"{claim.theorem.argument} In that setting, the check below is a test of our code."),
            ("What follows", claim.theorem.consequences),
        ]
    elif claim.proof:
        facts.insert(2, ("Standing", _STANDINGS.get(claim.proof, f"{claim.proof.capitalize()}.")))
    yield pages.Facts(facts)
    if claim.searched:
        yield _results_table(claim)
    else:
        yield pages.Paragraph("This run drew no cases for it, and judged its stored counterexamples again.")
    if any(r.searched and r.counterexample and not r.violations for r in claim.regimes.values()):
        yield pages.Paragraph(
            "“Stored” means that this run drew no counterexample, and verified the one on file."
        )
    for reading, found in claim.refuted_readings:
        yield pages.Heading(4, f"In the paper's setting it fails {reading.title}")
        yield pages.Paragraph(reading.change)
        yield from _case(claim, reading.name, found)
        yield from _proof(claim, reading.name, found)
    if refuted_in(claim):
        yield from _refutation(claim, report)
    if claim.theorem and claim.theorem.near_miss:
        yield pages.Heading(4, "How near the paper's setting it fails")
        yield pages.Paragraph(claim.theorem.near_miss_change)
        yield from _case(claim, NEAR, claim.theorem.near_miss)
        yield from _proof(claim, NEAR, claim.theorem.near_miss)


def _results_table(claim: ClaimRecord) -> pages.Table:
    results, limit = claim.regimes.values(), Limit(**claim.tolerance.model_dump())
    lowest, highest = [_figure(r.lowest) for r in results], [_figure(r.highest) for r in results]
    worst, best = (lowest, highest) if limit.at_least else (highest, lowest)
    rows: list[list[Inline]] = [
        ["Cases that counted", *(f"{r.cases:,}" for r in results)],
        [
            "Against the claim",
            *(
                badge(
                    standing(claim, [regime]),
                    f"{r.violations:,}" if r.violations or not r.counterexample else "stored",
                )
                for regime, r in claim.regimes.items()
            ),
        ],
        ["Trivial", *(f"{r.trivial:,}" for r in results)],
        ["Undecided", *(f"{r.undecided:,}" for r in results)],
    ]
    if any(result.excluded for result in results):
        rows.append(["Outside the assumptions", *(f"{r.excluded:,}" for r in results)])
    rows.append([f"Worst (must be {limit})", *worst])
    if claim.origin == "section-v":
        rows.append(["Best", *best])
    return pages.Table(["Regime", *claim.regimes], rows, numbers_from=1)


def _figure(value: float | None) -> str:
    if value is None:
        return "none"
    return "0" if abs(value) < 1e-100 else f"{value:.{2 if abs(value) < 1e-3 else 4}g}"


def _refutation(claim: ClaimRecord, report: Report) -> Iterator[Block]:
    """Each different way of failing is shown once; the other regimes get their command."""
    shown, others = set(), []
    for regime, result in claim.regimes.items():
        if (found := result.counterexample) is None:
            continue
        if found.failure in shown:
            others.append(replay_command(claim, regime))
        else:
            shown.add(found.failure)
            yield from _counterexample(claim, regime, found)
    if others:
        yield pages.Paragraph("It fails in the same way here:")
        yield pages.CodeBlock("\n".join(others))
    for fixed in report.claims:
        if fixed.id == claim.correction:
            known = f" This is {fixed.proof}: see " if fixed.proof else " See "
            words = f" {fixed.statement} Assumptions: {fixed.assumptions}{known}"
            yield pages.Paragraph(
                [Strong("Corrected statement."), words, Link(fixed.id, f"#{fixed.id}"), "."]
            )


def _counterexample(claim: ClaimRecord, regime: str, found: CounterexampleRecord) -> Iterator[Block]:
    yield pages.Heading(4, f"Smallest counterexample in the {regime} regime")
    yield from _case(claim, regime, found)
    yield pages.Paragraph(
        "To check it again:" if found.stored else "To check it again, in this report's folder:"
    )
    yield pages.CodeBlock(replay_command(claim, regime))
    yield from _proof(claim, regime, found)


def _case(claim: ClaimRecord, regime: str, found: CounterexampleRecord) -> Iterator[Block]:
    market = Market.from_dict(found.market)
    given = {"p_out": market.p_out, "p_back": market.p_back, **found.given}
    setting = ", ".join(f"{_SYMBOLS.get(key, key)} = {value:.6g}" for key, value in given.items())
    opening = f"In period {found.period}, with" if found.period else "With"
    yield pages.Paragraph(f"{opening} {setting}: {found.detail}")
    rows = [
        [
            side.id[place],
            side.name.removesuffix("s"),
            *(f"{column[place]:.6g}" for column in columns_of(market, side).values()),
        ]
        for side in (market.buyers, market.sellers)
        for place in range(min(len(side), _MOST_ROWS))
    ]
    yield pages.Table(["Participant", "Role", *columns_of(market, market.buyers)], rows, numbers_from=2)
    yield drawing.figure(found.illustration)
    if len(rows) == market.size:
        yield pages.Paragraph(["As a market file, also saved as ", Code(market_path(claim, regime)), ":"])
        yield pages.CodeBlock(market_text(found))
    else:
        more = counted(market.size - len(rows), "more participant")
        yield pages.Paragraph(
            [f"The whole market, with {more}, is saved as ", Code(market_path(claim, regime)), "."]
        )


def _proof(claim: ClaimRecord, regime: str, found: CounterexampleRecord) -> Iterator[Block]:
    if found.proof_file:
        yield pages.Paragraph("To check its proof with nothing installed, in this report's folder:")
        yield pages.CodeBlock(f"python -I -S {CHECKER_PATH} {proof_path(claim, regime)}")
        yield pages.Paragraph([Strong("The proof checker confirms this."), f" {found.proved}"])
