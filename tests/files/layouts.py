"""Meter readings written in each layout, as `{(time, home): (load, pv)}` in Decimals."""

import csv
import io
from datetime import datetime, timedelta
from decimal import Decimal

STEP = timedelta(minutes=30)
START = datetime(2024, 3, 18, 10)
READINGS = {
    (START + place * STEP, home): (Decimal(load), Decimal(pv))
    for home, values in {
        "mill": [("1.4", "0.2"), ("0.9", "0.35"), ("1.15", "1.15"), ("0.6", "0.8")],
        "nr 2": [("0.3", "1.7"), ("0.45", "1.2"), ("0.2", "1.9"), ("0.25", "0.05")],
        "nr 10": [("0.7", "0"), ("0.4", "0"), ("0.85", "0"), ("0.5", "0")],
    }.items()
    for place, (load, pv) in enumerate(values)
}


def text(rows):
    saved = io.StringIO()
    csv.writer(saved, lineterminator="\n").writerows(rows)
    return saved.getvalue()


def iso(time):
    return time.isoformat(timespec="minutes")


def axes(readings):
    return [list(dict.fromkeys(keys)) for keys in zip(*readings, strict=True)]


def long(readings, header="period,id,load_kwh,pv_kwh", cells=lambda load, pv: (load, pv), label=iso):
    rows = [[label(time), home, *cells(*values)] for (time, home), values in readings.items()]
    return {"m.csv": text([header.split(","), *rows])}


def wide(readings, headings, sides, first="time"):
    times, homes = axes(readings)
    header = [first, *(heading.format(home) for home in homes for heading in headings)]
    return text(
        [header, *([iso(t), *(readings[t, h][side] for h in homes for side in sides)] for t in times)]
    )


def a_file_a_home(readings, name="{}.csv"):
    times, homes = axes(readings)
    header = ["Date & Time", "use [kWh]", "gen [kWh]"]
    return {name.format(h): text([header, *([iso(t), *readings[t, h]] for t in times)]) for h in homes}


def registers(readings, header):
    times, homes = axes(readings)
    totals = {}
    for home in homes:
        total = Decimal("5120.125"), Decimal(77)
        for time in [*sorted(times), max(times) + STEP]:
            totals[time, home] = total
            total = [sum(pair) for pair in zip(total, readings.get((time, home), (0, 0)), strict=True)]
    return long(totals, header)


def channels(readings, names, header="Site,Interval end,Reading,Type"):
    rows = [
        [home, iso(time + STEP), 2 * value, name]
        for (time, home), (load, pv) in readings.items()
        for name, value in zip(names, flows(load, pv), strict=True)
    ]
    return {"m.csv": text([header.split(","), *rows])}


