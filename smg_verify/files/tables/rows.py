"""The rows below a header, gathered into compact columns."""

import math
from array import array
from itertools import chain

from smg_verify.errors import Choice, InputError, Remedy
from smg_verify.files import limits
from smg_verify.files.cells.cell import Merged, Row, Unsaved
from smg_verify.files.context import Context
from smg_verify.files.problems import check_limit, quoted
from smg_verify.files.settings import CHOICES
from smg_verify.files.tables import units, words
from smg_verify.files.tables.columns import Column
from smg_verify.files.tables.header import Found
from smg_verify.files.tables.numbers import Marks, parse_number
from smg_verify.files.tables.times import time_kind

Label = tuple[str, ...]
GROUPS = {"period": ("period", "end", "zone"), "id": ("id",), "kind": ("role", "channel", "unit", "days")}
"""The columns of labels that are coded together. A row's kind says what its numbers are."""
FILL_GAPS = Remedy("Or add --missing zero or --missing skip.", missing=Choice(CHOICES["missing"]))
SECOND_TABLE = "a second table starts below the first. Save each as a file of its own."
_CODE_FENCE = ["```"]
_CELLS_AT_ONCE = 2000
_MOST_OTHERS = 8
_UNSAVED = "the cell is empty: its formula has no saved value. Open the workbook and save it again."


