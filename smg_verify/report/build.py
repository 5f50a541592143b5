"""Run the claims, the figures and the user's periods, and gather the results as a report."""

from __future__ import annotations

import math
import platform
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib import metadata
from itertools import chain
from typing import Any

from reference_models import Market
from reference_models.evidence import CERTIFIED_GAP
from reference_models.oracle.solve import available_solvers
from reference_models.pricing.certified import DEFAULT_GAP
from smg_verify import check_proof
from smg_verify.claims.case import Case
from smg_verify.claims.claim import Claim, OtherReading
from smg_verify.claims.search import Counterexample, run_shard
from smg_verify.claims.verdicts import Finding, conclude, plan, replay_stored
from smg_verify.files import MarketFile
from smg_verify.model_options import ModelOptions
from smg_verify.proofs.refutations import prove_refutation
from smg_verify.report import family, paper_figures, periods, schema
from smg_verify.report.illustrations import illustrate, illustrate_near_miss
from smg_verify.report.printed_form import compare_with_printed_form
from smg_verify.strategies.regimes import Source
from smg_verify.tolerance.claims import LEAST_CASES, MOST_UNDECIDED

Labels = dict[Market, str | None]
Task = Callable[[], Any]
Runner = Callable[[Sequence[Task]], list[Any]]
"""Runs tasks, anywhere, and returns their results in order."""

_PERIODS_PER_TASK = 48
_PACKAGES = ("smg-verify", "numpy", "scipy", "cvxpy", "hypothesis", "matplotlib")


@dataclass(frozen=True)
class OwnMarkets:
    """`gain` is the Γ at which each period is priced."""

    name: str
    file: MarketFile
    gain: float


def _run_here(tasks: Sequence[Task]) -> list[Any]:
    return [task() for task in tasks]


def build_report(
    claims: Sequence[Claim],
    regimes: Sequence[str],
    examples: int,
    seed: int,
    *,
    own: OwnMarkets | None = None,
    figures: bool = True,
    search_withdrawn: bool = True,
    model: ModelOptions = ModelOptions(),  # noqa: B008 (frozen)
    run: Runner = _run_here,
) -> schema.Report:
    """With `own`, the claims are checked on those markets in place of the regimes, and in their model.

    Without `search_withdrawn`, a withdrawn correction has only its stored counterexamples judged again.
    """
    if own:
        weighted = any(period.market.is_weighted for period in own.file.periods)
        model = replace(ModelOptions.of(own.file.periods[0].market), weights=weighted)
    claims = [claim.under(model) for claim in [c for c in claims if c.applies_to(model)] or claims]
    # The figures are of the paper's model.
    figures = figures and model.is_papers
    replayed = [claim for claim in claims if claim.proof == "withdrawn" and not search_withdrawn]
    searched = [claim for claim in claims if claim not in replayed]
    shards = plan(searched, [_own_source(own.file)] if own else regimes, examples, seed)
    has_papers_setting = model.is_papers and not own and "paper" in regimes
    groups: list[Sequence[Task]] = [
        [partial(paper_figures.run_experiment, p_out, seed) for p_out in paper_figures.P_OUTS if figures],
        [partial(run_shard, shard) for shard in shards],
        _period_tasks(own) if own else [],
        [partial(compare_with_printed_form, examples, seed)] if has_papers_setting else [],
    ]
    results = iter(run(list(chain(*groups))))
    experiments, tallies, studied, printed = ([next(results) for _ in group] for group in groups)
    findings = conclude(searched, zip(shards, tallies, strict=True))
    findings += [
        replay_stored(claim, regime) for claim in replayed for regime in (["file"] if own else regimes)
    ]
    labels = {period.market: period.label for period in own.file.periods[::-1]} if own else {}
    return schema.Report(
        seed=seed,
        examples=examples,
        model=None if model.is_papers else str(model),
        family=family.family_figure() if figures else None,
        claims=[_claim_record(claim, [f for f in findings if f.claim is claim], labels) for claim in claims],
        figures=paper_figures.paper_figures(experiments, seed) if figures else [],
        figure_assumptions=paper_figures.ASSUMPTIONS if figures else [],
        own_data=periods.own_data(own.name, own.gain, own.file.ids, chain(*studied)) if own else None,
        trust=_trust(findings, printed[0] if printed else None),
    )


def _own_source(file: MarketFile) -> Source:
    """Periods with an empty side say nothing of any claim, so they are used only if there are no others."""
    markets = [period.market for period in file.periods]
    return tuple([m for m in markets if m.buyers.energy.any() and m.sellers.energy.any()] or markets)


def _period_tasks(own: OwnMarkets) -> list[Task]:
    starts = range(0, len(own.file.periods), _PERIODS_PER_TASK)
    return [
        partial(periods.study_periods, own.file.periods[i : i + _PERIODS_PER_TASK], own.gain) for i in starts
    ]


