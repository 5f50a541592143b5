"""Any tables of meters or participants to their clean form: a load and a supply for each home and period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reference_models.market import Array
from smg_verify.errors import InputError, Remedy, refusal
from smg_verify.files.cells.sources import Loaded, load
from smg_verify.files.context import Context
from smg_verify.files.problems import quoted, some
from smg_verify.files.settings import FAMILIES, METER_ROLES, WITHOUT_TARIFF
from smg_verify.files.tables import advice, extras, odd_homes, odd_readings, repairs, unused
from smg_verify.files.tables.columns import Wanted
from smg_verify.files.tables.readings import Readings, gather
from smg_verify.files.tables.table import Places, Table, read_tables
from smg_verify.files.tables.tariff import Tariff, join_tariff


@dataclass(frozen=True, eq=False)
class Meters:
    """`frame` has `period` and `id` as places in the lists, `load` and `pv` in kWh, and any a, b and weight.

    It is in order of period and id. In a table of participants, `sells` tells the role. `prices` has
    those of p_out and p_back that are known, for each period, and `kept` its place among those of the
    readings. `totals` has the count and the sum of what was used of each series.
    """

    frame: pd.DataFrame
    labels: list[str]
    kept: Places
    ids: list[str]
    prices: dict[str, Array]
    readings: Readings
    tariff: Tariff | None
    totals: Array


def read_meters(contents: list[Loaded], context: Context) -> Meters:
    settings = context.settings
    holds = None if settings.pv is None else "load"
    wanted = Wanted(
        settings.column, holds=holds, partial=len(contents) > 1 or bool(holds), ignored=settings.ignore
    )
    tables = read_tables(contents, wanted, context)
    if holds:
        solar = wanted._replace(holds="pv")
        tables += read_tables([load(settings.pv, "The pv DataFrame", context)], solar, context)
    _check_kinds(tables)
    context.is_saved = len(tables) == 1 and tables[0].rows.is_saved
    readings = gather(tables, context)
    refuse_unmatched(tables, wanted, context)
    unused.check_meters(tables, context)
    _check_roles(readings, context)

    grid = repairs.side_by_side(readings, context)
    repairs.take_rises(grid, readings, context)
    odd_readings.check(grid, readings, context)
    repairs.fill_gaps(grid, readings, context)
    order = np.lexsort((grid.id, grid.period))
    reading = grid.reading[order].max(axis=1)
    kept, period = np.unique(grid.period[order], return_inverse=True)
    energies = _energies(grid.values[order], reading, readings)
    losses = {key: values[order] for key, values in extras.of_homes(grid, readings, context).items()}
    frame = pd.DataFrame({"period": period, "id": grid.id[order], **energies, **losses})
    odd_homes.check(frame, readings, context)
    tariff = None
    if settings.tariff is not None:
        if not any(readings.periods.labels):
            raise refusal(f"{readings.where} has no periods to join --tariff on.", WITHOUT_TARIFF)
        tariff = join_tariff(readings, kept, context)
        refuse_unmatched([tariff.table], tariff.table.layout.header.wanted, context)
    labels = [readings.periods.labels[place] for place in kept.tolist()]
    prices = extras.of_periods(readings, kept, tariff, context)
    used = grid.reading >= 0
    series, count = readings.frame["series"][grid.reading[used]], len(readings.series)
    totals = np.array([np.bincount(series, weights, count) for weights in (None, grid.values[used])], float)
    return Meters(frame, labels, kept, readings.ids, prices, readings, tariff, totals)


def refuse_unmatched(tables: list[Table], wanted: Wanted, context: Context) -> None:
    for role, heading in wanted.named:
        if f"{wanted.option} {heading}" not in context.used:
            fault = f"{wanted.option} names {quoted(heading)} as the {role}, which is not among"
            remedy = wanted.naming("Check its spelling, or leave it out.", {}, without=heading)
            raise refusal(f"{tables[0].problems.where}: {fault} {advice.headings(tables[0].layout)}.", remedy)


def _check_kinds(tables: list[Table]) -> None:
    first = tables[0].layout.labels
    for table in tables:
        for role in ("role", "period"):
            if (role in table.layout.labels) != (role in first):
                fault = f"only one has a column for the {role}. Give files of one kind."
                raise InputError(f"{tables[0].source} and {table.source}: {fault}")


def _check_roles(readings: Readings, context: Context) -> None:
    """Each home's readings must add up to what it needs, and someone must be able to sell."""
    if readings.tables[0].layout.lists_participants:
        return
    has = np.zeros((len(readings.ids), len(METER_ROLES)), bool)
    places = {role: place for place, role in enumerate(METER_ROLES)}
    has[readings.frame["id"], readings.each(lambda series: places.get(series.role, 0))] = True
    homes, where = dict(zip(METER_ROLES, has.T, strict=True)), readings.where
    families = sum(np.any([homes[role] for role in family], axis=0).astype(int) for family in FAMILIES)
    if (mixed := np.flatnonzero(families > 1)).size:
        roles = " and ".join(role for role in METER_ROLES if homes[role][mixed[0]])
        fault = f"{quoted(readings.ids[mixed[0]])} has {roles}, which do not add up."
        raise InputError(f"{where}: {fault} Give its load and pv, its import and export, or its net.")
    if not any(homes[role].any() for role in ("pv", "export", "net")):
        lacking = "export" if homes["import"].any() else "pv"
        raise advice.lacking_columns(readings.tables[0].layout, f"{where}: nobody could sell", [lacking])
    for lacking, other in (("load", "pv"), ("pv", "load"), ("import", "export"), ("export", "import")):
        names = [quoted(readings.ids[home]) for home in np.flatnonzero(homes[other] & ~homes[lacking])]
        if not names:
            continue
        fault = f"{where}: no {lacking} readings for {some(names)}"
        # A home without panels has no meter for them, but every home has a load.
        if lacking in ("load", "import"):
            if context.settings.missing != "zero":
                remedy = Remedy(f"If there truly is no {lacking}, add --missing zero.", missing="zero")
                raise refusal(f"{fault}. Check the spelling of the ids and headings.", remedy)
            context.used.add("missing")
        context.warn(f"{fault}, so they count as 0.")


def _energies(values: Array, reading: Places, readings: Readings) -> dict[str, Array]:
    def total(side: NDArray[np.bool_]) -> Array:
        sums = values[:, side].sum(axis=1)
        return np.asarray(np.round(sums, repairs.DIGITS + 3) if side.sum() > 1 else sums)

    load, pv = total(~readings.supplies), total(readings.supplies)
    if readings.tables[0].layout.lists_participants:
        sells = readings.each(lambda series: series.role == "seller")[reading]
        return {"load": np.where(sells, 0.0, load), "pv": np.where(sells, load, 0.0), "sells": sells}
    # Only a net is negative.
    return {"load": load.clip(0) + 0.0, "pv": pv - load.clip(max=0)}
