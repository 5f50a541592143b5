"""The findings in a few plain sentences, generated from the verdicts, for the page and the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Literal

from smg_verify.errors import Status
from smg_verify.report.schema import ClaimRecord, Report
from smg_verify.strategies.regimes import DESCRIPTIONS

PAPERS_SETTING = f"{DESCRIPTIONS['paper']} and at most 55% of what the manager can earn"
REGIME_WORDS = DESCRIPTIONS | {
    "paper": f"the paper's setting: {PAPERS_SETTING}",
    "file": "your own markets, with prices, λ and Γ drawn at random",
}


Standing = Literal["proved", "refuted", "tested", "open"]


def standing(claim: ClaimRecord, regimes: Sequence[str]) -> Standing:
    """What is known of a claim in all of these regimes. "tested" means no counterexample and no proof."""
    verdicts = {claim.regimes[regime].verdict for regime in regimes if regime in claim.regimes}
    if "refuted" in verdicts:
        return "refuted"
    if all(claim.is_proved_in(regime) for regime in regimes):
        return "proved"
    return "tested" if verdicts == {"holds"} else "open"


def has_papers_setting(report: Report) -> bool:
    return "paper" in report.regimes and not report.model


def main_claims(report: Report) -> list[ClaimRecord]:
    """What a summary speaks of: the paper's claims, or ours if no others were asked for."""
    return [claim for claim in report.claims if claim.origin != "ours"] or report.claims


def main_place(report: Report) -> str:
    """Where a summary's verdicts apply: the paper's setting if it was checked, or else all that was."""
    if has_papers_setting(report):
        return "in the paper's setting"
    if "file" in report.regimes:
        return "on your markets"
    return "in this model" if report.model else f"in {listed(report.regimes)} markets"


def main_standing(claim: ClaimRecord, report: Report) -> Standing:
    return standing(claim, ["paper"] if has_papers_setting(report) else report.regimes)


def refuted_only_outside(claims: Sequence[ClaimRecord], report: Report) -> list[ClaimRecord]:
    return [claim for claim in claims if refuted_in(claim) and main_standing(claim, report) != "refuted"]


def verdict_words(claim: ClaimRecord, regime: str) -> str:
    result = claim.regimes[regime]
    if standing(claim, [regime]) == "proved":
        proviso = f" {claim.theorem.proviso}" if claim.theorem and claim.theorem.proviso else ""
        return f"proved{proviso}; {counted(result.cases, 'case')} checked"
    if result.verdict == "holds":
        return f"no counterexample in {result.cases:,} cases"
    return "refuted" if result.verdict == "refuted" else f"inconclusive: {counted(result.cases, 'case')}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def refuted_in(claim: ClaimRecord) -> list[str]:
    return [regime for regime, result in claim.regimes.items() if result.verdict == "refuted"]


def headline(report: Report) -> str:
    claims = main_claims(report)
    statements = [claim for claim in claims if claim.origin != "section-v"] or claims
    counts = Counter(main_standing(claim, report) for claim in statements)
    words: dict[Standing, str] = {
        "proved": "proved",
        "refuted": "refuted",
        "tested": "with no counterexample found",
        "open": "with too few cases to say",
    }
    found = [f"{counts[key]} {text}" for key, text in words.items() if counts[key]]
    place = f"in another model ({report.model})" if report.model else main_place(report)
    sentence = f"{counted(len(statements), 'statement')} checked {place}: {listed(found)}."
    if outside := refuted_only_outside(statements, report):
        return f"{sentence} Refuted only outside it: {len(outside)}."
    return sentence


def section_v(report: Report) -> str | None:
    findings = [claim for claim in report.claims if claim.origin == "section-v"]
    if not findings:
        return None
    sentences = []
    for regime, place in (
        ("paper", "on Section V's markets" if report.model else "in the paper's setting"),
        ("wide", "in wider markets"),
        ("file", "on your markets"),
    ):
        if verdicts := [claim.regimes[regime].verdict for claim in findings if regime in claim.regimes]:
            words = (("holds", "stood"), ("refuted", "failed"), ("inconclusive", "stayed open"))
            sentences.append(
                f"{listed([f'{verdicts.count(v)} {word}' for v, word in words if v in verdicts])} {place}"
            )
    return (
        f"Of Section V's {counted(len(findings), 'finding')}, {'; '.join(sentences)}." if sentences else None
    )


def faults(report: Report) -> list[str]:
    """What should not have happened, and makes the run fail."""
    found = []
    for claim, regime, result in report.results:
        if result.surprising:
            reason = "Either the statement or this toolkit's model of it is wrong."
            found.append(f"{claim.id} was expected to hold in {regime}, and is refuted. {reason}")
        if result.stale:
            found.append(
                f"The stored counterexample to {claim.id} in {regime} is missing or no longer verifies."
            )
    for claim in report.claims:
        if claim.theorem is None:
            continue
        if claim.theorem.near_miss_change and not claim.theorem.near_miss:
            found.append(f"The counterexample to {claim.id} near the paper's setting no longer verifies.")
        for reading in claim.theorem.other_readings:
            if not reading.counterexample:
                found.append(f"The counterexample to {claim.id} {reading.title} no longer verifies.")
    if report.trust.printed_form and not report.trust.printed_form.agrees:
        found.append("The oracle does not agree with (1) to (9) as printed, so no verdict can be trusted.")
    return found


def status(report: Report) -> Status:
    if faults(report):
        return Status.FAILED
    stuck = any(
        r.verdict == "inconclusive" and r.mostly_undecided for _, _, r in report.results if r.expected
    )
    return Status.UNDECIDED if stuck else Status.OK


def replay_command(claim: ClaimRecord, regime: str) -> str:
    found = claim.regimes[regime].counterexample
    return (
        f"smg-verify replay {claim.id} --regime "
        f"{regime}{'' if found and found.stored else ' --from report.json'}"
    )
