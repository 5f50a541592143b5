"""What each column of a header may be: by the user's word, by its heading, or by its first cells."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from smg_verify.files.problems import quoted
from smg_verify.files.ranges import KINDS
from smg_verify.files.tables import units, words
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.spelling import normalised, tokens
from smg_verify.files.tables.times import time_kind

_UNIT_WORDS = {"unit", "units", "uom", "einheit", "currency"}


class Wanted(NamedTuple):
    """What is known of a table before it is read.

    `named` has the pairs of `--column`. With `--pv`, a table `holds` loads or solar output. It may be
    `partial`, with only one of the two, if other tables are read with it.
    """

    named: tuple[tuple[str, str], ...] = ()
    tariff: bool = False
    holds: str | None = None
    partial: bool = False

    @property
    def option(self) -> str:
        return "--tariff-column" if self.tariff else "--column"


class Column(NamedTuple):
    """A column and what its heading says. `home` or `clock` is set where the heading is a label too."""

    place: int
    text: str
    role: str = ""
    unit: units.Unit | None = None
    cumulative: bool = False
    named: bool = False
    home: str = ""
    clock: str = ""
    unit_columns: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"column {self.place + 1} ({quoted(self.text)})"


class Header:
    """A row taken for a header, with a sample of the rows below it. If `plain`, only plain headings count."""

    def __init__(self, cells: list[str], sample: Sequence[list[str]], wanted: Wanted, *, plain: bool) -> None:
        self.cells, self.sample, self.wanted, self.plain = cells, sample, wanted, plain
        self.faults: list[str] = []
        self.matched: set[str] = set()
        self.found: dict[str, list[Column]] = defaultdict(list)
        for role, heading in wanted.named:
            self.found[role] += self._named(role, heading)
        taken = {column.place for columns in self.found.values() for column in columns}
        headings = [
            (place, meaning)
            for place, cell in enumerate(cells)
            if place not in taken and (meaning := words.heading(cell, in_tariff=wanted.tariff))
        ]
        best = {role: -1 for role, columns in self.found.items() if columns}
        for place, (role, rank, unit, cumulative) in sorted(headings, key=lambda item: item[1].rank):
            # A heading in several words is taken for a number's only if numbers stand below it.
            counts = rank <= words.PLAIN or not (plain or (role in KINDS and not self.holds_numbers(place)))
            if counts and best.setdefault(role, rank) == rank:
                self.found[role].append(Column(place, cells[place], role, unit, cumulative))

    def has(self, *roles: str) -> bool:
        return all(self.found[role] for role in roles)

    def take(self, *roles: str) -> list[Column]:
        """The columns of these roles. Two for one role are a fault, unless the user named both."""
        for role in roles:
            columns = self.found[role]
            if columns[1:] and not (columns[0].named and (role == "period" or KINDS.get(role) == "energy")):
                remedy = f"Rename one, or choose with {self.wanted.option} {role}=HEADING."
                self.faults.append(f"{columns[0]} and {columns[1]} could both be the {role}. {remedy}")
        return [column for role in roles for column in self.found[role]]

    def first_cells(self, place: int) -> list[str]:
        return [row[place] for row in self.sample if place < len(row) and row[place]]

    def time_kind(self, column: Column) -> str | None:
        """Whether a column starts with a "date", a "clock" time or a "datetime". A row of units may come
        first.
        """
        kinds = [time_kind(cell) for cell in self.first_cells(column.place)[:3]]
        return kinds[-1] if kinds and all(kinds[1:]) else None

    def holds_numbers(self, place: int) -> bool:
        cells = [cell for cell in self.first_cells(place)[:20] if not words.is_missing(cell)]
        return 2 * sum(parse_number(cell) is not None for cell in cells) >= len(cells)

    @cached_property
    def unclaimed(self) -> list[Column]:
        claimed = {column.place for columns in self.found.values() for column in columns}
        return [Column(place, text) for place, text in enumerate(self.cells) if place not in claimed]

    def unit_columns(self) -> Iterator[Column]:
        """Each column of units. Its role is "price" or "energy", whichever they measure."""
        for column in self.found["unit"] or self.unclaimed:
            says_so = not _UNIT_WORDS.isdisjoint(token.word for token in tokens(column.text))
            cells = set(self.first_cells(column.place)[: None if says_so else 5])
            if not (column.named or says_so):
                if cells and all("w" in cell[1:].lower() and units.is_unit(cell) for cell in cells):
                    says_so = True
            elif not column.named:
                # A "unit" may also be a flat.
                says_so = any(map(units.is_unit, cells)) or (
                    bool(cells) and "currency" in normalised(column.text)
                )
            if column.named or says_so:
                of_price = self.wanted.tariff or not any(words.phrase(cell).unit for cell in cells)
                of_price = of_price or all(
                    (units.price_in_words(cell) or units.UNKNOWN).money is not None for cell in cells
                )
                yield column._replace(role="price" if of_price else "energy")

    def channel(self) -> list[Column]:
        """The column whose cells say what each row measures."""
        if self.has("channel"):
            return self.take("channel")
        named = {normalised(heading) for role, heading in self.wanted.named if KINDS.get(role) == "energy"}

        def channels(column: Column) -> int:
            cells = {cell for cell in self.first_cells(column.place) if not parse_number(cell)}
            return sum(normalised(cell) in named or words.channel_role(cell) is not None for cell in cells)

        best = max([*self.found["role"], *self.unclaimed], key=channels, default=None)
        return [best] if best and channels(best) else []

    def _named(self, role: str, heading: str) -> list[Column]:
        numbered = list(enumerate(self.cells))
        places = (
            [place for place, cell in numbered if cell == heading]
            or [place for place, cell in numbered if normalised(cell) == normalised(heading) != ""]
            or [place for place, _ in numbered if str(place + 1) == heading]
        )
        if not places:
            return []
        if len(places) > 1:
            remedy = f"Give its number, as in {self.wanted.option} {role}={places[0] + 1}."
            self.faults.append(f"{len(places)} columns are headed {quoted(heading)}. {remedy}")
        self.matched.add(heading)
        text, unit, cumulative = self.cells[places[0]], None, False
        if KINDS.get(role) == "energy":
            _, unit, cumulative, _ = words.phrase(text)
        elif KINDS.get(role) == "price":
            unit = units.price_in_words(text)
        elif role in KINDS and "percent" in normalised(text):
            unit = units.UNKNOWN
        return [Column(places[0], text, role, unit, cumulative, named=True)]
