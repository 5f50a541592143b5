"""One source to a table of labels and numbers, still in the layout and the units of the source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.errors import Choice, InputError, Remedy
from smg_verify.files import limits
from smg_verify.files.cells.sources import Content, sheets
from smg_verify.files.context import Context
from smg_verify.files.problems import Problems, over_limit, quoted, some
from smg_verify.files.settings import DecimalMark
from smg_verify.files.tables.columns import Column, Wanted
from smg_verify.files.tables.header import find_header
from smg_verify.files.tables.layout import Layout
from smg_verify.files.tables.numbers import Marks, decimal_mark
from smg_verify.files.tables.rows import Label, Rows

Places = NDArray[np.integer]


class Labels(NamedTuple):
    """Some columns of text: row i holds `names[codes[i]]`, which has a cell for each of `columns`."""

    columns: list[Column]
    names: list[Label]
    codes: Places

    def texts(self, role: str) -> list[str]:
        """For each name, the cells of one role, joined as a date and a time are."""
        places = [place for place, column in enumerate(self.columns) if column.role == role]
        return [" ".join([name[place] for place in places if name[place]]) for name in self.names]


@dataclass(frozen=True, eq=False)
class Table:
    """`values` has a row for each of `lines` and a column for each of `numbers`; NaN is a missing reading."""

    source: str
    layout: Layout
    header_lines: list[int]
    titles: list[str]
    lines: Places
    labels: dict[str, Labels]
    numbers: list[Column]
    values: Array
    unused: dict[Column, str]
    others: Mapping[Column, Sequence[int]]
    faults: dict[tuple[int, int], str]
    problems: Problems

    def add_fault(
        self, row: int | np.integer, column: Column | None, message: str, *remedies: Remedy
    ) -> None:
        self.problems.add(message, int(self.lines[row]), str(column or ""), *remedies)

    def line_of(self, row: int | np.integer) -> str:
        return f"{self.problems.row_word} {self.lines[row]}"


def read_table(where: str, content: Content, wanted: Wanted, context: Context) -> Table:
    """Faults in single cells are left in the table's `problems`, for the caller to add to and raise."""
    found = find_header(sheets(content, where, context), where, wanted, context)
    problems = found.problems
    if isinstance(content, str) and "period" not in found.layout.labels:
        _check_length_of_one_market(content, where)
    rows = Rows(found, context)
    rows.read()
    if not rows.lines:
        problems.raise_any()
        raise InputError(f"{problems.where} has a header but no rows of data. Add them, or export it again.")
    if rows.totals:
        totals = some([f"{problems.row_word} {line} ({quoted(label)})" for line, label in rows.totals])
        context.warn(f"{problems.where}: left out as totals: {totals}. Rename any that is a participant.")
    size = len(rows.lines)
    labels = {
        group: Labels(columns, list(rows.labels[group]), np.asarray(rows.codes[group]))
        for group, columns in rows.columns.items()
    }
    table = Table(
        source=where,
        layout=found.layout,
        header_lines=rows.header_lines,
        titles=found.titles,
        lines=np.asarray(rows.lines),
        labels=labels,
        numbers=rows.numbers,
        values=np.asarray(rows.values).reshape(size, -1),
        unused=rows.unused,
        others=rows.others,
        faults=rows.faults,
        problems=problems,
    )
    _settle_marks(table, np.frombuffer(rows.marks_used, np.uint8).reshape(size, -1), found.separator, context)
    return table


def _check_length_of_one_market(text: str, where: str) -> None:
    """Refuse by counting lines what would take many seconds to refuse by counting ids."""
    if text.count("\n") - text.count("\n\n") > limits.PARTICIPANTS + limits.ROWS_ABOVE_HEADER:
        raise over_limit(where, limits.PARTICIPANTS, "participants")


def _settle_marks(
    table: Table, marks_used: NDArray[np.uint8], separator: str | None, context: Context
) -> None:
    stated, values = context.settings.decimal, table.values
    seen = {Marks(used) for used in np.flatnonzero(np.bincount(marks_used.ravel())).tolist()}
    for unsure, own, sign in (
        (Marks.UNSURE_POINT, DecimalMark.POINT, "."),
        (Marks.UNSURE_COMMA, DecimalMark.COMMA, ","),
    ):
        if unsure not in seen:
            continue
        context.used.add("decimal")
        mark, cells = stated or decimal_mark(unsure, seen), marks_used == unsure
        for row, place in np.argwhere(cells) if mark is None else ():
            value = values[row, place]
            typed = f"{value:.3f}".replace(".", sign)
            fault = f"{typed!r} is ambiguous: it may be {value:g} or {value * 1000:.0f}."
            advice = f"Write {typed}0 or {typed.replace(sign, '')}, or add --decimal point or comma."
            table.add_fault(
                row, table.numbers[place], fault, Remedy(advice, decimal=Choice(tuple(DecimalMark)))
            )
        if mark not in (None, own):
            values[cells] = np.round(values[cells] * 1000)
    if not stated and separator == ";" and seen - {Marks.NONE} == {Marks.UNSURE_POINT}:
        remedy = "If the point marks thousands, add --decimal comma."
        context.warn(f"{table.problems.where}: numbers such as 1.250 were read as 1.25. {remedy}")