class Rows:
    """Each distinct label is kept once, with a code for each row; each number with the marks that it uses."""

    def __init__(self, found: Found, context: Context, *, is_saved: bool) -> None:
        self.is_saved = is_saved
        self.found, self.context, self.problems = found, context, found.problems
        self.layout = layout = found.layout
        self.numbers = layout.numbers
        self.lines, self.values, self.marks_used = array("i"), array("d"), bytearray()
        self.totals: list[tuple[int, str]] = []
        self.header_lines = [found.line]
        # A price or a loss may be replaced, or needed by no period. So its faults are only noted here.
        self.faults: dict[tuple[int, int], str] = {}
        self.columns = {
            group: [column._replace(role=role) for role in roles for column in layout.labels.get(role, ())]
            for group, roles in GROUPS.items()
        }
        self.labels: dict[str, dict[Label, int]] = {group: {} for group in GROUPS}
        self.codes = {group: array("i") for group in GROUPS}
        self.unused = dict.fromkeys(layout.unused, "")
        """The first filled cell of each column that is not used."""
        others = [column for column in self.unused if not layout.header.holds_fractions(column.place)]
        self.others = {column: array("q") for column in others[:_MOST_OTHERS]}
        """A hash of each cell of the unused columns that may be labels, to explain a reading that repeats."""
        self._header = layout.header.cells
        self._width = max((place for place, cell in enumerate(self._header) if cell), default=0) + 1

    def read(self) -> None:
        width, whole = self._width, len(self._header)
        header = None if self.layout.is_headless else self._header[:width]
        batch: list[Row] = []
        for line, cells in self.found.rows:
            filled = len(cells) - cells.count("")
            if not filled or cells == _CODE_FENCE:
                continue
            if cells[:width] == header:
                self._take(batch)
                self._pass_header(line)
            elif len(cells) > width and self._is_misaligned(cells):
                fault = f"{len(cells)} cells stand under {width} headings, in {quoted(' | '.join(cells))}."
                remedy = "Give each a heading, and put quotes around a cell that holds the separator."
                self.problems.add(f"{fault} {remedy}", line)
            else:
                if len(cells) != whole:
                    cells = (cells + [""] * whole)[:whole]
                if not (self.lines or batch) and self._take_units(line, cells):
                    continue
                if filled == 1 and not (time_kind(max(cells)) or max(cells).isdigit()):
                    self._set_aside(line, cells)
                    continue
                batch.append((line, cells))
                if len(batch) * whole > _CELLS_AT_ONCE:
                    self._take(batch)
        self._take(batch)

    def _pass_header(self, line: int) -> None:
        """Two exports may be joined, but not with titles in between."""
        if self.problems.last_line >= max(self.lines[-1:], default=1):
            raise InputError(f"{self.problems.where}, {self.problems.row_word} {line}: {SECOND_TABLE}")
        self.header_lines.append(line)

    def _take(self, batch: list[Row]) -> None:
        """Empty a batch of rows. A column at a time is much faster than a row at a time."""
        while batch and (unsound := self._code_labels([cells for _, cells in batch])):
            for place in sorted(unsound):
                self._set_aside(*batch[place])
            batch[:] = [row for place, row in enumerate(batch) if place not in unsound]
        if not batch:
            return
        lines, rows = zip(*batch, strict=True)
        columns = list(zip(*rows, strict=True))
        batch.clear()
        texts = list(chain.from_iterable(zip(*(columns[each.place] for each in self.numbers), strict=True)))
        self.lines.extend(lines)
        parsed = [parse_number(text) or self._no_number(place, text) for place, text in enumerate(texts)]
        self.values.fromlist([value for value, _ in parsed])
        self.marks_used.extend([marks for _, marks in parsed])
        for column, cell in self.unused.items():
            filled = (each for each in columns[column.place] if not words.is_missing(each))
            self.unused[column] = cell or next(filled, "")
        for column, hashes in self.others.items():
            hashes.extend(map(hash, columns[column.place]))
        self.context.count(self.problems.where, "readings", len(lines) * len(self.layout.energies))

    def _code_labels(self, rows: list[list[str]]) -> set[int]:
        """Note the codes of these rows' labels; or, if any is unsound, return the places of those rows."""
        cells, found = list(zip(*rows, strict=True)), {}
        unsound: set[int] = set()
        for group, columns in self.columns.items():
            labels = list(zip(*(cells[column.place] for column in columns), strict=True)) or [()] * len(rows)
            found[group], known = labels, self.labels[group]
            new = {label for label in labels if label not in known}
            if faulty := {label for label in new if not self._is_sound(label, columns)}:
                unsound.update(place for place, label in enumerate(labels) if label in faulty)
        if unsound:
            return unsound
        for group, known in self.labels.items():
            self.codes[group].fromlist([known.setdefault(label, len(known)) for label in found[group]])
        check_limit(self.problems.where, len(self.labels["period"]), limits.PERIODS, "periods")
        check_limit(self.problems.where, len(self.labels["id"]), limits.PARTICIPANTS, "participants")
        check_limit(self.problems.where, len(self.labels["kind"]), limits.PARTICIPANTS, "channels")
        return set()

    def _is_sound(self, label: Label, columns: list[Column]) -> bool:
        for column, part in zip(columns, label, strict=True):
            if _label_fault(column, part, columns):
                return False
            is_total = words.is_total_id if column.role == "id" else words.is_total
            if column.role != "days" and not self.is_saved and is_total(part):
                return False
        return True

    def _set_aside(self, line: int, cells: list[str]) -> None:
        """A row with an unsound label is a total, a note or a fault."""
        labels = [(column, group) for group in self.columns.values() for column in group]
        texts = [cells[c.place] for c, _ in labels if c.role in ("period", "id", "role", "channel")]
        filled = [cell for cell in cells if cell]
        faults = {c: fault for c, group in labels if (fault := _label_fault(c, cells[c.place], group))}
        # The word for a sum may stand in any column, if the row lacks a label.
        if total := next(filter(words.is_total, texts if all(texts) else filled), None):
            self.totals.append((line, total))
        elif not faults or (len(filled) == 1 and not isinstance(filled[0], Unsaved)):
            self.problems.add(f"only {quoted(filled[0])} stands here. Fill the row, or delete it.", line)
        else:
            for column, fault in faults.items():
                self.problems.add(fault, line, str(column))

    def _no_number(self, place: int, text: str) -> tuple[float, Marks]:
        """`place` counts the numbers of the batch, row by row."""
        row, index = divmod(len(self.values) + place, len(self.numbers))
        is_energy = index < len(self.layout.energies)
        is_gap = is_energy and words.is_missing(text)
        if is_gap and self.context.settings.missing:
            return math.nan, Marks.NONE
        if isinstance(text, Unsaved):
            fault = _UNSAVED
        elif isinstance(text, Merged):
            fault = "the cell is merged with the one above. Give each row its own number."
        elif words.is_missing(text) or words.is_spreadsheet_error(text):
            fault = f"{f'{quoted(text)} is not a number' if text else 'the cell is empty'}. Write its number."
        elif words.channel_role(text):
            fault = f"{quoted(text)} is a heading, so {SECOND_TABLE}"
        else:
            fault = f"{quoted(text)} is not a number. Write the number alone, with any unit in the header."
        if is_energy:
            remedies = [FILL_GAPS] if is_gap else []
            self.problems.add(fault, self.lines[row], str(self.numbers[index]), *remedies)
        else:
            self.faults[row, index] = fault
        return math.nan, Marks.NONE

    def _take_units(self, line: int, cells: list[str]) -> bool:
        """Read a row of units just below the header, if this is one."""
        texts = [cells[column.place] for column in self.numbers]
        stated = {
            index: units.named(text, self.numbers[index].role)
            for index, text in enumerate(texts)
            if not units.says_nothing(text, self.numbers[index].role)
        }
        has_letters = any(map(str.isalpha, "".join(texts)))
        if not ((stated or has_letters) and all(stated.values())):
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
        could_hide = len(cells) > len(self._header) and any(c.place == self._width - 1 for c in self.unused)
        if self.found.separator != "," or not (could_hide or any(cells[self._width :])):
            return False
        neighbours = (cells[c.place : c.place + 2] for c in self.numbers if c.place + 1 < len(cells))
        return any(left.isdigit() and right[:1].isdigit() for left, right in neighbours)


def _label_fault(column: Column, label: str, group: list[Column]) -> str | None:
    if isinstance(label, Unsaved):
        return _UNSAVED
    if words.is_spreadsheet_error(label):
        return f"{quoted(label)} is a spreadsheet's error, and no {column.role}. Mend its formula."
    is_time_beside_date = column.role == "period" and column is not group[0]
    if not (label or is_time_beside_date or column.role in ("end", "zone", "unit")):
        return f"the cell is empty. Give every row its {column.role}; if this row is a total, delete it."
    if column.role == "role" and not words.role(label):
        return f"{quoted(label)} is not a role. Write buyer or seller."
    if column.role == "days" and not words.weekdays(label):
        return f"{quoted(label)} is not a set of days. Write them as in Mon-Fri, Sat-Sun or all."
    return None
