"""The rows below a header, gathered into compact columns."""

import math
from array import array
from collections.abc import Iterator
from itertools import pairwise

from smg_verify.files import limits
from smg_verify.files.cells.cell import Merged, Unsaved
from smg_verify.files.context import Context
from smg_verify.files.problems import over_limit, quoted
from smg_verify.files.tables import units, words
from smg_verify.files.tables.columns import Column
from smg_verify.files.tables.header import Found
from smg_verify.files.tables.numbers import Marks, parse_number
from smg_verify.files.tables.times import time_kind

Label = tuple[str, ...]
GROUPS = {"period": ("period", "end", "zone"), "id": ("id",), "kind": ("role", "channel", "unit")}
"""The columns of labels that are coded together. A row's kind says what its numbers are."""
_CODE_FENCE = ["```"]
_ROWS_PER_COUNT = 1000
_UNSAVED = (
    "the cell is empty: its formula has no saved value. Open the workbook in a spreadsheet, and save it."
)


class Rows:
    """Each distinct label is kept once, with a code for each row; each number with the marks that it uses."""

    def __init__(self, found: Found, context: Context) -> None:
        self.found, self.context, self.problems = found, context, found.problems
        self.layout = layout = found.layout
        self.numbers = layout.numbers
        self.lines, self.values, self.marks_used = array("i"), array("d"), bytearray()
        self.totals: list[tuple[int, str]] = []
        # A tariff may have faults in rows that no period needs, so they are only noted, by row and column.
        self.faults: dict[tuple[int, int], str] = {}
        self.unused_numbers: list[Column] = []
        self.labels: dict[str, dict[Label, int]] = {group: {} for group in GROUPS}
        self.codes = {group: array("i") for group in GROUPS}
        self.columns = {
            group: [column._replace(role=role) for role in roles for column in layout.labels.get(role, ())]
            for group, roles in GROUPS.items()
        }
        self._unused = layout.unused
        self._places = [column.place for column in self.numbers]
        self._groups = [
            (group, [column.place for column in columns], self.labels[group])
            for group, columns in self.columns.items()
            if columns
        ]
        self._coded = [self.codes[group] for group, _, _ in self._groups]
        self._header = layout.header.cells
        self._width = max(place for place, cell in enumerate(self._header) if cell) + 1

    def read(self) -> None:
        width, header, whole = self._width, self._header[: self._width], len(self._header)
        repeated = None if self.layout.is_headless else header
        for line, cells in self.found.rows:
            if not any(cells) or cells[:width] == repeated or cells == _CODE_FENCE:
                continue
            if len(cells) > width and self._is_misaligned(cells):
                fault = f"{len(cells)} cells stand under {width} headings, in {quoted(' | '.join(cells))}."
                remedy = "Write decimals with a point, and put a cell that holds the separator in quotes."
                self.problems.add(f"{fault} {remedy}", line)
                continue
            cells += [""] * (whole - len(cells))
            if self.lines or not self._take_units(line, cells):
                self._take(line, cells)
        self._count(len(self.lines) % _ROWS_PER_COUNT)

    def _take(self, line: int, cells: list[str]) -> None:
        cell = cells.__getitem__
        found = [known.get(tuple(map(cell, places)), -1) for _, places, known in self._groups]
        if -1 in found and not self._learn_labels(cells, found):
            self._set_aside(line, cells)
            return
        for place, code in enumerate(found):
            self._coded[place].append(code)
        for index, place in enumerate(self._places):
            value, used = parse_number(cells[place]) or self._no_number(line, index, cells[place])
            self.values.append(value)
            self.marks_used.append(used)
        for column in self._unused:
            if cells[column.place] and self._settle_unused(column, cells[column.place]):
                self._unused = [other for other in self._unused if other is not column]
        self.lines.append(line)
        if not len(self.lines) % _ROWS_PER_COUNT:
            self._count(_ROWS_PER_COUNT)

    def _learn_labels(self, cells: list[str], found: list[int]) -> bool:
        """Put a new code in place of each -1 in `found`, unless one of those labels is unsound."""
        new = []
        for place, (group, places, known) in enumerate(self._groups):
            if found[place] < 0:
                label = tuple(map(cells.__getitem__, places))
                if not self._is_sound(group, label, cells):
                    return False
                new.append((place, group, known, label))
        for place, group, known, label in new:
            found[place] = known[label] = len(known)
            if len(known) > (limits.PERIODS if group == "period" else limits.PARTICIPANTS):
                things = "periods" if group == "period" else "participants"
                raise over_limit(self.problems.where, len(known) - 1, things)
        return True

    def _count(self, rows: int) -> None:
        self.context.count(self.problems.where, "readings", rows * len(self.layout.energies))

    def _settle_unused(self, column: Column, cell: str) -> bool:
        """The first cell that is filled tells whether a column holds numbers."""
        if words.is_missing(cell):
            return False
        counts_rows = not column.text and cell in ("0", "1") and column.place == 0
        if parse_number(cell) and not counts_rows:
            self.unused_numbers.append(column)
        return True

    def _is_sound(self, group: str, label: Label, cells: list[str]) -> bool:
        columns = self.columns[group]
        for column, part in zip(columns, label, strict=True):
            if words.is_total(part) or _label_fault(column, part, columns):
                return False
        return sum(map(bool, cells)) > 1 or time_kind(label[0]) is not None or label[0].isdigit()

    def _set_aside(self, line: int, cells: list[str]) -> None:
        """A row with an unsound label is a total, a note or a fault."""
        labels = [(column, cells[column.place]) for columns in self.columns.values() for column in columns]
        texts = [text for column, text in labels if column.role in ("period", "id", "role", "channel")]
        filled = [cell for cell in cells if cell]
        # The word for a sum may stand in any column, if the row lacks a label.
        if total := next(filter(words.is_total, texts if all(texts) else filled), None):
            self.totals.append((line, total))
        elif len(filled) == 1 and not isinstance(filled[0], Unsaved) and len(labels) + len(self.numbers) > 2:
            self.problems.add(f"only {quoted(filled[0])} stands here. Fill the row, or delete it.", line)
        elif self.layout.header.wanted.tariff and len(filled) == 1 and all(texts):
            self.problems.add(f"{quoted(filled[0])} has no price. Fill the row, or delete it.", line)
        else:
            faults = list(self._label_faults(cells)) or [
                (labels[0][0], "this row has no readings. Delete it.")
            ]
            for column, fault in faults:
                self.problems.add(fault, line, str(column))

    def _label_faults(self, cells: list[str]) -> Iterator[tuple[Column, str]]:
        for columns in self.columns.values():
            for column in columns:
                if fault := _label_fault(column, cells[column.place], columns):
                    yield column, fault

    def _no_number(self, line: int, index: int, text: str) -> tuple[float, int]:
        column = self.numbers[index]
        is_gap = words.is_missing(text) and index < len(self.layout.energies)
        if is_gap and self.context.settings.missing:
            return math.nan, Marks.NONE
        if isinstance(text, Unsaved):
            fault = _UNSAVED
        elif isinstance(text, Merged):
            fault = "the cell is merged with the one above. Give each row its own number."
        else:
            fault = f"{quoted(text)} is not a number." if text else "the cell is empty."
            if is_gap:
                fault += " Write its number, or add --missing zero or --missing skip."
            elif text and not words.is_spreadsheet_error(text):
                fault += " Write the number alone, with any unit in the header."
            else:
                fault += " Write its number."
        if self.layout.header.wanted.tariff:
            self.faults[len(self.lines), index] = fault
        else:
            self.problems.add(fault, line, str(column))
        # Inside every range, so that the cell is not reported twice.
        return 0.5, Marks.NONE

    def _take_units(self, line: int, cells: list[str]) -> bool:
        """Read a row of units just below the header, if this is one."""
        texts = [cells[column.place] for column in self.numbers]
        stated = {
            index: units.named(text, self.numbers[index].role)
            for index, text in enumerate(texts)
            if not units.says_nothing(text, self.numbers[index].role)
        }
        if (not any(map(str.isalpha, "".join(texts))) and not any(stated.values())) or not all(
            stated.values()
        ):
            return False
        for index, unit in stated.items():
            column = self.numbers[index]
            both = column.unit.together_with(unit) if column.unit and unit else unit
            if both is None:
                fault = f"{quoted(texts[index])} is not the header's unit. Keep one."
                self.problems.add(fault, line, str(column))
            self.numbers[index] = column._replace(unit=both)
        return True

    def _is_misaligned(self, cells: list[str]) -> bool:
        """Whether a row wider than the header has a cell cut in two, as 1,5 is in a file of commas."""
        if self.found.separator is None:
            return False
        if any(cells[len(self._header) :]):
            return True
        could_hide = len(cells) > len(self._header) and any(
            c.place == self._width - 1 for c in self.layout.unused
        )
        return (
            self.found.separator == ","
            and (could_hide or any(cells[self._width :]))
            and any(
                place in self._places and left.isdigit() and right[:1].isdigit()
                for place, (left, right) in enumerate(pairwise(cells))
            )
        )


def _label_fault(column: Column, label: str, group: list[Column]) -> str | None:
    if isinstance(label, Unsaved):
        return _UNSAVED
    if words.is_spreadsheet_error(label):
        return f"{quoted(label)} is a spreadsheet's error, and no {column.role}. Mend its formula."
    may_be_empty = column.role in ("end", "zone", "unit") or (
        column.role == "period" and column is not group[0]
    )
    if not (label or may_be_empty):
        return f"the cell is empty. Give every row its {column.role}; if this row is a total, delete it."
    if column.role == "role" and not words.role(label):
        return f"{quoted(label)} is not a role. Write buyer or seller."
    if column.role == "id" and words.may_be_total(label):
        return f"{quoted(label)} may be a totals row. Delete the row, or rename the participant."
    return None
