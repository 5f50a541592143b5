"""One source to a table of labels and numbers, still in the layout and the units of the source."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.errors import Choice, InputError, Remedy
from smg_verify.files.cells.sources import Loaded, sheets
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.saved import is_saved_table, unguarded
from smg_verify.files.settings import CHOICES
from smg_verify.files.tables.columns import Column, Wanted
from smg_verify.files.tables.header import find_header
from smg_verify.files.tables.numbers import Marks, decimal_mark
from smg_verify.files.tables.rows import Label, Rows
from smg_verify.files.tables.sizes import check_sizes

Place = int | np.integer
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


class Table:
    """`values` has a row for each of `lines` and a column for each of `numbers`; NaN is a missing reading."""

    def __init__(self, source: str, rows: Rows) -> None:
        self.source, self.rows = source, rows
        self.layout, self.numbers, self.problems = rows.layout, rows.numbers, rows.problems
        self.lines: Places = np.asarray(rows.lines)
        self.values: Array = np.asarray(rows.values).reshape(len(self.lines), -1)
        self.labels = {
            group: Labels(columns, list(rows.labels.pop(group)), np.asarray(rows.codes[group]))
            for group, columns in rows.columns.items()
        }
        for labels in self.labels.values() if rows.is_saved else ():
            labels.names[:] = [tuple(map(unguarded, name)) for name in labels.names]

    def add_fault(self, row: Place, column: Column | None, message: str, *remedies: Remedy) -> None:
        self.problems.add(message, int(self.lines[row]), str(column or ""), *remedies)


def places_in(known: dict[Any, int], labels: Iterable[Hashable]) -> Places:
    """The place of each label among those `known`, to which any new ones are added."""
    return np.array([known.setdefault(label, len(known)) for label in labels], np.int32)


def read_tables(contents: list[Loaded], wanted: Wanted, context: Context) -> list[Table]:
    """This empties `contents`, to let each text go once it is read: it is as big as all its markets.

    Faults in single cells are left in a table's `problems`, for the caller to add to and raise.
    """
    headers = [
        find_header(sheets(content, where, context), where, wanted, context) for where, content in contents
    ]
    check_sizes(contents, headers)
    tables = []
    while contents:
        where, content = contents.pop(0)
        is_saved = isinstance(content, str) and is_saved_table(content)
        tables.append(_read_rows(where, Rows(headers.pop(0), context, is_saved=is_saved), context))
    return tables


def _read_rows(where: str, rows: Rows, context: Context) -> Table:
    problems = rows.problems
    rows.read()
    if not rows.lines:
        problems.raise_any()
        raise InputError(f"{problems.where} has a header but no rows of data. Add them, or export it again.")
    if rows.totals:
        totals = some([f"{problems.row_word} {line} ({quoted(label)})" for line, label in rows.totals])
        context.warn(f"{problems.where}: left out as totals: {totals}.")
    table = Table(where, rows)
    _settle_marks(table, context)
    return table


def _settle_marks(table: Table, context: Context) -> None:
    stated, values = context.settings.decimal, table.values
    marks_used = np.frombuffer(table.rows.marks_used, np.uint8).reshape(values.shape)
    seen = {Marks(used) for used in np.flatnonzero(np.bincount(marks_used.ravel())).tolist()}
    # A file of semicolons mostly comes from where the point marks thousands, and Wh are mostly whole.
    in_watts = any(column.unit and column.unit.shift < 0 for column in table.layout.energies)
    in_watts |= context.settings.energy_unit in ("Wh", "W")
    separator = table.rows.found.separator
    may_group = seen <= {Marks.NONE, Marks.UNSURE_POINT} and (
        separator == ";" or (in_watts and separator != ",")
    )
    for unsure, own, sign in ((Marks.UNSURE_POINT, "point", "."), (Marks.UNSURE_COMMA, "comma", ",")):
        if unsure not in seen:
            continue
        context.used.add("decimal")
        mark = stated or (None if may_group else decimal_mark(unsure, seen))
        cells = marks_used == unsure
        for row, place in np.argwhere(cells) if mark is None else ():
            value = values[row, place]
            typed = f"{value:.3f}".replace(".", sign)
            fault = f"{typed!r} is ambiguous: it may be {value:g} or {value * 1000:.0f}."
            advice = f"Write {typed}0 or {typed.replace(sign, '')}, or add --decimal point or comma."
            remedy = Remedy(advice, decimal=Choice(CHOICES["decimal"]))
            table.add_fault(row, table.numbers[place], fault, remedy)
        if mark not in (None, own):
            values[cells] = np.round(values[cells] * 1000)
