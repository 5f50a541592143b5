"""A report's verdicts in the terminal."""

from pathlib import Path

from rich import box
from rich.table import Table
from rich.text import Text

from smg_verify.cli.console import print_error, print_line, results, warn
from smg_verify.report import summary
from smg_verify.report.schema import RegimeResult, Report
from smg_verify.tolerance.claims import Limit

_STYLES = {"holds": "blue", "refuted": "bold dark_orange", "inconclusive": "dim"}


def print_verdicts(report: Report, folder: Path) -> None:
    table = Table(
        "claim",
        *report.regimes,
        "tolerance",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    table.columns[0].no_wrap = True
    for claim, following in zip(report.claims, [*report.claims[1:], None], strict=True):
        cells = [_cell(claim.regimes.get(regime)) for regime in report.regimes]
        table.add_row(claim.id, *cells, str(Limit(**claim.tolerance.model_dump())))
        if following and following.origin != claim.origin:
            table.add_row()
    results.print(table)
    results.print("\nholds N: no counterexample in N cases, which is not a proof.")
    results.print(" ".join(filter(None, [summary.headline(report), summary.section_v(report)])))
    print_line(
        results.printable(f"Wrote {folder / 'report.html'}, with report.md and report.json beside it.")
    )
    if open_count := sum(result.verdict == "inconclusive" for _, _, result in report.results):
        need = f"{report.trust.least_cases} decided cases that meet the assumptions and are not trivial"
        warn(
            f"Inconclusive: {summary.counted(open_count, 'verdict')}. Each needs {need}; try more --examples."
        )
    for fault in summary.faults(report):
        print_error(fault)


def _cell(result: RegimeResult | None) -> Text:
    if result is None:
        return Text()
    return Text(
        f"holds {result.cases}" if result.verdict == "holds" else result.verdict, _STYLES[result.verdict]
    )
