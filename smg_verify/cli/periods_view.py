"""Many periods in the terminal: a row each, the totals, and what each participant gained."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from reference_models import Model
from smg_verify.cli.answer import PeriodResult
from smg_verify.cli.console import print_line, results
from smg_verify.cli.layout import number, print_table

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
_STATUS_WORDS = {
    "optimal": "certified",
    "found": "with prices found",
    "budget": "short of the gap asked for",
    "infeasible": "where Γ is out of reach",
    "not-found": "with no prices found",
    "undecided": "undecided",
}


class PeriodRow(NamedTuple):
    cells: list[str]
    gains: dict[str, float]


def period_row(answer: PeriodResult) -> PeriodRow:
    figures, solution, label = answer.figures, answer.solution, answer.period.label or ""
    if solution is None:
        return PeriodRow([label, _note(answer)], {})
    ids = solution.market.buyers.id + solution.market.sellers.id
    cells = [number(figures.get(key), places) for key, (_, places) in _columns(answer.method).items()]
    return PeriodRow([label, *cells], dict(zip(ids, solution.gains.tolist(), strict=True)))


def print_periods(
    rows: Sequence[PeriodRow], figures: Sequence[Mapping[str, Any]], ids: Sequence[str]
) -> None:
    columns = _columns(figures[0]["method"])
    totals = [
        number(math.fsum(period.get(key, 0.0) for period in figures), places) if key in _SUMMED else ""
        for key, (_, places) in columns.items()
    ]
    headings = ["period", *(heading for heading, _ in columns.values())]
    print_table(headings, [*(row.cells for row in rows), ["total", *totals]])

    counts = Counter(period["status"] for period in figures)
    statuses = ", ".join(
        f"{counts[status]:,} {words}" for status, words in _STATUS_WORDS.items() if counts[status]
    )
    results.print(f"\n{len(rows):,} periods: {statuses}.")
    results.print("Prices in cents/kWh. Gains in cents; the saving is against the utility alone.")
    if model := figures[0].get("model"):
        results.print(f"Model: {Model(**model)}.")
    if "shortfall" in columns:
        results.print("'short' is how far H falls below that of the certified prices.")
    print_line("")

    gains = dict.fromkeys(ids, 0.0)
    for row in rows:
        for name, gain in row.gains.items():
            gains[name] += gain
    print_table(("id", "total gain cents"), ([name, number(gain, 2)] for name, gain in gains.items()))


def _columns(method: str) -> dict[str, tuple[str, int]]:
    return _COLUMNS | _SHORTFALL if method in ("brent", "exhaustive") else _COLUMNS


def _note(answer: PeriodResult) -> str:
    market = answer.period.market
    if answer.status == "infeasible":
        if not (len(market.buyers) and len(market.sellers)):
            return f"out of reach: no {'seller' if len(market.buyers) else 'buyer'}"
        return f"out of reach: the manager can earn about {number(answer.figures['max_gain'])}"
    if answer.status == "not-found" and answer.bounds:
        return f"no prices found; the optimum is {number(answer.bounds.lower, 3)}"
    return _STATUS_WORDS[answer.status]
