"""A column that the layout leaves out is refused if it may change the result, and else named."""

import numpy as np

from smg_verify.errors import InputError, Remedy, refusal
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.settings import FAMILIES, METER_ROLES
from smg_verify.files.tables import words
from smg_verify.files.tables.columns import Column, Header
from smg_verify.files.tables.numbers import parse_number
from smg_verify.files.tables.periods import Periods
from smg_verify.files.tables.table import Table
from smg_verify.files.tables.times import Vector, time_kind

# Two meters of one flow agree to within this share.
_AGREEMENT = 0.05


def check_meters(tables: list[Table], context: Context) -> None:
    for table in tables:
        layout = table.layout
        named = {column.role for column in layout.energies if column.named}
        if (
            named in map(set, FAMILIES)
            or named == {layout.header.wanted.holds}
            or named & {"value", "energy"}
        ):
            continue  # The user has said which columns count.
        _refuse_energies(table, context)
        _refuse_rival_family(table)
    _name_numbers(tables, context)


def check_tariff(table: Table, periods: Periods, context: Context) -> None:
    """A column of seasons only describes a row that has a date and a time. It may limit any other row."""
    header, times, where = table.layout.header, periods.times, table.problems.where
    limiting = []
    for column in table.rows.unused:
        cells = set(header.first_cells(column.place))
        if periods.is_dated and times:
            limits = not times.has_clock and "clock" in map(time_kind, cells)
        else:
            limits = not words.only_describes(column.text)
            limits |= any(words.limits_when(cell) or time_kind(cell) for cell in cells)
        if cells and (limits or words.names_a_tier(column.text)):
            limiting.append(column)
    if times and np.isnat(times.frame["length"]).any() and any(table.labels["period"].texts("end")):
        fault = f"{where}: some cells of {table.layout.labels['end'][0]} are no time after their row's start."
        raise InputError(f"{fault} Give every row its end, or delete that column.")
    if limiting:
        fault = f"{where}: {some([*map(str, limiting)])} may limit when a row holds, and is not understood."
        advice = "Only days of the week are applied: otherwise give each row its dates and times."
        headings = [column.text for column in limiting]
        remedies = [context.ignoring("If every row always holds, add {}.", headings)] if all(headings) else []
        raise refusal(f"{fault} {advice}", *remedies)
    if not (periods.is_dated or "days" in table.layout.labels):
        for text in filter(
            words.names_a_season, (*table.rows.found.titles, *(c.text for c in table.numbers))
        ):
            fault = f"{where}: {quoted(text)} may hold only on some days, and its rows name none."
            context.doubt("days", fault, "If it holds on all the meters' days", in_file=False)
    _name_numbers([table], context)


def _numbers(table: Table) -> list[Column]:
    """The unused columns of numbers, but for a count of the rows."""
    columns = table.rows.unused.items()
    return [
        c for c, cell in columns if parse_number(cell) and not (c == Column(0, "") and cell in ("0", "1"))
    ]


def _name_numbers(tables: list[Table], context: Context) -> None:
    if found := [(table, column) for table in tables for column in _numbers(table)]:
        names = list(dict.fromkeys(column.name for _, column in found))
        context.warn(f"{found[0][0].problems.where}: the numbers under {some(names, 12)} were not used.")


def _refuse_energies(table: Table, context: Context) -> None:
    """A heat pump or a second array may come on top of the load or the solar output, or be part of it."""
    header, energies = table.layout.header, table.layout.energies
    roles = {column.role for column in energies}
    family = next((family for family in FAMILIES if not roles.isdisjoint(family)), ())
    by_home = any(column.home for column in energies)
    homes = {column.home for column in energies}

    def is_in_doubt(column: Column) -> bool:
        said = words.phrase(column.text)
        if by_home and (said.role or header.wanted.holds):
            is_total = not said.rest or words.is_total_id(said.rest)
            return not (is_total or (said.rest in homes and said.role not in family))
        meaning = words.heading(column.text, in_tariff=False)
        is_derived = family and meaning and meaning.role in METER_ROLES and meaning.role not in family
        return words.may_be_energy(column.text) and not is_derived

    if not (columns := list(filter(is_in_doubt, _numbers(table)))):
        return
    remedies = []
    for role in () if by_home or header.wanted.holds else family:
        parts = header.names([*(column for column in energies if column.role == role), columns[0]])
        remedies.append(header.wanted.naming(f"If it counts as {role}, add {{}}.", {role: parts}))
    others = f" So would {some([column.name for column in columns[1:]])}." if columns[1:] else ""
    fault = f"{table.problems.where}: {columns[0]} may hold energy, and would be left out.{others}"
    ignore = context.ignoring("If that is right, add {}.", (column.text for column in columns))
    raise refusal(fault, ignore, *remedies)


def _refuse_rival_family(table: Table) -> None:
    """Beside a battery, load less solar output is not what crosses the meter."""
    header = table.layout.header
    every = Header(header.cells, header.sample, header.wanted, plain=False)
    whole = [[every.found[role][0] for role in family] for family in FAMILIES if every.has(*family)]
    if (
        len(whole) < 2
        or len({(c.unit and c.unit.kind, c.cumulative) for family in whole for c in family}) > 1
    ):
        return
    first, *others = (_sampled_net(every, family) for family in whole)
    for family, net in zip(whole[1:], others, strict=True):
        # A net may be counted either way.
        apart = min(np.nansum(np.abs(first - sign * net)) for sign in ((1,) if family[1:] else (1, -1)))
        if apart > _AGREEMENT * np.nansum(np.abs(first)):
            names = [" less ".join(quoted(column.text) for column in each) for each in (whole[0], family)]
            fault = (
                f"{table.problems.where}: {names[0]} differs from {names[1]}, as it does beside a battery."
            )
            raise refusal(fault, _naming(every, family, "the second"), _naming(every, whole[0], "the first"))


def _sampled_net(header: Header, family: list[Column]) -> Vector:
    net = np.zeros(len(header.sample))
    for column, sign in zip(family, (1, -1), strict=False):
        cells = (parse_number("".join(row[column.place : column.place + 1])) for row in header.sample)
        scale = 10.0 ** (column.unit.shift if column.unit else 0)
        net += sign * scale * np.array([cell[0] if cell else np.nan for cell in cells])
    return net


def _naming(header: Header, family: list[Column], which: str) -> Remedy:
    roles = {column.role: header.names([column]) for column in family}
    return header.wanted.naming(f"To trade {which}, add {{}}.", roles)
