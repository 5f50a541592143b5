"""`smg-verify replay`: judge one counterexample again."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from smg_verify.cli.console import print_line, results
from smg_verify.cli.layout import print_facts, print_table
from smg_verify.errors import InputError, Status
from smg_verify.files.json_text import parse_json, read_json
from smg_verify.files.text import read_text
from smg_verify.model_options import ModelOptions, columns_of

if TYPE_CHECKING:
    from smg_verify.claims.case import Case


def replay(
    claim_id: Annotated[
        str, Argument(metavar="CLAIM", help="A claim's id, such as property-1, or a lemma's name.")
    ],
    regime: Annotated[str | None, Option(metavar="R", help="Which regime's; the first if not given.")] = None,
    source: Annotated[
        Path | None,
        Option(
            "--from", metavar="FILE", help="Take it from a report.json or a case file, not the stored ones."
        ),
    ] = None,
    problem: Annotated[
        Path | None, Option(metavar="FILE.py", help="The problem file whose lemma this is.")
    ] = None,
) -> None:
    """Judge a claim's counterexample again. Exits 1 if the claim fails on it, as it should."""
    if problem:
        if regime:
            raise InputError("--regime is for the paper's claims, not for --problem. Leave it out.")
        from smg_verify.cli.own_report import replay_lemma

        raise typer.Exit(int(replay_lemma(claim_id, problem, source)))
    from smg_verify.claims.catalogue import find_claim
    from smg_verify.report.schema import is_own_report

    if source and is_own_report(read_json(source)):
        raise InputError(f"{source} is a report on a problem file. Name that file with --problem FILE.py.")
    claim = find_claim(claim_id)
    case = _choose(claim_id, regime, _cases(claim_id, regime, source), source)
    outcome, market = claim.judge(case), case.market
    results.print(f"{claim.id} ({claim.source})", style="bold")
    results.print(f"{claim.statement}\n")
    given = {"p_out": market.p_out, "p_back": market.p_back, **case.given}
    model = [] if market.is_papers else [("model", str(ModelOptions.of(market)))]
    print_facts([*model, *((name, f"{value:.10g}") for name, value in given.items())])
    print_line("")
    rows = [
        [name, side.name.removesuffix("s"), *(f"{value:.6g}" for value in values)]
        for side in (market.buyers, market.sellers)
        for name, *values in zip(side.id, *columns_of(market, side).values(), strict=True)
    ]
    print_table(["id", "role", *columns_of(market, market.buyers)], rows, text_columns=2)
    word = {"violated": "REFUTED.", "undecided": "Undecided."}.get(outcome.kind, "Not refuted.")
    results.print(f"\n{word} {outcome.detail}".rstrip())
    if outcome.kind in ("violated", "held"):
        results.print(f"Measured: {outcome.measured:.4g}; allowed: {claim.limit} ({claim.measure}).")
    raise typer.Exit(
        int({"violated": Status.FAILED, "undecided": Status.UNDECIDED}.get(outcome.kind, Status.OK))
    )


def _cases(claim_id: str, regime: str | None, source: Path | None) -> dict[str, Case]:
    """The counterexamples on offer, by regime."""
    from smg_verify.claims.case import Case
    from smg_verify.claims.stored import read_case, stored_case
    from smg_verify.report.schema import parse_report
    from smg_verify.strategies.regimes import REGIMES

    if source is None:
        return {name: case for name in REGIMES if (case := stored_case(claim_id, name))}
    text = read_text(source)
    if not (isinstance(data := parse_json(text, str(source)), dict) and "claims" in data):
        return {regime or "file": read_case(source)}
    return {
        name: Case.from_dict({"market": found.market, **found.given})
        for claim, name, result in parse_report(text, source).results
        if claim.id == claim_id and (found := result.counterexample)
    }


def _choose(claim_id: str, regime: str | None, cases: dict[str, Case], source: Path | None) -> Case:
    if not cases:
        remedy = "Give --from a report.json in which it is refuted, or a case file of your own."
        raise InputError(f"{source or 'smg-verify'} has no counterexample to {claim_id}. {remedy}")
    if regime and regime not in cases:
        raise InputError(
            f"{claim_id} has no counterexample in {regime!r}. Choose --regime {' or '.join(cases)}."
        )
    return cases[regime] if regime else next(iter(cases.values()))
