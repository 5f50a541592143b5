"""A CSV file or a workbook to checked columns, in kWh and cents."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.errors import InputError
from smg_verify.files import guess, limits, workbook
from smg_verify.files.body import Body
from smg_verify.files.delimited import Row, delimited_rows, likely_separators
from smg_verify.files.header import Column, Form, Header, find_header
from smg_verify.files.numbers import Clue, decimal_mark, shifted
from smg_verify.files.problems import Problems, over_limit, quoted, some
from smg_verify.files.ranges import range_faults
from smg_verify.files.settings import DecimalMark, Settings

Places = NDArray[np.intp]


class Labels(NamedTuple):
    """A column of text: row i holds `names[codes[i]]`."""

    names: list[str]
    codes: Places


@dataclass(frozen=True)
class Table:
    form: Form
    columns: dict[str, Column]
    lines: Places
    labels: dict[str, Labels]
    numbers: dict[str, Array]
    problems: Problems

    def blame(self, row: int | np.intp, field: str, message: str) -> None:
        self.problems.add(message, int(self.lines[row]), str(self.columns[field]))

    def line_of(self, row: int | np.intp) -> str:
        return f"{self.problems.row_word} {self.lines[row]}"


class _Source(NamedTuple):
    """One way to read a file: with one separator, or from one sheet."""

    header: Header
    rows: Iterator[Row]
    problems: Problems
    separator: str | None


def read_table(
    content: str | bytes,
    where: str,
    forms: tuple[Form, ...],
    settings: Settings,
    warnings: list[str],
    money: guess.Unit | None = None,
) -> Table:
    """Read text, or a workbook's bytes. `money` is the unit of prices whose heading gives none.

    Faults in single cells are left in the table's `problems`, for the caller to add to and raise.
    """
    if isinstance(content, str):
        source = _best(_by_separator(content, where, forms), where)
    else:
        source = _best(_by_sheet(content, where, forms, warnings), where)
    problems = source.problems
    body = Body(source.header, problems, source.separator)
    if isinstance(content, str) and "period" not in body.columns:
        _check_length_of_one_market(content, where)
    body.read(source.rows)
    if not body.lines:
        problems.raise_any()
        raise InputError(f"{problems.where} has a header but no rows of data. Add them, or export it again.")
    if body.totals:
        rows = some([f"{problems.row_word} {line} ({quoted(label)})" for line, label in body.totals])
        warnings.append(f"{problems.where}: left out as totals: {rows}. Rename any that is a participant.")
    labels = {f: Labels(list(names), np.array(body.codes[f], np.intp)) for f, names in body.labels.items()}
    numbers = {field: np.array(values) for field, values in body.values.items()}
    table = Table(source.header.form, body.columns, np.array(body.lines, np.intp), labels, numbers, problems)
    clues = {field: np.frombuffer(marks, np.uint8) for field, marks in body.clues.items()}
    _settle_marks(table, clues, settings.decimal, source.separator, warnings)
    for field in numbers:
        _convert(table, field, source.header.line, settings.period_minutes, money)
        for row, fault in range_faults(field, numbers[field]):
            table.blame(row, field, fault)
    return table


def _by_separator(text: str, where: str, forms: tuple[Form, ...]) -> Iterator[_Source]:
    failures = []
    for separator in likely_separators(text):
        rows = delimited_rows(text, separator, where)
        try:
            if header := find_header(rows, forms):
                yield _Source(header, rows, Problems(where), separator)
        except InputError as failure:
            # Quotes that are sound with the right separator can look broken with a wrong one.
            failures.append(failure)
    if failures:
        raise failures[0]


def _by_sheet(data: bytes, where: str, forms: tuple[Form, ...], warnings: list[str]) -> Iterator[_Source]:
    sources = {
        name: _Source(header, rows, Problems(f"{where}, sheet {quoted(name)}", "row"), None)
        for name, rows in workbook.sheets(data, where).items()
        if (header := find_header(rows, forms))
    }
    whole = [quoted(name) for name, source in sources.items() if not source.header.missing]
    if len(whole) > 1:
        remedy = "Move a sheet to the front to read it."
        warnings.append(f"{where}: read the sheet {whole[0]} and not {some(whole[1:])}. {remedy}")
    return iter(sources.values())


def _check_length_of_one_market(text: str, where: str) -> None:
    """Refuse by counting lines what would take many seconds to refuse by counting ids."""
    if text.count("\n") - text.count("\n\n") > limits.PARTICIPANTS + limits.ROWS_ABOVE_HEADER:
        raise over_limit(where, limits.PARTICIPANTS, "participants")


def _best(sources: Iterator[_Source], where: str) -> _Source:
    near_misses = []
    for source in sources:
        if not source.header.missing:
            return source
        near_misses.append(source)
    if not near_misses:
        raise InputError(f"{where} is empty. Export it again.")
    return max(near_misses, key=lambda source: source.header.fit)


def _settle_marks(
    table: Table,
    clues: dict[str, NDArray[np.uint8]],
    stated: DecimalMark | None,
    separator: str | None,
    warnings: list[str],
) -> None:
    seen = {Clue(clue) for column in clues.values() for clue in np.unique(column).tolist()}
    for unsure, own, sign in (
        (Clue.UNSURE_POINT, DecimalMark.POINT, "."),
        (Clue.UNSURE_COMMA, DecimalMark.COMMA, ","),
    ):
        mark = stated or decimal_mark(unsure, seen)
        for field, values in table.numbers.items():
            rows = np.flatnonzero(clues[field] == unsure)
            for row in rows if mark is None else ():
                typed = f"{values[row]:.3f}".replace(".", sign)
                fault = f"{typed!r} is ambiguous: it may be {values[row]:g} or {values[row] * 1000:.0f}."
                remedy = f"Write {typed}0 or {typed.replace(sign, '')}, or add --decimal point or comma."
                table.blame(row, field, f"{fault} {remedy}")
            if mark not in (None, own):
                values[rows] = np.round(values[rows] * 1000)
    if not stated and separator == ";" and seen - {Clue.NONE} == {Clue.UNSURE_POINT}:
        remedy = "If the point marks thousands, add --decimal comma."
        warnings.append(f"{table.problems.where}: numbers such as 1.250 were read as 1.25. {remedy}")


def _convert(table: Table, field: str, line: int, minutes: float | None, money: guess.Unit | None) -> None:
    column = table.columns[field]
    unit = column.unit or (money if guess.KINDS[field] == "price" else None)
    if unit is None:
        return
    values = shifted(table.numbers[field], unit.shift)
    if unit.kind == "power":
        if minutes is None:
            remedy = "Give the length of a period with --period-minutes, such as 15 or 60."
            table.problems.add(f"kW and W are power, not energy. {remedy}", line, str(column))
        else:
            with np.errstate(over="ignore"):
                values = values * (minutes / 60)
    table.numbers[field] = values
