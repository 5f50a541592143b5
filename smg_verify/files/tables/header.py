"""Finding a table's header among a source's sheets and first rows."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple, NoReturn

from smg_verify.errors import InputError
from smg_verify.files import limits
from smg_verify.files.cells.cell import Row, Sheet
from smg_verify.files.context import Context
from smg_verify.files.problems import Problems, quoted, some
from smg_verify.files.settings import METER_ROLES
from smg_verify.files.tables import units, words
from smg_verify.files.tables.columns import Header, Wanted
from smg_verify.files.tables.layout import Layout, find_layout
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.times import time_kind

_SAMPLE_ROWS = 200
_HEADINGS_SHOWN = 12


class Found(NamedTuple):
    """A header, with the rows of data below it and any titles above it."""

    layout: Layout
    line: int
    rows: Iterator[Row]
    titles: list[str]
    problems: Problems
    separator: str | None


class _Start:
    """The first rows of a sheet that hold anything."""

    def __init__(self, sheet: Sheet, where: str) -> None:
        self.sheet = sheet
        self.where = where if sheet.name is None else f"{where}, sheet {quoted(sheet.name)}"
        self.failure: InputError | None = None

    @cached_property
    def rows(self) -> list[Row]:
        rows: list[Row] = []
        try:
            filled = (row for row in self.sheet.rows if any(row[1]))
            rows.extend(islice(filled, limits.ROWS_ABOVE_HEADER + _SAMPLE_ROWS))
        except InputError as failure:
            # Quotes that are sound with the right separator can look broken with a wrong one.
            self.failure = failure
        return rows

    def layouts(self, wanted: Wanted, *, plain: bool) -> Iterator[Found]:
        """Each of the first rows, taken for the header."""
        for place, (line, cells) in enumerate(self.rows[: limits.ROWS_ABOVE_HEADER]):
            sample = [row for _, row in self.rows[place + 1 : place + _SAMPLE_ROWS]]
            layout = find_layout(Header(cells, sample, wanted, plain=plain))
            if wanted.tariff and layout.missing and not (plain or place) and _is_time_and_price(cells):
                numbered = wanted._replace(named=(("period", "1"), ("p_out", "2")))
                layout = layout if wanted.named else find_layout(Header(cells, sample, numbered, plain=False))
            rows = chain(self.rows[place + (not layout.is_headless) :], self._rest())
            titles = [cell for _, row in self.rows[:place] for cell in row]
            problems = Problems(self.where, "line" if self.sheet.separator else "row")
            yield Found(layout, line, rows, titles, problems, self.sheet.separator)
            if place and time_kind(cells[0]) and sum(parse_number(cell) is not None for cell in cells) > 1:
                return  # This is data, so the header is not below it.

    def _rest(self) -> Iterator[Row]:
        if self.failure:
            raise self.failure
        yield from self.sheet.rows


def find_header(sheets: list[Sheet], where: str, wanted: Wanted, context: Context) -> Found:
    """The first row that heads a whole table. Plain headings are tried first, in every row."""
    starts = [_Start(sheet, where) for sheet in sheets]

    def whole(plain: bool) -> Iterator[tuple[_Start, Found]]:
        for start in starts:
            with suppress(StopIteration):
                yield start, next(f for f in start.layouts(wanted, plain=plain) if not f.layout.missing)

    tables = chain(() if wanted.holds else whole(plain=True), whole(plain=False))
    start, found = next(tables, None) or _refuse(starts, where, wanted)
    if start.sheet.name is not None and len(starts) > 1:
        _warn_of_other_sheets(where, start, (other for other, _ in tables), context)
    for fault in found.layout.header.faults:
        found.problems.add(fault, found.line)
    for column in found.layout.numbers:
        if column.unit is units.UNKNOWN:
            found.problems.add(f"its unit is not known. {units.REMEDY}", found.line, str(column))
    found.problems.raise_any()
    context.used |= {f"{wanted.option} {heading}" for heading in found.layout.header.matched}
    return found


def headings(layout: Layout) -> str:
    return some([quoted(cell) for cell in layout.header.cells if cell], _HEADINGS_SHOWN)


def _warn_of_other_sheets(where: str, read: _Start, whole: Iterator[_Start], context: Context) -> None:
    if others := list(dict.fromkeys(quoted(str(other.sheet.name)) for other in whole if other is not read)):
        remedy = "Move a sheet to the front to read it, or save each as a file and give them all."
        context.warn(
            f"{where}: read the sheet {quoted(str(read.sheet.name))} and not {some(others)}. {remedy}"
        )


def _is_time_and_price(cells: list[str]) -> bool:
    return len(cells) > 1 and bool(time_kind(cells[0]) and parse_number(cells[1])) and not any(cells[2:])


def _refuse(starts: list[_Start], where: str, wanted: Wanted) -> NoReturn:
    """Say what the row that is most like a header lacks."""

    def likeness(found: Found) -> tuple[bool, int, int]:
        header = found.layout.header
        texts = sum(bool(cell) and not parse_number(cell) for cell in header.cells)
        return texts > 1, sum(map(bool, header.found.values())), texts

    for start in starts:
        if start.failure and start.sheet.separator in (None, starts[0].sheet.separator):
            raise start.failure
    best = max(
        (f for start in starts for f in start.layouts(wanted, plain=False)), key=likeness, default=None
    )
    if best is None:
        raise InputError(f"{where} is empty. Export it again.")
    layout, option = best.layout, wanted.option
    if not (any(layout.header.found.values()) or layout.labels):
        fault = (
            f"no header found in the first {limits.ROWS_ABOVE_HEADER} rows, "
            f"which start with {headings(layout)}."
        )
        usual = "period,p_out" if wanted.tariff else "period,id,load_kwh,pv_kwh, or id,role,energy_kwh"
        remedy = f"Head the columns {usual}; or name them with {option} ROLE=HEADING."
    else:
        names = ",".join(
            f"{role}_kwh" if role in (*METER_ROLES, "energy") else role for role in layout.missing
        )
        fault = f"no column for {names} among {headings(layout)}."
        remedy = f"Name it with {' '.join(f'{option} {role}=HEADING' for role in layout.missing)}."
        if absent := [quoted(heading) for _, heading in wanted.named if heading not in layout.header.matched]:
            remedy = f"{option} names {some(absent)}, which is not among them."
        elif not (wanted.tariff or wanted.holds) and set(layout.missing) & {*METER_ROLES, "channel"}:
            remedy += _other_layouts(layout)
    best.problems.add(f"{fault} {remedy}", best.line)
    best.problems.raise_any()
    raise AssertionError


def _other_layouts(layout: Layout) -> str:
    header = layout.header
    if "channel" in layout.missing:
        return " Or give the loads as MARKET, and the solar output with --pv FILE."
    remedy = " For what crosses the meter, the roles are import and export, or net."
    if header.has("value") or header.has("energy"):
        remedy += " If a column names each row's channel, add --column channel=HEADING."
    if not any(words.phrase(cell).role == "pv" for cell in header.cells):
        remedy += " If these are loads and another file has the solar output, add --pv FILE."
    return remedy
