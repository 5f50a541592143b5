"""`smg-verify report`: check the paper's claims, or those of a problem file, and write a report."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from reference_models import compiled_kernel
from reference_models.market import check_gain
from smg_verify.cli import options
from smg_verify.cli.console import progress
from smg_verify.errors import InputError
from smg_verify.files.json_text import parse_json
from smg_verify.files.text import read_text
from smg_verify.model_options import ModelOptions
from smg_verify.parallel import run_all
from smg_verify.signals import dying_on_ctrl_c
from smg_verify.tolerance.claims import DEFAULT_EXAMPLES
from smg_verify.tolerance.gate import Tolerance

if TYPE_CHECKING:
    from smg_verify.report.build import Task

# A briefer report would not repay the loading of the kernel.
_EXAMPLES_WORTH_COMPILING = 20


@options.with_file_options
@options.with_model_options
def report(
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The folder: reports, or reports/FILE with --problem.")
    ] = None,
    examples: Annotated[
        int | None,
        Option(
            min=1,
            max=10**8,
            metavar="N",
            help=f"Cases per claim and regime; {DEFAULT_EXAMPLES} for the paper's, 60 to 500 for a lemma.",
        ),
    ] = None,
    seed: options.Seed = 0,
    markets: Annotated[
        list[Path] | None, Option(metavar="MARKET...", help="Check the claims on your own markets instead.")
    ] = None,
    more: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="MARKET")] = None,
    gain: Annotated[
        float | None, Option(metavar="CENTS", help="Γ at which your own periods are priced; 0 if not given.")
    ] = None,
    claim: Annotated[list[str] | None, Option(metavar="ID", help="Only this claim. Repeatable.")] = None,
    regime: Annotated[
        list[str] | None, Option(metavar="R", help="Only paper, wide, edge or scale. Repeatable.")
    ] = None,
    figures: Annotated[bool, Option(help="Compute the paper's Figures 1 to 6.")] = True,
    problem: Annotated[
        Path | None, Option(metavar="FILE.py", help="Check the lemmas of your own CVXPY problem instead.")
    ] = None,
    python: Annotated[
        str | None,
        Option(
            metavar="MODULE:FUNCTION", help="With --problem, also gate this algorithm; or give -- COMMAND."
        ),
    ] = None,
    tolerance: Annotated[
        str | None, Option(metavar="LEVEL", help="With --problem: loose, default, strict or a number.")
    ] = None,
    source: Annotated[
        Path | None, Option("--from", metavar="report.json", help="Draw a saved report again; solve nothing.")
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    *,
    file_options: options.Given,
    model_options: options.Given,
) -> None:
    """Check the paper's claims or your own, and write report.json, report.md and report.html."""
    if problem:
        _refuse({"from": source}, "draws a saved report, and --problem makes a new one. Give one of the two.")
        of_the_paper = {"markets": markets, "gain": gain, "regime": regime, "scheduler": scheduler}
        _refuse(
            {**of_the_paper, "no_figures": None if figures else True, **file_options, **model_options},
            "is for the paper's claims, not for --problem. Leave it out.",
        )
        from smg_verify.cli.own_report import candidate_of, report_on
        from smg_verify.report.own.build import Run

        run = Run(problem, read_text(problem), examples, seed, Tolerance.parse(tolerance or "default").t)
        raise typer.Exit(int(report_on(run, claim or (), candidate_of(python, more or ()), out, jobs)))
    _refuse({"python": python, "tolerance": tolerance}, "is for your own problem. Add --problem FILE.py.")

    from smg_verify.cli.verdict_view import print_verdicts
    from smg_verify.report import folder, schema, summary

    if more and not markets:
        raise InputError(f"{more[0]} was not expected. To check the claims on it, put --markets before it.")
    markets = [*markets, *map(Path, more or ())] if markets else None
    place, count = out or Path("reports"), examples or DEFAULT_EXAMPLES
    inputs = options.input_files(markets or [], file_options)
    if markets is None:
        _refuse(
            {**file_options, "gain": gain},
            "describes your own markets. Add --markets MARKET, or leave it out.",
        )
    else:
        _refuse(
            {"regime": regime}, "names random markets, and --markets replaces those. Give one of the two."
        )
    if source:
        _refuse(
            {"markets": markets, "claim": claim, "regime": regime, **model_options},
            "needs solving, and --from solves nothing. Give one of the two.",
        )
        inputs.append(source)
        text = read_text(source)
        if schema.is_own_report(data := parse_json(text, str(source))):
            from smg_verify.cli.own_report import draw_again
            from smg_verify.report.own.schema import parse_own_report

            raise typer.Exit(int(draw_again(parse_own_report(data, source), text, out, source)))
        result = schema.parse_report(text, source)
    else:
        from smg_verify.claims.catalogue import CLAIMS, find_claim
        from smg_verify.report.build import OwnMarkets, build_report
        from smg_verify.strategies.regimes import REGIMES

        chosen = {find_claim(id).id for id in claim or ()}
        if unknown := [name for name in regime or () if name not in REGIMES]:
            raise InputError(f"There is no regime {unknown[0]!r}. Choose from {', '.join(REGIMES)}.")
        claims = [each for each in CLAIMS if each.id in chosen or not chosen]
        regimes = [name for name in REGIMES if name in (regime or REGIMES)]
        folder.check_folder(place, inputs, [each.id for each in claims], ["file"] if markets else regimes)
        own = (
            OwnMarkets(
                options.name_of([path.name for path in markets]),
                options.load_markets(markets, **file_options, **model_options),
                check_gain(gain or 0),
            )
            if markets
            else None
        )
        result = build_report(
            claims,
            regimes,
            count,
            seed,
            own=own,
            figures=figures,
            search_withdrawn=bool(chosen),
            model=ModelOptions(**model_options),
            run=partial(_run, jobs=jobs, scheduler=scheduler, compiled=count >= _EXAMPLES_WORTH_COMPILING),
        )
        text = result.to_json()
    folder.write_folder(place, folder.report_files(result, text), inputs)
    print_verdicts(result, place)
    raise typer.Exit(int(summary.status(result)))


def _refuse(given: dict[str, Any], reason: str) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def _run(tasks: Sequence[Task], jobs: int | None, scheduler: str | None, compiled: bool) -> list[Any]:
    with progress("Checking claims", len(tasks)) as advance:
        return run_all(partial(_call, compiled), tasks, jobs=jobs, scheduler=scheduler, advance=advance)


def _call(compiled: bool, task: Task) -> Any:
    with compiled_kernel(compiled), dying_on_ctrl_c():
        return task()
