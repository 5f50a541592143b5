"""How some tables were understood, in words."""

from collections import defaultdict
from collections.abc import Iterator

from smg_verify.files.problems import counted, quoted, some
from smg_verify.files.tables.convert import Series
from smg_verify.files.tables.extras import HOME_KEYS, PRICE_KEYS
from smg_verify.files.tables.meters import Meters
from smg_verify.files.tables.periods import Periods
from smg_verify.files.tables.readings import is_named_by_file
from smg_verify.files.tables.table import Table
from smg_verify.files.tables.times import MINUTE
from smg_verify.files.zones import find_zone

HEADINGS = ("column", "read as", "unit", "readings", "kWh")
_ROLES = {"buyer": "a buyer's demand", "seller": "a seller's supply", "net": "net, as bought less sold"}


def column_rows(meters: Meters) -> Iterator[list[str]]:
    """A row for each use of a column. Columns and files that were read alike share one."""
    readings, tariff = meters.readings, meters.tariff
    names: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    places: dict[tuple[str, str], list[int]] = defaultdict(list)
    for table in readings.tables:
        for name, use in _labels(table):
            names[use, ""][name] = None
    for place, series in enumerate(readings.series):
        key = _use(series), _unit(series)
        names[key][series.name] = None
        places[key] += [place] if series.is_energy else []
    if tariff:
        for name, use in _labels(tariff.table):
            names[f"the tariff's {use}", ""][name] = None
        for series in tariff.series:
            names[f"the tariff's {series.role}", _unit(series)][series.name] = None
    for table in (*readings.tables, *([tariff.table] if tariff else [])):
        for column, first_cell in table.rows.unused.items():
            if column.text or first_cell:
                names["not used", ""][column.name] = None
    for key, found in names.items():
        count, total = meters.totals[:, places[key]].sum(axis=1)
        sums = [f"{count:,.0f}", f"{total:z,.4f}"] if places[key] else ["", ""]
        yield [some(list(found), 3), *key, *sums]


def facts(meters: Meters) -> Iterator[tuple[str, str]]:
    frame, readings, tariff = meters.frame, meters.readings, meters.tariff
    shortfall = frame["load"] - frame["pv"]
    yield "files", some([table.problems.where for table in readings.tables], 3)
    yield "participants", f"{len(meters.ids):,}: {some([*map(quoted, meters.ids)])}"
    if any(meters.labels):
        first, last = quoted(meters.labels[0]), quoted(meters.labels[-1])
        yield "periods", f"{len(meters.labels):,}, from {first} to {last}"
        yield "times", _times(readings.periods)
    if absent := len(meters.labels) * len(meters.ids) - len(frame):
        yield "absent", f"{counted(absent, 'time')} a participant has no readings in a period, and sits out"
    yield "load", f"{frame['load'].sum():,.4f} kWh, of which {shortfall.clip(lower=0).sum():z,.4f} to buy"
    yield "supply", f"{frame['pv'].sum():,.4f} kWh, of which {-shortfall.clip(upper=0).sum():z,.4f} to sell"
    by_period = shortfall.groupby(frame["period"])
    trading = int(((by_period.max() > 0) & (by_period.min() < 0)).sum())
    yield "markets", f"{trading:,} of {len(meters.labels):,} have both buyers and sellers"
    for key in PRICE_KEYS:
        if key not in meters.prices:
            yield key, "not given"
            continue
        low, high = meters.prices[key].min(), meters.prices[key].max()
        joined = f", joined by {tariff.joined}" if tariff and key in tariff.prices else ""
        span = f"{low:g} to {high:g}" if high > low else f"{low:g}"
        yield key, f"{span} cents per kWh{joined}"


def _labels(table: Table) -> Iterator[tuple[str, str]]:
    for role, columns in table.layout.labels.items():
        use = "period, by its end" if role == "period" and table.layout.marks_ends else role
        yield from ((f"column {c.place + 1}" if table.layout.is_headless else c.name, use) for c in columns)
    for column in table.layout.energies:
        if column.clock:
            yield column.name, "time of day" if column.clock == column.text else "time of day, by its end"
        elif column.role == "value":
            yield column.name, "value"
    if table.layout.energies and is_named_by_file(table):
        yield "the file's name", "id"


def _use(series: Series) -> str:
    role = _ROLES.get(series.role, series.role)
    role += ", a column a home" if series.column.home else ""
    return f"{role}, added" if series.part[:1].isdigit() or series.part == "controlled" else role


def _unit(series: Series) -> str:
    if series.role in HOME_KEYS:
        return ""
    unit = str(series.unit or ("kWh (assumed)" if series.is_energy else "cents per kWh (assumed)"))
    return unit + (", cumulative" if series.cumulative else "")


def _times(periods: Periods) -> str:
    if periods.times is None:
        return "the labels are taken as text"
    parts = []
    if periods.step is not None and not periods.times.is_in_doubt:
        parts.append(f"mostly {periods.step / MINUTE:g} minutes apart")
    zones = dict.fromkeys(str(find_zone(name)) for name in periods.times.frame["zone"] if name)
    parts.append(f"in {some(list(zones), 3)}" if zones else "in no stated zone")
    return ", ".join(parts) + ("" if periods.times.sure else "; day and month not told apart")