def a_column_a_time(readings):
    times, homes = axes(readings)
    days = sorted({time.replace(hour=0, minute=0) for time in times})
    steps = range(timedelta(days=1) // STEP)
    rows = [["Customer", "Category", "Day", *(f"{(days[0] + (n + 1) * STEP):%H:%M}" for n in steps)]]
    for home in homes:
        for day in days:
            pairs = [readings.get((day + n * STEP, home), (0, 0)) for n in steps]
            rows += [
                [home, "GC", day.date(), *(load - min(load, Decimal("0.25")) for load, _ in pairs)],
                [home, "GG", day.date(), *(pv for _, pv in pairs)],
                [home, "CL", day.date(), *(min(load, Decimal("0.25")) for load, _ in pairs)],
            ]
    return {"m.csv": text(rows)}


def flows(load, pv):
    return max(load - pv, 0), max(pv - load, 0)


HALF_HOURS = {"period_minutes": 30}
LAYOUTS = {
    "long": lambda r: (long(r), {}),
    "long, with headings in words": lambda r: (
        long(r, "when,Account No,Active consumption (kWh),Solar energy"),
        {},
    ),
    "long, with headings of its own": lambda r: (
        long(r, "t,who,E1,E2"),
        {"column": {"period": "t", "id": "who", "load": "E1", "pv": "E2"}},
    ),
    "long, under no header": lambda r: (
        {"m.csv": long(r)["m.csv"].split("\n", 1)[1]},
        {"column": ["period=1", "id=2", "load=3", "pv=4"]},
    ),
    "an unnamed column of times": lambda r: (long(r, ",home,load,pv"), {}),
    "two arrays": lambda r: (
        long(
            r, "period,id,load,roof,shed", lambda load, pv: (load, pv * Decimal("0.7"), pv * Decimal("0.3"))
        ),
        {"column": {"pv": ["roof", "shed"]}},
    ),
    "bare watts": lambda r: (
        long(r, "period,id,load,pv", lambda load, pv: (2000 * load, 2000 * pv)),
        {"energy_unit": "W"} | HALF_HOURS,
    ),
    "a column of units": lambda r: (
        long(r, "period,id,load,pv,UOM", lambda x, y: (2 * x, 2 * y, "kW")),
        HALF_HOURS,
    ),
    "a column of units each": lambda r: (
        long(r, "period,id,load,unit,pv,unit", lambda x, y: (1000 * x, "Wh", y / 1000, "MWh")),
        {},
    ),
    "import and export": lambda r: (long(r, "period,id,Grid import (kWh),Feed-in (kWh)", flows), {}),
    "net": lambda r: (long(r, "period,id,net", lambda load, pv: [load - pv]), {}),
    "registers": lambda r: (registers(r, "period,id,load,pv"), {"cumulative": True}),
    "registers by their headings": lambda r: (
        registers(r, "period,id,Load (cumulative kWh),pv_register"),
        {},
    ),
    "a file a home": lambda r: (a_file_a_home(r), {}),
    "a folder a home": lambda r: (a_file_a_home(r, "{}/export.csv"), {}),
    "two columns a home": lambda r: ({"m.csv": wide(r, ["{}_load", "PV {} (kWh)"], [0, 1])}, {}),
    "a column a home, in two files": lambda r: (
        {"m.csv": wide(r, ["{}"], [0], ""), "pv": wide(r, ["{}"], [1], "timestamp")},
        {},
    ),
    "a column a home, in two files that say which": lambda r: (
        {"a.csv": wide(r, ["{} load"], [0]), "b.csv": wide(r, ["{} solar"], [1])},
        {},
    ),
    "a channel in a column": lambda r: (channels(r, ["Import (kW)", "Active Export (kW)"]), HALF_HOURS),
    "channels with names of their own": lambda r: (
        channels(r, ["1.8.0", "2.8.0"], "who,t,x,obis"),
        {"column": ["id=who", "end=t", "value=x", "import=1.8.0", "export=2.8.0"], "energy_unit": "kW"}
        | HALF_HOURS,
    ),
    "a column a time": lambda r: (a_column_a_time(r), {}),
}


def hourly_tariff(readings):
    """Its price tells the hour, so that a period joined to the wrong one shows."""
    first = min(axes(readings)[0]).replace(hour=0, minute=0)
    hours = [first + timedelta(hours=hour) for hour in range(72)]
    return text([["period", "price (c/kWh)"], *([iso(hour), price_at(hour)] for hour in hours)])


def price_at(time):
    return 20 + time.hour + time.day


def expected(readings):
    """The price and each home's shortfall, for each period in which anyone has one."""
    times, homes = axes(readings)
    needs = [{h: float(readings[t, h][0] - readings[t, h][1]) for h in homes} for t in sorted(times)]
    found = [
        (price_at(t), {h: n for h, n in need.items() if n})
        for t, need in zip(sorted(times), needs, strict=True)
    ]
    return [period for period in found if period[1]]


def shortfalls(market):
    sides = (market.buyers, 1), (market.sellers, -1)
    return {
        h: round(sign * e, 9)
        for side, sign in sides
        for h, e in zip(side.id, side.energy.tolist(), strict=True)
    }
