"""What each number of a table is, and its value in kWh or in cents per kWh."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from reference_models.market import Array
from smg_verify.errors import Choice, Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import BY_HAND, counted, quoted, some
from smg_verify.files.ranges import KINDS, range_faults
from smg_verify.files.settings import CHOICES, FAMILIES, METER_ROLES
from smg_verify.files.tables import units, words
from smg_verify.files.tables.columns import Column
from smg_verify.files.tables.numbers import shifted
from smg_verify.files.tables.spelling import normalised
from smg_verify.files.tables.table import Places, Table
from smg_verify.files.tables.units import Unit

Stated = list[tuple[Column, str]]
"""The cells of one row that may name the unit of a number, each with its column."""
GIVE_MINUTES = Remedy("Give the length of a period with --period-minutes N.", period_minutes=Choice())
GIVE_PRICE_UNIT = Remedy(
    "Give its unit with --tariff-unit cents, dollars, euros/MWh or the like.",
    tariff_unit=Choice(CHOICES["tariff_unit"]),
)
NO_REGISTERS = Remedy("If the values are not register readings, leave out --cumulative.", cumulative=False)


@dataclass(frozen=True, eq=False)
class Series:
    """The numbers of one column in the rows of one kind. `unit` is None where nothing says what it is.

    Two series of one role are added up if they have different `part`s.
    """

    table: Table
    column: Column
    role: str
    unit: Unit | None
    cumulative: bool = False
    channel: str = ""
    part: str = ""

    @property
    def is_energy(self) -> bool:
        return KINDS[self.column.role] == "energy"

    @property
    def name(self) -> str:
        return quoted(self.channel) if self.channel else self.column.name

    def __str__(self) -> str:
        return f"the channel {quoted(self.channel)}" if self.channel else str(self.column)


def convert(table: Table, context: Context) -> tuple[list[Series], Places]:
    """Convert the table's values. Returns its series, and for each value the place of its series or -1."""
    kinds = table.labels["kind"]
    roles = _channel_roles(table, context)
    first_rows = np.unique(kinds.codes, return_index=True)[1]
    series: list[Series] = []
    places = np.full((len(kinds.names), len(table.numbers)), -1, np.int32)
    channels, sides = kinds.texts("channel"), kinds.texts("role")
    for kind, (name, channel, side) in enumerate(zip(kinds.names, channels, sides, strict=True)):
        if channel and channel not in roles:
            continue
        cells = {column.place: (column, cell) for column, cell in zip(kinds.columns, name, strict=True)}
        for index, column in enumerate(table.numbers):
            stated = [cells[place] for place in table.layout.units[column.place]]
            if KINDS[column.role] != "energy":
                unit = (
                    _price_unit(table, index, stated, kind, context)
                    if KINDS[column.role] == "price"
                    else None
                )
                found = Series(table, column, column.role, unit)
            else:
                stated += [(kinds.columns[0], channel)] if channel else []
                unit, cumulative = _energy_unit(table, column, stated, first_rows[kind], context)
                role, part = roles.get(channel) or (column.role, _part(table, column))
                found = Series(table, column, words.role(side) or role, unit, cumulative, channel, part)
            places[kind, index] = len(series)
            series.append(found)
    of_value = places[kinds.codes]
    for unit in {each.unit for each in series if each.unit}:
        chosen = np.array([*(each.unit == unit for each in series), False])[of_value]
        minutes = context.settings.period_minutes if unit.kind == "power" else None
        with np.errstate(over="ignore"):
            table.values[chosen] = shifted(table.values[chosen], unit.shift) * ((minutes or 60) / 60)
    nets = np.array([*(each.role == "net" for each in series), False])
    if context.settings.net_positive and nets.any():
        context.used.add("net_positive")
        table.values[nets[of_value]] *= -1 if context.settings.net_positive == "export" else 1
    return series, of_value


def checked(table: Table, place: int, rows: Places, context: Context) -> Array:
    """Some rows of a converted column of prices or losses. Faults in other rows do not matter."""
    column = table.numbers[place]
    values: Array = table.values[rows, place]
    for row in rows.tolist() if table.rows.faults else ():
        if fault := table.rows.faults.get((row, place)):
            table.add_fault(row, column, fault)
    negatives = counted(int(np.count_nonzero(values < 0)), "negative buy-back price")
    if column.role == "p_back" and context.settings.negative and (values < 0).any():
        context.used.add("negative")
        context.warn(f"--negative zero: {negatives} of {table.source} became 0.")
        values = values.clip(0)
    to_zero = Remedy("To read it as 0, add --negative zero.", negative="zero")
    for index, fault in range_faults(column.role, values):
        if np.isnan(values[index]):
            continue  # The fault of its cell is noted above.
        remedies = [to_zero] if column.role == "p_back" and values[index] < 0 else []
        table.add_fault(rows[index], column, fault, *remedies)
    return values


def _part(table: Table, column: Column) -> str:
    """Columns that the user names for one role are its parts, in their order."""
    earlier = takewhile(lambda other: other != column, table.numbers)
    return str(sum(other.role == column.role for other in earlier) or "") if column.named else ""


