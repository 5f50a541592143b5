"""Which column of a table holds what.

Every reading has a period, a home and a role, such as load. A layout says where each of the three stands:
in a column of labels, in the heading above the reading, or for a home, in the file's name.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from smg_verify.files.ranges import KINDS
from smg_verify.files.settings import FAMILIES, METER_ROLES
from smg_verify.files.tables import words
from smg_verify.files.tables.columns import Column, Header
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.spelling import normalised
from smg_verify.files.tables.times import clock_starts, time_kind

EXTRAS = ("p_out", "p_back", "a", "b", "weight")
"""The numbers that a table may give beside its energies."""
_ZONE_HEADINGS = ("timezone", "tz", "utcoffset")


@dataclass
class Layout:
    """`labels` has the columns of period, end, zone, days, id, role, channel and unit.

    `units` has, by the place of a column of numbers, the places of the columns that hold its unit.
    `missing` has the roles that the table lacks.
    """

    header: Header
    labels: dict[str, list[Column]] = field(default_factory=dict)
    energies: list[Column] = field(default_factory=list)
    extras: list[Column] = field(default_factory=list)
    units: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    missing: list[str] = field(default_factory=list)
    marks_ends: bool = False
    is_marked: bool = False
    """Whether anything says which end of its period a time is."""

    @property
    def numbers(self) -> list[Column]:
        return [*self.energies, *self.extras]

    @property
    def lists_participants(self) -> bool:
        return "role" in self.labels

    @property
    def is_headless(self) -> bool:
        """Whether the row taken for the header is the first row of data."""
        timed = any(time_kind(column.text) for column in self.labels.get("period", ()))
        return bool(self.numbers) and all(c.named and (timed or parse_number(c.text)) for c in self.numbers)

    @property
    def unused(self) -> list[Column]:
        used = {column.place for columns in (*self.labels.values(), self.numbers) for column in columns}
        return [column for column in self.header.columns if column.place not in used]


def find_layout(header: Header) -> Layout:
    layout = Layout(header)
    _find_period(layout)
    if header.wanted.tariff:
        layout.extras = header.take("p_out", "p_back")
        layout.labels["days"] = header.take("days")
        layout.missing = [] if layout.extras else ["p_out"]
    else:
        _find_energies(layout)
        homes = {column.place for column in layout.energies}
        roles = [role for role in EXTRAS if all(column.place not in homes for column in header.found[role])]
        layout.extras = header.take(*roles)
    if not (layout.labels["period"] or layout.labels.get("role")):
        layout.missing.insert(0, "period")
    if not layout.missing:
        _find_units(layout)
    layout.labels = {role: columns for role, columns in layout.labels.items() if columns}
    return layout


def _find_period(layout: Layout) -> None:
    header = layout.header
    timed = [(column, kind) for column in header.unclaimed if (kind := header.time_kind(column))]
    ends = header.take("end")
    if not ends and (header.has("period") or not header.plain):
        ends = [column for column, _ in timed if words.marks_end(column.text)][:1]
    roles = ("date", "period", "time", "start")
    named = list({c.place: c for role in roles for c in header.found[role] if c.named}.values())
    named_roles = {column.role for column in named}
    # A time of day that the user names still needs its date.
    looks = not header.plain or bool(named) or header.has("end")

    def by_content(kind: str) -> list[Column]:
        return [column for column, its in timed if looks and its == kind and column not in ends][:1]

    def is_kind(columns: list[Column], kind: str) -> bool:
        return len(columns) == 1 and header.time_kind(columns[0]) == kind

    if named_roles & {"period", "start"} or (header.has("period") and not named):
        period = named or header.take("period")
        if is_kind(period, "clock") and looks and named_roles != {"period"}:
            period = (header.take("date") or by_content("date")) + period
        takes_end = is_kind(ends, "clock")
    else:
        period = header.take("date") or by_content("date")
        period += header.take("time") or (by_content("clock") if period else [])
        if not named and (not period or is_kind(period, "date")):
            period = by_content("datetime") or period
        if header.wanted.tariff and is_kind(ends, "clock"):
            period = period or by_content("clock")
        takes_end = not is_kind(ends, "date")
    if ends and (not period or (is_kind(period, "date") and takes_end)):
        date = [] if header.time_kind(ends[0]) in ("date", "datetime") else period
        period, ends, layout.marks_ends = date + ends, [], True
    if not (period or header.plain or header.cells[0]):
        period = [Column(0, "")]
    period = [column for column in period if column.named or not time_kind(column.text)]
    layout.marks_ends |= any(words.marks_end(column.text) for column in period) and not header.has("start")
    says_start = header.has("start") or any(words.marks_start(column.text) for column in period)
    layout.is_marked = says_start or layout.marks_ends or bool(ends)
    zones = [column for column in header.unclaimed if normalised(column.text) in _ZONE_HEADINGS]
    layout.labels |= {"period": period, "end": ends, "zone": zones[:1]}


def _find_energies(layout: Layout) -> None:
    header, wanted = layout.header, layout.header.wanted
    named = {role for role, heading in wanted.named if heading in header.matched}
    chosen = [family for family in FAMILIES if not named.isdisjoint(family)]
    families = chosen or list(FAMILIES[: 1 if header.plain else None])
    whole = next((family for family in families if header.has(*family)), ())
    may_list = header.has("role", "energy") and not (chosen or header.has("channel"))

    if header.has("id") and whole in (FAMILIES[0], *chosen) and layout.labels["period"]:
        layout.energies = header.take(*whole)
    elif may_list and header.has("id") and _names_roles(header):
        layout.energies, layout.labels["role"] = header.take("energy"), header.take("role")
    elif header.plain:
        layout.missing.append("load")
    else:
        layout.energies = (
            ([] if chosen or (whole and header.has("id")) else _by_label(layout, bool(whole)))
            or header.take(*whole)
            or _one_side(layout, families)
        )
        if not layout.energies:
            nearest = max(families, key=lambda family: sum(map(header.has, family)))
            listing = ("id", "role", "energy") if header.has("role") and header.has("energy") else ()
            layout.missing += [role for role in listing or nearest if not header.has(role)] or ["load"]
            layout.labels["role"] = header.found["role"] if listing else []
    if not any(column.home for column in layout.energies):
        layout.labels["id"] = header.take("id")


def _names_roles(header: Header) -> bool:
    """A column headed "type" may hold buyer and seller, or the channels of a meter."""
    cells = header.first_cells(header.found["role"][0].place)
    return any(map(words.role, cells)) or not header.channel()


def _by_label(layout: Layout, has_family: bool) -> list[Column]:
    """The columns of readings, where a channel or a heading tells more of each than its role."""
    header, holds = layout.header, layout.header.wanted.holds
    clocks = _clock_columns(layout)
    single = next((role for role in ("value", "energy", "load", holds or "load") if header.has(role)), None)
    if (clocks or single) and not has_family:
        if channel := header.channel():
            layout.labels["channel"] = channel
            return [column._replace(role="value") for column in clocks or header.take(str(single))]
        if holds and (clocks or header.has("id") or len(_home_columns(layout)) == 1):
            return [column._replace(role=holds) for column in clocks or header.take(str(single))]
    if clocks:
        layout.missing.append("channel")
        return clocks
    return _home_columns(layout) if holds or not header.has("id") else []


def _clock_columns(layout: Layout) -> list[Column]:
    columns = [column for column in layout.header.unclaimed if time_kind(column.text) == "clock"]
    if len(columns) < 2:
        return []
    headings = [column.text for column in columns]
    starts = headings if layout.header.has("start") else clock_starts(headings, layout.marks_ends)
    layout.marks_ends, layout.is_marked = False, layout.header.has("start") or starts != headings
    return [column._replace(clock=start) for column, start in zip(columns, starts, strict=True)]


def _home_columns(layout: Layout) -> list[Column]:
    """One column a home, or one for each role of each home."""
    header, holds = layout.header, layout.header.wanted.holds
    others = [*layout.labels.values(), header.found["p_out"], header.found["p_back"], header.unit_columns()]
    taken = {column.place for columns in others for column in columns}
    columns = []
    for place, text, *_ in header.columns:
        role, unit, cumulative, name = words.phrase(text)
        if place in taken or not text or not header.holds_numbers(place):
            continue
        if role and words.may_be_home(name):
            columns.append(Column(place, text, role, unit, cumulative, home=name))
        elif holds and not words.is_total_id(name or text):
            home = (name if unit or cumulative else "") or text
            columns.append(Column(place, text, holds, unit, cumulative, home=home))
    if holds:
        return columns
    if all(words.names_another_measure(column.home) for column in columns):
        return []  # The costs and the gas of one home.
    for needed in (all, any) if header.wanted.partial else (all,):
        for family in FAMILIES:
            members = [column for column in columns if column.role in family]
            roles = {column.role for column in members}
            if len({column.home for column in members}) > 1 and needed(role in roles for role in family):
                return members if needed is all or not any(map(header.has, METER_ROLES)) else []
    return []


def _one_side(layout: Layout, families: list[tuple[str, ...]]) -> list[Column]:
    """A load without solar output, or the like, which another file may complete."""
    roles = [role for family in families for role in family if layout.header.has(role)]
    return layout.header.take(*roles) if layout.header.wanted.partial and len(roles) == 1 else []


def _find_units(layout: Layout) -> None:
    """Give each column of numbers the columns that hold its unit."""
    unused = {column.place for column in layout.unused}
    found = [column for column in layout.header.unit_columns() if column.place in unused]
    for unit in found:
        fitting = [column for column in layout.numbers if KINDS[column.role] == unit.role]
        role = words.phrase(unit.text).role
        if role and unit.role == "energy" and "channel" not in layout.labels:
            fitting = [column for column in fitting if column.role == role]
        # Of several columns of units, each belongs to the numbers on its left.
        has_rivals = sum(other.role == unit.role for other in found) > 1 and "currency" not in normalised(
            unit.text
        )
        if has_rivals and unit.place and layout.header.holds_numbers(unit.place - 1):
            fitting = [column for column in fitting if column.place == unit.place - 1]
        for column in fitting:
            layout.units[column.place].append(unit.place)
        if fitting:
            layout.labels.setdefault("unit", []).append(unit)
