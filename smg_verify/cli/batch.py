"""Answer every period of a market file and report them: the part that `solve` and `price` share."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import typer

from smg_verify.cli.answer import PeriodResult, csv_columns
from smg_verify.cli.console import print_error, print_line, progress, warn
from smg_verify.cli.market_view import print_market
from smg_verify.cli.outputs import BILL_HEADING, BILLS, PERIOD_TABLE, PROOFS, output
from smg_verify.cli.periods_view import period_row, print_periods
from smg_verify.errors import InputError, Status
from smg_verify.files import MarketFile, Period
from smg_verify.files.output import Output, csv_line
from smg_verify.files.problems import quoted, some
from smg_verify.parallel import run_all
from smg_verify.report.bills import Bill, bills_of, by_participant

Answer = Callable[[Sequence[Period]], Iterable[PeriodResult]]

# Enough chunks to keep many workers level, each long enough to be worth sending. Periods that are solved
# together in a batch need longer ones.
_CHUNKS, _LONGEST_CHUNK = 256, 64
_BATCHED_CHUNKS, _LONGEST_BATCHED_CHUNK = 16, 1024
_DOUBTS_SHOWN = 5


class _Formatted(NamedTuple):
    """What comes back from a worker. It does the formatting, so that the serial part stays small."""

    figures: dict[str, Any]
    shown: str | list[str] | PeriodResult
    csv_line: str
    proof_line: str
    wasters: list[str]
    bills: list[Bill]


class Saving(NamedTuple):
    """The files that were asked for."""

    table: Output | None
    bills: Output | None
    proofs: Output | None

    @classmethod
    def of(cls, out: Path | None, bills: Path | None, proof: Path | None) -> Self:
        return cls(
            output(out, PERIOD_TABLE, "--out"),
            output(bills, BILLS, "--bills"),
            output(proof, PROOFS, "--proof"),
        )


def answer_all(
    answer: Answer,
    market_file: MarketFile,
    saving: Saving,
    *,
    batched: bool,
    as_json: bool,
    every_period: bool,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Print every period's answer, then exit with status 3 if any is in doubt."""
    periods = market_file.periods
    count, longest = (_BATCHED_CHUNKS, _LONGEST_BATCHED_CHUNK) if batched else (_CHUNKS, _LONGEST_CHUNK)
    size = min(len(periods) // count + 1, longest)
    chunks = [periods[first : first + size] for first in range(0, len(periods), size)]
    as_csv = saving.table is not None
    alone = len(periods) == 1
    with_bills = saving.bills is not None or not (as_json or alone)
    work = partial(_answer_chunk, answer, as_json=as_json, alone=alone, as_csv=as_csv, with_bills=with_bills)
    with progress("Solving", len(periods)) as advance:
        done = run_all(work, chunks, jobs=jobs, scheduler=scheduler, advance=lambda: advance(size))
    outcomes = [outcome for chunk in done for outcome in chunk]
    bills = by_participant((bill for outcome in outcomes for bill in outcome.bills), market_file.ids)

    # Files are saved first, and a failure to save one waits, so that no output loses another.
    unsaved = []
    for save, file in (
        (_save_table, saving.table),
        (partial(_save_bills, bills), saving.bills),
        (_save_proofs, saving.proofs),
    ):
        try:
            if file:
                save(file, outcomes)
        except InputError as error:
            unsaved.append(str(error))
    _print(outcomes, bills, every_period)
    _warn_of_waste(outcomes)
    doubts = [_in_period(o.figures, o.figures["reason"]) for o in outcomes if "reason" in o.figures]
    for doubt in doubts[:_DOUBTS_SHOWN]:
        print_error(doubt)
    if len(doubts) > _DOUBTS_SHOWN:
        print_error(f"{len(doubts):,} periods are in doubt in all. --json gives the reason for each.")
    if unsaved:
        raise InputError("\n".join(unsaved))
    if doubts:
        raise typer.Exit(int(Status.UNDECIDED))


def _answer_chunk(
    answer: Answer,
    periods: Sequence[Period],
    *,
    as_json: bool,
    alone: bool,
    as_csv: bool,
    with_bills: bool,
) -> list[_Formatted]:
    return [
        _Formatted(
            found.figures,
            found.json_line() if as_json else found if alone else period_row(found),
            found.csv_line() if as_csv else "",
            found.proof_line(),
            _wasters(found),
            bills_of(found.period.market, found.solution) if with_bills else [],
        )
        for found in answer(periods)
    ]


def _wasters(answer: PeriodResult) -> list[str]:
    if answer.solution is None or not answer.figures["wasted"]:
        return []
    return [answer.period.market.buyers.id[place] for place in answer.solution.wasted.nonzero()[0]]


def _save_table(table: Output, outcomes: list[_Formatted]) -> None:
    if table.exists() and all(outcome.figures["status"] == "undecided" for outcome in outcomes):
        warn(f"No period has an answer, so {table.path} still holds an earlier run's.")
        return
    heading = ",".join(csv_columns(outcomes[0].figures)) + "\n"
    table.write(heading + "".join(outcome.csv_line for outcome in outcomes))


def _save_bills(bills: list[Bill], table: Output, outcomes: list[_Formatted]) -> None:
    """A bill is a sum over all periods, so with one undecided there is none to save."""
    if any(outcome.figures["status"] == "undecided" for outcome in outcomes):
        warn(f"Some periods are undecided, so no bills were saved to {table.path}.")
        return
    earned = math.fsum(outcome.figures.get("manager_gain", 0.0) for outcome in outcomes)
    rows = [*((bill, "participant") for bill in bills), (Bill("manager", saving=earned), "manager")]
    lines = (
        csv_line([bill.id, role, bill.demand, bill.supply, bill.without_trade, bill.with_trade, bill.saving])
        for bill, role in rows
    )
    table.write(f"{BILL_HEADING}\n{''.join(lines)}")


def _save_proofs(proofs: Output, outcomes: list[_Formatted]) -> None:
    """A table marks the periods in doubt, but a proof file just lacks them, so such a file replaces none."""
    lines = [outcome.proof_line for outcome in outcomes]
    if proofs.exists() and not all(lines):
        kept = f"{proofs.path} still holds an earlier run's proofs"
        if not any(lines):
            warn(f"No period has a proof, so {kept}.")
            return
        proofs = replace(proofs, path=Path(f"{proofs.path}.partial"))
        warn(f"Some periods have no proof, so {kept}. The new ones go to {proofs.path}.")
    if any(lines):
        proofs.write("".join(lines))


def _print(outcomes: list[_Formatted], bills: list[Bill], every_period: bool) -> None:
    rows = []
    for outcome in outcomes:
        if isinstance(outcome.shown, str):
            print_line(outcome.shown)
        elif isinstance(outcome.shown, PeriodResult):
            print_market(outcome.shown)
        else:
            rows.append(outcome.shown)
    if rows:
        print_periods(rows, [outcome.figures for outcome in outcomes], bills, every_period)


def _warn_of_waste(outcomes: list[_Formatted]) -> None:
    if not (wasteful := [outcome for outcome in outcomes if outcome.wasters]):
        return
    amount = sum(outcome.figures["wasted"] for outcome in wasteful)
    who = some([quoted(name) for name in dict.fromkeys(n for outcome in wasteful for n in outcome.wasters)])
    when = f" in {len(wasteful):,} of {len(outcomes):,} periods" if len(outcomes) > 1 else ""
    reason = (
        "The model lets a buyer take more than it needs, "
        "which passes money to the sellers; --no-waste forbids it."
    )
    warn(f"{amount:.5g} kWh is bought and thrown away{when}, by {who}. {reason}")


def _in_period(figures: dict[str, Any], text: str) -> str:
    return f"period {quoted(figures['period'])}: {text}" if "period" in figures else text
