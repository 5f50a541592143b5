"""A report's verdicts in the terminal."""

from itertools import zip_longest
from pathlib import Path

from rich import box
from rich.table import Table
from rich.text import Text

from smg_verify.cli.console import print_error, print_line, results, warn
from smg_verify.report import summary
from smg_verify.report.schema import ClaimRecord, Report

_STYLES = {"proved": "blue", "refuted": "bold dark_orange", "tested": "", "open": "dim"}


def print_verdicts(report: Report, folder: Path) -> None:
    table = Table(
        "claim",
        *report.regimes,
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    table.columns[0].no_wrap = True
    claims = [claim for claim in report.claims if claim.searched or not claim.is_withdrawn]
    for claim, following in zip_longest(claims, claims[1:]):
        cells = [_cell(claim, regime) for regime in report.regimes]
        table.add_row(claim.id, *cells)
        if following and following.origin != claim.origin:
            table.add_row()
    results.print(table)
    results.print("\nholds N: no counterexample in N cases, which is not a proof.")
    results.print("proved N: the report gives a proof, and our code agreed with it in N cases.")
    results.print(" ".join(filter(None, [summary.headline(report), summary.section_v(report)])))
    print_line(
        results.printable(f"Wrote {folder / 'report.html'}, with report.md and report.json beside it.")
    )
    verdicts = [result.verdict for claim in claims for result in claim.regimes.values()]
    if open_count := verdicts.count("inconclusive"):
        need = f"{report.trust.least_cases} decided cases that meet the assumptions and are not trivial"
        warn(
            f"Inconclusive: {summary.counted(open_count, 'verdict')}. Each needs {need}; try more --examples."
        )
    for fault in summary.faults(report):
        print_error(fault)


def _cell(claim: ClaimRecord, regime: str) -> Text:
    if (result := claim.regimes.get(regime)) is None:
        return Text()
    known = summary.standing(claim, [regime])
    words = {"proved": f"proved {result.cases}", "tested": f"holds {result.cases}"}
    return Text(words.get(known, result.verdict), _STYLES[known])
