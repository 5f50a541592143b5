"""Many periods in the terminal: each participant's bill, what became of the periods, and a row for each."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from reference_models import Model
from smg_verify.cli.answer import PeriodResult
from smg_verify.cli.console import print_line, results
from smg_verify.cli.layout import number, print_table
from smg_verify.report.bills import Bill, total

# Each column's heading and decimal places. With an ISO period they fit 80 characters.
_COLUMNS = {
    "q_out": ("q_out", 2),
    "q_back": ("q_back", 2),
    "satisfaction": ("H", 3),
    "volume": ("kWh", 2),
    "manager_gain": ("manager", 2),
    "total_gain": ("saving", 2),
    "jain_index": ("Jain", 2),
}
_SHORTFALL = {"shortfall": ("short", 3)}
_SUMMED = ("satisfaction", "volume", "manager_gain", "total_gain", "shortfall")
_OUTCOMES = {
    "optimal": "certified",
    "found": "with prices found",
    "budget": "short of the gap asked for",
    "seller": "with no energy to sell",
    "buyer": "with no need to buy",
    "infeasible": "where Γ is out of reach",
    "not-found": "with no prices found",
    "undecided": "undecided",
}
# More rows than these would push the bills off the screen.
_MOST_ROWS = 50


def period_row(answer: PeriodResult) -> list[str]:
    label = answer.period.label or ""
    if answer.solution is None:
        return [label, _note(answer)]
    return [
        label,
        *(number(answer.figures.get(key), places) for key, (_, places) in _columns(answer.method).items()),
    ]


def print_periods(
    rows: Sequence[list[str]], figures: Sequence[Mapping[str, Any]], bills: Sequence[Bill], every_period: bool
) -> None:
    _print_bills(bills, math.fsum(period.get("manager_gain", 0.0) for period in figures))
    counts = Counter(period.get("lacks", period["status"]) for period in figures)
    print_line(f"\n{len(rows):,} periods:")
    for outcome, words in _OUTCOMES.items():
        if counts[outcome]:
            results.print(f"{counts[outcome]:>{len(f'{len(rows):,}') + 2},} {words}")
    if any(counts[outcome] for outcome in ("infeasible", "not-found", "undecided")):
        results.print("In a period without prices, the bills count no local trade.")
    if model := figures[0].get("model"):
        results.print(f"Model: {Model(**model)}.")
    if every_period or len(rows) <= _MOST_ROWS:
        _print_rows(rows, figures)
    else:
        results.print("\n--periods prints each period, --out saves them, and --bills saves the bills.")


def _print_bills(bills: Sequence[Bill], earned: float) -> None:
    headings = "id", "kWh to buy", "kWh to sell", "bill without", "bill with", "saving"
    rows = (
        [
            bill.id,
            *(
                f"{each:z,.2f}"
                for each in (bill.demand, bill.supply, bill.without_trade, bill.with_trade, bill.saving)
            ),
        ]
        for bill in (*bills, total("total", bills))
    )
    print_table(headings, rows)
    results.print("Bills in cents, without and with local trade. A negative bill is income.")
    results.print(f"The manager earns {earned:z,.2f} cents.")


def _print_rows(rows: Sequence[list[str]], figures: Sequence[Mapping[str, Any]]) -> None:
    columns = _columns(figures[0]["method"])
    totals = [
        number(math.fsum(period.get(key, 0.0) for period in figures), places) if key in _SUMMED else ""
        for key, (_, places) in columns.items()
    ]
    print_line("")
    print_table(["period", *(heading for heading, _ in columns.values())], [*rows, ["total", *totals]])
    results.print("Prices in cents/kWh, and gains in cents.")
    if "shortfall" in columns:
        results.print("'short' is how far H falls below that of the certified prices.")


def _columns(method: str) -> dict[str, tuple[str, int]]:
    return _COLUMNS | _SHORTFALL if method in ("brent", "exhaustive") else _COLUMNS


def _note(answer: PeriodResult) -> str:
    if side := answer.figures.get("lacks"):
        return f"no {side}"
    if answer.status == "infeasible":
        return f"out of reach: the manager can earn about {number(answer.figures['max_gain'])}"
    if answer.status == "not-found" and answer.bounds:
        return f"no prices found; the optimum is {number(answer.bounds.lower, 3)}"
    return _OUTCOMES[answer.status]
