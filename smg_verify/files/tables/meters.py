"""Any tables of meters or participants to their clean form: a load and a supply for each home and period."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reference_models.market import Array
from smg_verify.errors import InputError
from smg_verify.files.cells.sources import Content
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.settings import FAMILIES, METER_ROLES
from smg_verify.files.tables import extras, mistakes, repairs
from smg_verify.files.tables.columns import Wanted
from smg_verify.files.tables.header import headings
from smg_verify.files.tables.readings import Readings, gather
from smg_verify.files.tables.table import Places, Table, read_table
from smg_verify.files.tables.tariff import Tariff, join_tariff

Loaded = tuple[str, Content]


@dataclass(frozen=True, eq=False)
class Meters:
    """`frame` has `period` and `id` as places in the lists, `load` and `pv` in kWh, and any a, b and weight.

    It is in order of period and id. In a table of participants, `sells` tells the role. `prices` has
    those of p_out and p_back that are known, for each period. `totals` has the count and the sum of what
    was used of each series.
    """

    frame: pd.DataFrame
    labels: list[str]
    ids: list[str]
    prices: dict[str, Array]
    readings: Readings
    tariff: Tariff | None
    totals: pd.DataFrame


def read_meters(
    sources: Iterable[Loaded], count: int, load: Callable[[str], Loaded | None], context: Context
) -> Meters:
    """`load` gives the content of the option `pv` or `tariff`, if it is set."""
    settings = context.settings
    wanted = Wanted(settings.column, holds=None if settings.pv is None else "load", partial=count > 1)
    tables = [read_table(*source, wanted, context) for source in sources]
    if solar := load("pv"):
        tables.append(read_table(*solar, wanted._replace(holds="pv"), context))
    _check_tables(tables, context)
    readings = gather(tables, context)
    refuse_unmatched(tables, wanted, context)
    _check_roles(readings, context)

    grid = repairs.side_by_side(readings, context)
    repairs.take_rises(grid, readings, context)
    mistakes.warn_of_readings(grid, readings, context)
    repairs.fill_gaps(grid, readings, context)
    order = np.lexsort((grid.id, grid.period))
    reading = grid.reading[order].max(axis=1)
    kept, period = np.unique(grid.period[order], return_inverse=True)
    frame = pd.DataFrame(
        {"period": period, "id": grid.id[order], **_energies(grid.values[order], reading, readings)}
    )
    for key, values in extras.of_homes(grid, readings, context).items():
        frame[key] = values[order]
    tariff = None
    if source := load("tariff"):
        if not any(readings.periods.labels):
            raise InputError(
                f"{readings.where} has no periods to join --tariff on. Use --p-out and --p-back."
            )
        tariff = join_tariff(*source, readings.periods, kept, context)
        refuse_unmatched([tariff.table], tariff.table.layout.header.wanted, context)
    labels = [readings.periods.labels[place] for place in kept.tolist()]
    prices = extras.of_periods(readings, kept, tariff, context)
    mistakes.warn_of_meters(frame, readings, context)
    used = grid.reading >= 0
    totals = pd.Series(grid.values[used]).groupby(readings.frame["series"].to_numpy()[grid.reading[used]])
    return Meters(frame, labels, readings.ids, prices, readings, tariff, totals.agg(["size", "sum"]))


def refuse_unmatched(tables: list[Table], wanted: Wanted, context: Context) -> None:
    for role, heading in wanted.named:
        if f"{wanted.option} {heading}" not in context.used:
            fault = f"{wanted.option} names {quoted(heading)} as the {role}, which is not among"
            raise InputError(
                f"{tables[0].problems.where}: {fault} {headings(tables[0].layout)}. Check its spelling."
            )


def _check_tables(tables: list[Table], context: Context) -> None:
    for table in tables:
        if table.layout.lists_participants != tables[0].layout.lists_participants:
            fault = "one lists participants and the other meter readings"
            raise InputError(f"{tables[0].source} and {table.source}: {fault}. Give files of one kind.")
        if ("period" in table.layout.labels) != ("period" in tables[0].layout.labels):
            raise InputError(
                f"{tables[0].source} and {table.source}: only one has periods. Add them to the other."
            )
    mistakes.warn_of_unused(tables, context)


def _check_roles(readings: Readings, context: Context) -> None:
    """Each home's readings must add up to what it needs, and someone must be able to sell."""
    if readings.tables[0].layout.lists_participants:
        return
    roles = np.array([each.role for each in readings.series], object)
    pairs = readings.frame[["id", "series"]].drop_duplicates()
    marks = pd.get_dummies(pd.Categorical(roles[pairs["series"]], METER_ROLES))
    has = marks.groupby(pairs["id"].to_numpy()).any()
    families = np.column_stack([has[list(family)].any(axis=1) for family in FAMILIES])
    for home in has.index[families.sum(axis=1) > 1][:1]:
        fault = (
            f"{quoted(readings.ids[home])} has {' and '.join(has.columns[has.loc[home]])}, "
            "which do not add up"
        )
        raise InputError(
            f"{readings.where}: {fault}. Give a home's load and pv, or its import and export, or its net."
        )
    if not has[["pv", "export", "net"]].any(axis=None):
        fault = (
            f"no column for pv_kwh or export_kwh among {headings(readings.tables[0].layout)}, "
            "so nobody could sell"
        )
        raise InputError(f"{readings.where}: {fault}. Name it with --column pv=HEADING, or add --pv FILE.")
    for first, second in FAMILIES[:2]:
        for lacking, other in ((first, second), (second, first)):
            if homes := [quoted(readings.ids[home]) for home in has.index[has[other] & ~has[lacking]]]:
                context.warn(
                    f"{readings.where}: no {lacking} readings for {some(homes)}, so they were taken as 0."
                )


def _energies(values: Array, reading: Places, readings: Readings) -> dict[str, Array]:
    supplies = np.array([supplies for supplies, _ in readings.meters])
    load, pv = (values[:, side].sum(axis=1) for side in (~supplies, supplies))
    load, pv = (
        np.round(total, repairs.DIGITS + 3) if side.sum() > 1 else total
        for total, side in ((load, ~supplies), (pv, supplies))
    )
    if readings.tables[0].layout.lists_participants:
        sells = np.array([each.role == "seller" for each in readings.series])[
            readings.frame["series"].to_numpy()[reading]
        ]
        return {"load": np.where(sells, 0.0, load), "pv": np.where(sells, load, 0.0), "sells": sells}
    # Only a net is negative.
    return {"load": load.clip(0) + 0.0, "pv": pv - load.clip(max=0)}
