"""Finding a table's header, and which column holds what."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from smg_verify.files import guess, limits
from smg_verify.files.delimited import Row
from smg_verify.files.problems import Problems, quoted, some


class Form(NamedTuple):
    """A kind of table: the fields that it must have, and those that it may."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]


METERS = Form("meters", ("period", "id", "load", "pv"), ("p_out", "p_back", "a", "b"))
PARTICIPANTS = Form("participants", ("id", "role", "energy"), ("period", "p_out", "p_back", "a", "b"))
RETAIL_TARIFF = Form("prices", ("period", "p_out"), ("p_back",))
BUY_BACK_TARIFF = Form("buy-back prices", ("period", "p_back"), ("p_out",))


class Column(NamedTuple):
    place: int
    text: str
    unit: guess.Unit | None

    def __str__(self) -> str:
        return f"column {self.place + 1} ({quoted(self.text)})"


@dataclass(frozen=True)
class Header:
    """A row read as the header of one form. `candidates` has the best columns for each field found."""

    form: Form
    line: int
    cells: list[str]
    candidates: Mapping[str, list[Column]]

    @property
    def missing(self) -> list[str]:
        return [field for field in self.form.required if field not in self.candidates]

    @property
    def fit(self) -> tuple[bool, int]:
        return not self.missing, len(self.form.required) - len(self.missing)

    def columns(self, problems: Problems) -> dict[str, Column]:
        """One column for each field, or an InputError."""
        if self.missing:
            self._report_missing(problems)
        for field, (first, *others) in self.candidates.items():
            if others:
                problems.add(f"{first} and {others[0]} could both be the {field}. Rename one.", self.line)
            elif first.unit is guess.UNKNOWN_UNIT:
                remedy = "Use kWh, Wh, MWh, kW or W for energy, cents for prices, and none for a and b."
                problems.add(f"its unit is not known. {remedy}", self.line, str(first))
        problems.raise_any()
        return {field: columns[0] for field, columns in self.candidates.items()}

    def _report_missing(self, problems: Problems) -> None:
        found = some([quoted(cell) for cell in self.cells if cell], most=8)
        if not self.candidates:
            forms = (RETAIL_TARIFF,) if self.form is RETAIL_TARIFF else (PARTICIPANTS, METERS)
            wanted = ", or ".join(f"{_spelt(form.required)} for {form.name}" for form in forms)
            fault = f"no header found in the first {limits.ROWS_ABOVE_HEADER} rows, which start with {found}."
            problems.add(f"{fault} Head the columns {wanted}.", self.line)
        else:
            remedy = f"Add or rename: a table of {self.form.name} has {_spelt(self.form.required)}."
            problems.add(f"no column for {_spelt(tuple(self.missing))} among {found}. {remedy}", self.line)


def find_header(rows: Iterator[Row], forms: tuple[Form, ...]) -> Header | None:
    """The first row that heads a whole form, after which `rows` goes on; failing that, the nearest miss."""
    best: Header | None = None
    for line, cells in islice((row for row in rows if any(row[1])), limits.ROWS_ABOVE_HEADER):
        headings = {
            place: heading
            for place, cell in enumerate(cells)
            if cell and (heading := guess.heading(cell, in_tariff=RETAIL_TARIFF in forms))
        }
        for form in forms:
            header = Header(form, line, cells, _candidates(form, cells, headings))
            if not header.missing:
                return header
            best = header if best is None or header.fit > best.fit else best
    return best


def _candidates(form: Form, cells: list[str], headings: dict[int, guess.Heading]) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    best_rank: dict[str, int] = {}
    for place, (field, rank, unit) in sorted(headings.items(), key=lambda item: item[1].rank):
        if best_rank.setdefault(field, rank) == rank:
            found.setdefault(field, []).append(Column(place, cells[place], unit))
    fields = [*form.required, *form.optional]
    # A date and a time of day together name the period. Either does alone, if nothing better is there.
    if "period" not in found:
        if "date" in found:
            found["period"] = found["date"]
            fields.append("time")
        elif "time" in found:
            found["period"] = found["time"]
    return {field: found[field] for field in fields if field in found}


def _spelt(fields: tuple[str, ...]) -> str:
    return ",".join(f"{field}_kwh" if guess.KINDS.get(field) == "energy" else field for field in fields)