def _claim_record(claim: Claim, findings: list[Finding], labels: Labels) -> schema.ClaimRecord:
    wording = ("id", "title", "origin", "source", "statement", "assumptions", "method", "measure")
    return schema.ClaimRecord(
        **{key: getattr(claim, key) for key in (*wording, "proof", "correction")},
        argument=claim.argument or None,
        scope=claim.scope if claim.argument else None,
        tolerance=schema.Tolerance(**asdict(claim.limit)),
        theorem=_theorem(claim) if any(finding.regime == "paper" for finding in findings) else None,
        regimes={finding.regime: _regime_result(finding, labels) for finding in findings},
    )


def _theorem(claim: Claim) -> schema.TheoremRecord | None:
    if (theorem := claim.theorem) is None:
        return None
    return schema.TheoremRecord(
        regimes=["paper"],
        hypotheses=theorem.hypotheses,
        argument=theorem.argument,
        consequences=theorem.consequences,
        proviso=theorem.proviso or None,
        near_miss=_near_miss(claim, theorem.near_miss) if theorem.near_miss else None,
        near_miss_change=theorem.near_miss_change,
        other_readings=[_other_reading(claim, reading) for reading in theorem.other_readings],
    )


def _near_miss(claim: Claim, case: Case) -> schema.CounterexampleRecord | None:
    found = Counterexample(case, claim.judge(case))
    if found.outcome.kind != "violated":
        return None
    return _counterexample_record(claim, found, illustrate_near_miss(claim.id, found), stored=True)


def _other_reading(claim: Claim, reading: OtherReading) -> schema.OtherReadingRecord:
    outcome = replace(claim, check=reading.check).judge(reading.case)
    record = None
    if outcome.kind == "violated":
        evidence = {**outcome.evidence, "reading": reading.title}
        found = Counterexample(reading.case, replace(outcome, evidence=evidence))
        record = _counterexample_record(claim, found, illustrate(claim.id, reading.name, found), stored=True)
    return schema.OtherReadingRecord(
        name=reading.name, title=reading.title, change=reading.change, counterexample=record
    )


def _regime_result(finding: Finding, labels: Labels) -> schema.RegimeResult:
    tally = finding.tally
    was_tried = bool(tally.kinds.total() or finding.stored)
    return schema.RegimeResult(
        verdict=finding.verdict,
        expected=finding.claim.expected(finding.regime) if was_tried else None,
        cases=tally.counted,
        violations=tally.kinds["violated"],
        trivial=tally.kinds["trivial"],
        undecided=tally.kinds["undecided"],
        excluded=tally.kinds["excluded"],
        lowest=tally.lowest if math.isfinite(tally.lowest) else None,
        highest=tally.highest if math.isfinite(tally.highest) else None,
        stale=finding.stale,
        mostly_undecided=finding.mostly_undecided,
        counterexample=_counterexample(finding, labels),
    )


def _counterexample(finding: Finding, labels: Labels) -> schema.CounterexampleRecord | None:
    if (found := finding.counterexample) is None:
        return None
    return _counterexample_record(
        finding.claim,
        found,
        illustrate(finding.claim.id, finding.regime, found),
        stored=found is finding.stored,
        period=labels.get(found.case.market),
    )


def _counterexample_record(
    claim: Claim,
    found: Counterexample,
    illustration: schema.Illustration,
    *,
    stored: bool,
    period: str | None = None,
) -> schema.CounterexampleRecord:
    proof = prove_refutation(claim.id, found.case, found.outcome)
    return schema.CounterexampleRecord(
        proof_file=proof,
        proved=check_proof.check(proof) if proof else None,
        market=found.case.market.to_dict(),
        given=dict(found.case.given),
        measured=found.outcome.measured,
        detail=found.outcome.detail,
        failure=found.outcome.failure,
        evidence=dict(found.outcome.evidence),
        stored=stored,
        period=period,
        illustration=illustration,
    )


def _trust(findings: list[Finding], printed_form: schema.PrintedForm | None) -> schema.Trust:
    packages = (*_PACKAGES, *(solver.lower() for solver in available_solvers()))
    solvers = sum((finding.tally.solvers for finding in findings), Counter[str]())
    return schema.Trust(
        versions={"Python": platform.python_version()} | {name: metadata.version(name) for name in packages},
        certified_gap=CERTIFIED_GAP,
        pricing_gap=DEFAULT_GAP,
        least_cases=LEAST_CASES,
        most_undecided=MOST_UNDECIDED,
        solvers=dict(solvers.most_common()),
        widest_gap=max(finding.tally.widest_gap for finding in findings),
        solver_distance=max(finding.tally.solver_distance for finding in findings),
        printed_form=printed_form,
    )