def _channel_roles(table: Table, context: Context) -> dict[str, tuple[str, str]]:
    """The role and the part of each channel that is read."""
    kinds, wanted = table.labels["kind"], table.layout.header.wanted
    channels = [
        name for name in dict.fromkeys(kinds.texts("channel")) if name and not context.is_ignored(name)
    ]
    roles = {}
    for role, heading in context.settings.column:
        for channel in channels:
            if role in METER_ROLES and normalised(channel) == normalised(heading):
                roles[channel] = role, normalised(channel)
                context.used.add(f"--column {heading}")
    named = {role for role, _ in roles.values()}
    for channel in channels:
        if channel not in roles and (role := words.channel_role(channel) or "") not in ("", *named):
            roles[channel] = role, "controlled" if words.is_extra_load(channel) else ""
    found = {role for role, _ in roles.values()}
    # The family that the user names, else one that is whole, else the fullest.
    family = max(FAMILIES, key=lambda f: (bool(named & {*f}), found >= {*f}, len(found & {*f})))
    roles = {channel: meaning for channel, meaning in roles.items() if meaning[0] in family}
    left_out = tuple(channel for channel in channels if channel not in roles)
    lacking = [role for role in family if role not in found]
    if channels and lacking and (not roles or (left_out and not wanted.partial)):
        fault = f"no channel for {' or '.join(lacking)} among {some([*map(quoted, channels)], 12)}."
        ways = [way for way in (lacking, *(() if roles else FAMILIES[1:])) if len(way) <= len(left_out)]
        remedies = [wanted.naming("Try {}.", dict.fromkeys(way, Choice(left_out))) for way in ways]
        fault += " A channel's name may stand for a heading." if remedies else f" {BY_HAND}"
        raise refusal(f"{table.problems.where}, {kinds.columns[0]}: {fault}", *remedies)
    # An export beside load and pv is worked out from them. A second whole family may disagree with them.
    rivals = [] if named else [other for other in FAMILIES if found >= {*other}]
    for channel in left_out:
        known = words.channel_role(channel)
        is_derived = known and not any(known in each for each in (family, *rivals))
        if not (is_derived or words.names_another_measure(channel)):
            remedies = []
            for role in [each for each in family if known in (None, each)]:
                parts = [name for name in roles if roles[name][0] == role]
                remedies.append(
                    wanted.naming(f"If it counts as {role}, add {{}}.", {role: [*parts, channel]})
                )
            fault = f"{table.problems.where}: the channel {quoted(channel)} would be left out."
            raise refusal(fault, context.ignoring("If that is right, add {}.", [channel]), *remedies)
    if left_out:
        names = some([*map(quoted, left_out)], 12)
        context.warn(f"{table.problems.where}: these channels were not used: {names}.")
    return roles


def _energy_unit(
    table: Table, column: Column, stated: Stated, row: int, context: Context
) -> tuple[Unit | None, bool]:
    settings, unit, cumulative = context.settings, column.unit, column.cumulative
    for source, cell in stated:
        said = words.phrase(cell)
        cumulative |= said.cumulative
        if said.unit is units.UNKNOWN or (source.role == "unit" and not said.unit and (cell or not unit)):
            fault = f"{quoted(cell)} is not a known unit." if cell else "the unit is missing."
            table.add_fault(row, source, f"{fault} {units.REMEDY}")
        elif said.unit and unit not in (None, said.unit):
            table.add_fault(row, source, f"{quoted(cell)} is not {unit}, which {column} is in. Keep one.")
        elif said.unit:
            unit = said.unit
    if unit is None and settings.energy_unit:
        unit = units.named(settings.energy_unit, "energy")
        context.used.add("energy_unit")
    unit = unit or units.in_titles(table.rows.found.titles)
    by_option = settings.cumulative and not table.layout.lists_participants
    if by_option:
        context.used.add("cumulative")
    if unit and unit.kind == "power":
        context.used.add("period_minutes")
        place = table.rows.header_lines[0], str(column)
        if cumulative or by_option:
            remedies = [] if cumulative else [NO_REGISTERS]
            table.problems.add(f"a register counts energy, and {unit} is power. Check it.", *place, *remedies)
        elif settings.period_minutes is None:
            table.problems.add("kW and W are power, not energy.", *place, GIVE_MINUTES)
    return unit, cumulative or by_option


def _price_unit(table: Table, index: int, stated: Stated, kind: int, context: Context) -> Unit | None:
    column = table.numbers[index]
    unit = column.unit or Unit("price")
    for source, cell in stated:
        said = units.price_in_words(cell) if len(cell) > 1 else units.named(cell, "p_out")
        if unit.money is not None and (not cell or "currency" in normalised(source.text)):
            continue  # Prices in cents have a currency too.
        if both := said and said.together_with(unit):
            unit = both
            continue
        fault = f"{quoted(cell)} is not a known unit." if cell else "the unit is missing."
        fault += f" {units.REMEDY}"
        if said and said is not units.UNKNOWN:
            fault = f"{quoted(cell)} is not the unit of {column}. Keep one."
        # Like a gap, it matters only where a period needs the price.
        for row in np.flatnonzero(table.labels["kind"].codes == kind).tolist():
            table.rows.faults.setdefault((row, index), fault)
        return Unit("price", 0, 0)
    takes_option = table.layout.header.wanted.tariff or context.settings.tariff is None
    if takes_option and (name := context.settings.tariff_unit):
        context.used.add("tariff_unit")
        both = unit.together_with(units.named(name, "p_out") or unit)
        # The option may be meant for another column, which names no unit.
        if both is None and (stated or all(c.unit for c in table.numbers if KINDS[c.role] == "price")):
            remedy = Remedy("Leave out --tariff-unit.", tariff_unit=None)
            table.problems.add(f"its unit is not {name}.", 0, str(column), remedy)
        unit = both or unit
    if unit.prefix and unit.money is None:
        fault = "it is per MWh, but in which money? Head it as in p_out (EUR/MWh)."
        table.problems.add(fault, 0, str(column), *([GIVE_PRICE_UNIT] if takes_option else []))
    return None if unit.money is None else unit
