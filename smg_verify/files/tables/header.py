"""Finding a table's header among a source's sheets and first rows."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple, NoReturn

from smg_verify.errors import InputError, refusal
from smg_verify.files import limits
from smg_verify.files.cells.cell import Row, Sheet
from smg_verify.files.context import Context
from smg_verify.files.problems import BY_HAND, Problems, quoted, some
from smg_verify.files.tables import advice, units
from smg_verify.files.tables.columns import Header, Wanted
from smg_verify.files.tables.layout import Layout, find_layout
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.times import time_kind

_SAMPLE_ROWS = 200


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
        top = self.rows[: limits.ROWS_ABOVE_HEADER]
        first = next((place for place, (_, cells) in enumerate(top) if _is_named_header(cells, wanted)), 0)
        for place, (line, cells) in enumerate(top[first:], first):
            if place and len(cells) == 1:
                continue  # A title, or any row under the wrong separator.
            sample = [row for _, row in self.rows[place + 1 : place + _SAMPLE_ROWS]]
            layout = find_layout(Header(cells, sample, wanted, plain=plain))
            if wanted.tariff and layout.missing and not (plain or place) and _is_time_and_price(cells):
                numbered = wanted._replace(named=(("period", "1"), ("p_out", "2")))
                layout = layout if wanted.named else find_layout(Header(cells, sample, numbered, plain=False))
            rows = chain(self.rows[place + (not layout.is_headless) :], self._rest())
            titles = [" ".join(row) for _, row in self.rows[:place]]
            problems = Problems(self.where, "line" if self.sheet.separator else "row")
            yield Found(layout, line, rows, titles, problems, self.sheet.separator)
            if place and time_kind(cells[0]) and sum(parse_number(cell) is not None for cell in cells) > 1:
                return  # This is data, so the header is not below it.

    def table(self, wanted: Wanted, *, plain: bool) -> Found | None:
        """The first row that heads a whole table, unless a wider one does so before the data start."""
        best, width = None, 0
        for found in self.layouts(wanted, plain=plain):
            cells = list(filter(None, found.layout.header.cells))
            if best and any(parse_number(c) or time_kind(c) or units.named(c, "energy") for c in cells):
                break
            if not found.layout.missing and len(cells) > width:
                best, width = found, len(cells)
                if found.layout.is_headless:
                    break
        return best

    def _rest(self) -> Iterator[Row]:
        if self.failure:
            raise self.failure
        yield from self.sheet.rows


def find_header(sheets: list[Sheet], where: str, wanted: Wanted, context: Context) -> Found:
    """The first row that heads a whole table. Plain headings are tried first, in every row."""
    starts = [_Start(sheet, where) for sheet in sheets if not context.is_ignored(sheet.name or "")]
    if starts and starts[0].rows and (name := _nem_format(starts[0].rows)):
        raise InputError(f"{where} is in the format {name}, which is not read. {BY_HAND}")
    tries = ((start, plain) for plain in (True, False) for start in starts if not (plain and wanted.holds))
    tables = ((start, whole) for start, plain in tries if (whole := start.table(wanted, plain=plain)))
    start, found = next(tables, None) or _refuse(starts, where, wanted)
    others = {other for other, _ in tables} - {start} if start.sheet.name and starts[1:] else set()
    if others:
        unread = [str(each.sheet.name) for each in sorted(others, key=starts.index)]
        fault = f"{where} has a table on the sheet {quoted(str(start.sheet.name))}"
        fault += f", and on {some([*map(quoted, unread)])}. To read them all, save each as a file."
        raise refusal(fault, context.ignoring("To read only the first, add {}.", unread))
    context.used |= {f"--ignore {cell}" for cell in found.layout.header.cells if cell in wanted.ignored}
    for fault, remedy in found.layout.header.faults:
        found.problems.add(fault, found.line, "", remedy)
    for column in found.layout.numbers:
        if column.unit is units.UNKNOWN:
            found.problems.add(f"its unit is not known. {units.REMEDY}", found.line, str(column))
    found.problems.raise_any()
    context.used |= {f"{wanted.option} {heading}" for heading in found.layout.header.matched}
    return found


def _nem_format(rows: list[Row]) -> str | None:
    """Australia's meter files start each line with the number of its record."""
    first = rows[0][1]
    if first[:2] in (["100", "NEM12"], ["100", "NEM13"]):
        return first[1]
    return "NEM12" if [cells[0] for _, cells in rows[:2]] == ["200", "300"] else None


def _is_named_header(cells: list[str], wanted: Wanted) -> bool:
    """Whether a row of words has a heading that the user names."""
    is_named = any(heading in cells for _, heading in wanted.named)
    return is_named and not any(time_kind(cell) or parse_number(cell) for cell in cells)


def _is_data(cells: list[str]) -> bool:
    return any(map(time_kind, cells)) and any(map(parse_number, cells))


def _is_time_and_price(cells: list[str]) -> bool:
    return len(cells) > 1 and bool(time_kind(cells[0]) and parse_number(cells[1])) and not any(cells[2:])


def _refuse(starts: list[_Start], where: str, wanted: Wanted) -> NoReturn:
    """Say what the row that is most like a header lacks."""

    def likeness(found: Found) -> tuple[bool, bool, int, int]:
        """Of two rows of words alike, the upper is a title. Of two rows of data, the first is shown."""
        cells = list(filter(None, found.layout.header.cells))
        texts = sum(not parse_number(cell) for cell in cells)
        roles = sum(map(bool, found.layout.header.found.values())) + bool(found.layout.energies)
        is_words, below = texts == len(cells) > 1, found.layout.header.sample[:2]
        heads_data = is_words and bool(below) and all(map(_is_data, below))
        return heads_data, texts > 1, texts + roles, found.line if is_words else 0

    for start in starts:
        if start.failure and start.sheet.separator in (None, starts[0].sheet.separator):
            raise start.failure
    rows = [found for start in starts for found in start.layouts(wanted, plain=False)]
    if not rows:
        raise InputError(f"{where} is empty. Export it again.")
    best = max(rows, key=likeness)
    place = f"{best.problems.where}, {best.problems.row_word} {best.line}"
    if likeness(best)[-1] and not best.layout.header.sample:
        raise InputError(f"{place}: the file has a header but no rows of data. Export it again.")
    raise advice.lacking_columns(best.layout, place, best.layout.missing)
