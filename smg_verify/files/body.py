"""The rows below a header, gathered into compact columns."""

from array import array
from collections.abc import Iterable
from itertools import pairwise

from smg_verify.files import guess, limits
from smg_verify.files.delimited import Row
from smg_verify.files.header import Header
from smg_verify.files.numbers import parse_number
from smg_verify.files.problems import Problems, over_limit, quoted

_CODE_FENCE = ["```"]


class Body:
    """Each distinct label is kept once, with a code for each row; each number with its spelling's clue."""

    def __init__(self, header: Header, problems: Problems, separator: str | None) -> None:
        self.header, self.problems, self.separator = header, problems, separator
        self.columns = header.columns(problems)
        self.lines = array("i")
        self.totals: list[tuple[int, str]] = []
        self.labels: dict[str, dict[str, int]] = {
            field: {} for field in self.columns if field in ("period", "id", "role")
        }
        self.codes = {field: array("i") for field in self.labels}
        self.values = {field: array("d") for field in self.columns if field in guess.KINDS}
        self.clues = {field: bytearray() for field in self.values}
        self._places = {field: column.place for field, column in self.columns.items()}
        self._label_columns = [(f, self._places[f], self.labels[f], self.codes[f]) for f in self.labels]
        self._number_columns = [(f, self._places[f], self.values[f], self.clues[f]) for f in self.values]
        self._most = {
            "period": (limits.PERIODS, "periods"),
            "id": (limits.PARTICIPANTS, "participants"),
            "role": (limits.PARTICIPANTS, "participants"),
        }
        self._width = max(place for place, cell in enumerate(header.cells) if cell) + 1

    def read(self, rows: Iterable[Row]) -> None:
        width = self._width
        for line, cells in rows:
            if not any(cells) or cells[:width] == self.header.cells[:width] or cells == _CODE_FENCE:
                continue
            if len(cells) > width and self._is_misaligned(cells):
                fault = f"{len(cells)} cells stand under {width} headings, in {quoted(' | '.join(cells))}."
                remedy = "Write decimals with a point, and put a cell that holds the separator in quotes."
                self.problems.add(f"{fault} {remedy}", line)
                continue
            cells += [""] * (width - len(cells))
            if self.lines or not self._take_units(line, cells):
                self._take(line, cells)

    def _take(self, line: int, cells: list[str]) -> None:
        if "time" in self._places and (day := cells[self._places["period"]]):
            cells[self._places["period"]] = f"{day} {cells[self._places['time']]}".rstrip()
        for field, place, known, _ in self._label_columns:
            if cells[place] not in known and not _is_sound(field, cells[place]):
                self._set_aside(line, cells)
                return
        self.lines.append(line)
        for field, place, known, codes in self._label_columns:
            codes.append(known.setdefault(cells[place], len(known)))
            if len(known) > self._most[field][0]:
                raise over_limit(self.problems.where, *self._most[field])
        for field, place, values, clues in self._number_columns:
            value, clue = parse_number(cells[place]) or self._refuse_number(line, field, cells[place])
            values.append(value)
            clues.append(clue)

    def _set_aside(self, line: int, cells: list[str]) -> None:
        """A row with an unsound label is a total, a note or a fault."""
        labels = {field: cells[self._places[field]] for field in self.labels}
        filled = [cell for cell in cells if cell]
        # The word for a sum may stand in any column, if the row lacks a label.
        if total := next(filter(guess.is_total, labels.values() if all(labels.values()) else filled), None):
            self.totals.append((line, total))
        elif len(filled) == 1 and len(self.columns) > 2:
            self.problems.add(f"only {quoted(filled[0])} stands here. Fill the row, or delete it.", line)
        else:
            for field, label in labels.items():
                if fault := _label_fault(field, label):
                    self.problems.add(fault, line, str(self.columns[field]))

    def _refuse_number(self, line: int, field: str, text: str) -> tuple[float, int]:
        if text:
            fault = f"{quoted(text)} is not a number. Write the number alone, with any unit in the header."
        else:
            fault = "the cell is empty. Write its number, or 0 for none."
            if self.separator is None:
                fault += " A formula has a value only once a spreadsheet has saved it."
        self.problems.add(fault, line, str(self.columns[field]))
        # Inside every range, so that the cell is not reported twice.
        return 0.5, 0

    def _take_units(self, line: int, cells: list[str]) -> bool:
        """Read a row of units just below the header, if this is one."""
        texts = {field: cells[self._places[field]] for field in self.values}
        units = {f: guess.unit(text, f) for f, text in texts.items() if not guess.names_no_unit(text, f)}
        if not any(map(guess.squash, texts.values())) or not all(units.values()):
            return False
        for field, unit in units.items():
            column = self.columns[field]
            if column.unit not in (None, unit):
                self.problems.add(
                    f"{quoted(texts[field])} is not the header's unit. Keep one.", line, str(column)
                )
            self.columns[field] = column._replace(unit=unit)
        return True

    def _is_misaligned(self, cells: list[str]) -> bool:
        """Whether a row wider than the header has a cell cut in two, as 1,5 is in a file of commas."""
        if self.separator is None:
            return False
        if any(cells[len(self.header.cells) :]):
            return True
        could_hide = len(cells) > len(self.header.cells) and self._width - 1 not in self._places.values()
        numeric = {self._places[field] for field in self.values}
        return (
            self.separator == ","
            and (could_hide or any(cells[self._width :]))
            and any(
                place in numeric and left.isdigit() and right[:1].isdigit()
                for place, (left, right) in enumerate(pairwise(cells))
            )
        )


def _is_sound(field: str, label: str) -> bool:
    return not (guess.is_total(label) or _label_fault(field, label))


def _label_fault(field: str, label: str) -> str | None:
    if not label:
        return f"the cell is empty. Give every row its {field}; if this row is a total, delete it."
    if field == "role" and not guess.role(label):
        return f"{quoted(label)} is not a role. Write buyer or seller."
    if field == "id" and guess.may_be_total(label):
        return f"{quoted(label)} may be a totals row. Delete the row, or rename the participant."
    return None
