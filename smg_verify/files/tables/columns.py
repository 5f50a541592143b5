"""What each column of a header may be: by the user's word, by its heading, or by its first cells."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from smg_verify.errors import Choice, Remedy
from smg_verify.files.problems import quoted
from smg_verify.files.ranges import KINDS
from smg_verify.files.settings import FAMILIES, METER_ROLES
from smg_verify.files.tables import units, words
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.spelling import normalised, tokens
from smg_verify.files.tables.times import time_kind

_UNIT_WORDS = {"unit", "units", "uom", "einheit", "currency"}
_NUMBER_AND_UNIT = re.compile(r"[-+]?[\d.,]+ ?[km]?wh?", re.IGNORECASE)


class Wanted(NamedTuple):
    """What is known of a table before it is read.

    `named` has the pairs of `--column`. With `--pv`, a table `holds` loads or solar output. It may be
    `partial`, with only one of the two, if other tables are read with it. `ignored` is `--ignore`.
    """

    named: tuple[tuple[str, str], ...] = ()
    tariff: bool = False
    holds: str | None = None
    partial: bool = False
    ignored: tuple[str, ...] = ()

    @property
    def option(self) -> str:
        return "--tariff-column" if self.tariff else "--column"

    def naming(self, advice: str, roles: Mapping[str, list[str] | Choice], without: str = "") -> Remedy:
        """The remedy that names these roles, and drops what they replace. `advice` has {} for the options."""
        rivals = [role for family in FAMILIES if roles.keys().isdisjoint(family) for role in family]
        dropped = {*roles, *(rivals if roles.keys() & METER_ROLES else ())}
        taken = {without}.union(*(its if isinstance(its, list) else its.among for its in roles.values()))
        old = [(role, heading) for role, heading in self.named if role in dropped or heading in taken]
        kept: dict[str, list[str]] = {}
        for role, heading in self.named:
            if (role, heading) not in old:
                kept.setdefault(role, []).append(heading)
        shown = {role: its if isinstance(its, list) else ["HEADING"] for role, its in roles.items()}
        new = [(role, heading) for role in shown for heading in shown[role]]
        options = f"{self.spelt(new)} in place of {self.spelt(old)}" if old else self.spelt(new)
        key = "tariff_column" if self.tariff else "column"
        return Remedy(advice.format(options), **{key: {**kept, **roles}})

    def adding(self, advice: str, pairs: Iterable[tuple[str, str]]) -> Remedy:
        """The remedy that names these as well."""
        new = list(pairs)
        roles: dict[str, list[str]] = {}
        for role, heading in (*self.named, *new):
            roles.setdefault(role, []).append(heading)
        return Remedy(advice.format(self.spelt(new)), **{"tariff_column" if self.tariff else "column": roles})

    def spelt(self, pairs: Iterable[tuple[str, str]]) -> str:
        return " ".join(f"{self.option} {shlex.quote(f'{role}={heading}')}" for role, heading in pairs)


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

    @property
    def name(self) -> str:
        """Its heading; or its number, in a table that has no headings."""
        is_data = self.named and (parse_number(self.text) or time_kind(self.text))
        return quoted(self.text) if self.text and not is_data else f"column {self.place + 1}"

    def __str__(self) -> str:
        return f"column {self.place + 1} ({quoted(self.text)})"


class Header:
    """A row taken for a header, with a sample of the rows below it. If `plain`, only plain headings count."""

    def __init__(self, cells: list[str], sample: Sequence[list[str]], wanted: Wanted, *, plain: bool) -> None:
        self.cells, self.sample, self.wanted, self.plain = cells, sample, wanted, plain
        self.faults: list[tuple[str, Remedy]] = []
        self.matched: set[str] = set()
        self.columns = [Column(place, text) for place, text in enumerate(cells) if text not in wanted.ignored]
        self.has_time = "datetime" in map(time_kind, cells)
        self.found: dict[str, list[Column]] = defaultdict(list)
        for role, heading in wanted.named:
            self.found[role] += [each for each in self._named(role, heading) if each not in self.found[role]]
        if wanted.tariff and not self.has("days"):
            self.found["days"] = [column for column in self.columns if self._holds_weekdays(column)][:1]
        taken = {column.place for column in self.claimed}
        is_data = any(time_kind(column.text) == "datetime" for column in self.claimed)
        headings = [
            (column.place, meaning)
            for column in ([] if is_data else self.columns)
            if column.place not in taken and (meaning := words.heading(column.text, in_tariff=wanted.tariff))
        ]
        has_times = wanted.tariff and "clock" in map(self.time_kind, self.columns)
        best = {role: -1 for role, columns in self.found.items() if columns}
        for place, (role, rank, unit, cumulative) in sorted(headings, key=lambda item: item[1].rank):
            # A heading in several words is taken for a number's only if numbers stand below it.
            counts = rank <= words.PLAIN or not (plain or (role in KINDS and not self.holds_numbers(place)))
            # A tariff's "period" may only name its band, such as Peak.
            counts &= not (role == "period" and has_times and not self.time_kind(Column(place, "")))
            if counts and best.setdefault(role, rank) == rank:
                self.found[role].append(Column(place, cells[place], role, unit, cumulative))
        if held := wanted.holds:
            # The loads and the solar output may stand under one heading, each in its own file.
            other = "pv" if held == "load" else "load"
            own = {column.place for column in self.found[held]}
            for column in [each for each in self.found[other] if each.named]:
                if column.place in own or not (own or words.phrase(column.text).role == other):
                    self.found[other].remove(column)
                    self.found[held] += [] if column.place in own else [column._replace(role=held)]
        claimed = {column.place for column in self.claimed}
        self.unclaimed = [column for column in self.columns if column.place not in claimed]

    def has(self, *roles: str) -> bool:
        return all(self.found[role] for role in roles)

    def take(self, *roles: str) -> list[Column]:
        """The columns of these roles. Two for one role are a fault, unless the user named both."""
        for role in roles:
            columns = self.found[role]
            may_join = role in ("period", "start", "end") or KINDS.get(role) == "energy"
            if columns[1:] and not (columns[0].named and may_join):
                fault = f"{columns[0]} and {columns[1]} could both be the {role}."
                remedy = self.wanted.naming("Choose with {}.", {role: Choice(tuple(self.names(columns)))})
                self.faults.append((fault, remedy))
        return [column for role in roles for column in self.found[role]]

    def names(self, columns: Sequence[Column]) -> list[str]:
        """What `--column` calls each: its heading, or its number if that does not tell it."""
        cells = [] if self.has_time else self.cells
        return [c.text if c.text and cells.count(c.text) == 1 else str(c.place + 1) for c in columns]

    def first_cells(self, place: int) -> list[str]:
        return [row[place] for row in self.sample if place < len(row) and row[place]]

    def time_kind(self, column: Column) -> str | None:
        """Whether a column holds a "date", a "clock" time or a "datetime", below any row of units."""
        kinds = [time_kind(cell) for cell in self.first_cells(column.place)[:3]]
        return kinds[-1] if kinds and all(kinds[1:]) else None

    def holds_numbers(self, place: int) -> bool:
        cells = [cell for cell in self.first_cells(place)[:20] if not words.is_missing(cell)]
        return 2 * sum(bool(parse_number(c) or _NUMBER_AND_UNIT.fullmatch(c)) for c in cells) >= len(cells)

    def holds_fractions(self, place: int) -> bool:
        return any(number[0] % 1 for number in map(parse_number, self.first_cells(place)[:20]) if number)

    @property
    def claimed(self) -> list[Column]:
        return [column for columns in self.found.values() for column in columns]

    def unit_columns(self) -> Iterator[Column]:
        """Each column of units. Its role is "price" or "energy", whichever they measure."""
        for column in self.found["unit"] or self.unclaimed:
            says_so = not _UNIT_WORDS.isdisjoint(token.word for token in tokens(column.text))
            cells = set(self.first_cells(column.place)[: None if says_so else 5])
            if says_so:  # A "unit" may also be a flat, even one called W.
                has_units = any(units.is_unit(cell) for cell in cells if cell[1:] or len(cells) == 1)
                has_units |= "currency" in normalised(column.text)
            else:
                has_units = all("w" in cell.lower() and units.is_unit(cell) for cell in cells)
            if column.named or (cells and has_units):
                of_energy = not self.wanted.tariff and any(words.phrase(cell).unit for cell in cells)
                of_money = all((units.price_in_words(c) or units.UNKNOWN).money is not None for c in cells)
                yield column._replace(role="energy" if of_energy and not of_money else "price")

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

    def _holds_weekdays(self, column: Column) -> bool:
        cells = self.first_cells(column.place)
        return all(map(words.weekdays, cells)) and any(map(words.limits_when, cells))

    def _named(self, role: str, heading: str) -> list[Column]:
        # In a row of data, a reading of 2 is not the heading that `id=2` means.
        cells = [] if self.has_time and heading.isdigit() else list(enumerate(self.cells))
        places = [place for place, cell in cells if cell == heading]
        places = places or [place for place, cell in cells if normalised(cell) == normalised(heading) != ""]
        places = places or [place for place in range(len(self.cells)) if str(place + 1) == heading]
        if not places:
            return []
        if len(places) > 1:
            remedy = self.wanted.naming("Give its number, as in {}.", {role: [str(places[0] + 1)]}, heading)
            self.faults.append((f"{len(places)} columns are headed {quoted(heading)}.", remedy))
        self.matched.add(heading)
        text, unit, cumulative = self.cells[places[0]], None, False
        if KINDS.get(role) == "energy":
            _, unit, cumulative, _ = words.phrase(text)
        elif KINDS.get(role) == "price":
            unit = units.price_in_words(text)
        elif role in KINDS and "percent" in normalised(text):
            unit = units.UNKNOWN
        return [Column(places[0], text, role, unit, cumulative, named=True)]
