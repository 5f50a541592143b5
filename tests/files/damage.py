"""Calls of `read_markets`: any layout, damaged as real files are, with any mix of options."""

import csv
import io
import re
from datetime import timedelta
from typing import NamedTuple

from smg_verify.errors import InputError
from smg_verify.files import read_markets
from smg_verify.files.settings import ROLES, TARIFF_ROLES
from tests.files import layouts
from tests.files.layouts import LAYOUTS, READINGS
from tests.files.samples import JSON, PARTICIPANTS

HEADINGS = (
    *("", "x", "kWh", "load", "load (kW)", "pv", "net", "export", "value", "type", "unit", "id", "date"),
    *("time", "end", "Time (UTC)", "Time (CET/CEST)", "pv (cumulative)", "price per MWh", "p_back", "a"),
)
CELLS = ("", "n/a", "-0.01", "-7", "1,250", "0.2 kWh", "W", "Total", "#REF!", "1e999", "24:00", "2024-02-30")
DATES = (r"\3/\2/\1", r"03/04/\1", r"\2/\3/24", r"\3-\2-24", r"\3.\2.\1", "2024-03-31", "2024-10-27", "")
TARIFFS = (
    layouts.hourly_tariff(READINGS),
    "time,price\n07:00,0.3\n22:00,0.1\n",
    "until,price ($/kWh)\n10:30,0.3\n22:00,0.1\n",
    "hour,p_out,p_back\n" + "".join(f"{hour},{20 + hour},{hour - 11}\n" for hour in range(24)),
    "days,time,price\nMon-Fri,00:00-11:15,30\nMon-Fri,11:15-24:00,20\nSat-Sun,00:00-24:00,10\n",
    "date,price per MWh\n2024-03-18,270\n",
)
OPTIONS = {
    "p_out": (None, 30),
    "p_back": (None, 0),
    "a": (0.01,),
    "period_minutes": (None, 30),
    "energy_unit": (None, "kW", "Wh"),
    "cumulative": (False, True),
    "missing": ("zero", "skip"),
    "negative": ("zero",),
    "decimal": ("point", "comma"),
    "timezone": ("Europe/Berlin", "UTC"),
    "net_positive": ("export",),
    "ignore": (["mill"], ["pv"]),
    "accept": (["homes", "intervals"],),
    "date_order": ("day-first", "month-first"),
}


class Call(NamedTuple):
    """The text of each file by its name, and the keywords. The files `pv` and `tariff` are options."""

    files: dict
    options: dict

    def saved(self, folder):
        for name, text in self.files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
        extras = {name: folder / name for name in ("pv", "tariff") if name in self.files}
        return [folder / name for name in self.files if name not in extras], extras | self.options


def outcome(paths, options):
    try:
        return read_markets(paths, **options)
    except InputError as error:
        return error


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def damaged(text, random):
    rows = rows_of(text)
    header, body = rows[0], rows[1:] or [[""]]
    place, row = random.randrange(len(header) or 1), random.choice(body)
    match random.randrange(13):
        case 0 | 1:
            header[place : place + 1] = [random.choice(HEADINGS)]
        case 2 | 3:
            row[place : place + 1] = [random.choice(CELLS)]
        case 4:
            rows = [each[:place] + each[place + 1 :] for each in rows]
        case 5:
            cell = random.choice((*CELLS, "3", "north"))
            rows = [[*header, random.choice(HEADINGS)], *([*each, cell] for each in body)]
        case 6:
            rows = [header, *(each for each in body if each is not row)]
        case 7:
            rows += random.choice(([row], body, rows, [["Second meter"], *rows]))
        case 8:
            rows = [
                random.choice((["Values in W"], ["Details", "", "Values"], ["Made", "2024-04-01"])),
                *rows,
            ]
        case 9:
            rows = random.choice((body, rows[:2], [header, *body[::-1]]))
        case 10:
            for each in body:
                each[place : place + 1] = [f"-{cell}" for cell in each[place : place + 1]]
        case 11:
            return re.sub(r"(\d{4})-(\d\d)-(\d\d)", random.choice(DATES), text)
        case 12:
            return re.sub(r"T1(\d:\d\d)", random.choice((r"T1\1Z", r"T0\1", r"T02:00", r" 1\1+01:00")), text)
    return layouts.text(rows)


def pairs(columns):
    """`column` in any of its forms, as on the command line."""
    if isinstance(columns, dict):
        lists = {role: [each] if isinstance(each, str) else each for role, each in columns.items()}
        return [f"{role}={heading}" for role, headings in lists.items() for heading in headings]
    return list(columns or ())


def whole_call(layout):
    # A row a day has 48 columns, so four of them are kept.
    files, options = LAYOUTS[layout](READINGS)
    if layout == "a column a time":
        first = 2 + (layouts.START - layouts.START.replace(hour=0)) // timedelta(minutes=30)
        files = {
            name: layouts.text(r[:3] + r[first : first + 4] for r in rows_of(files[name])) for name in files
        }
    return Call(files, {"p_out": 22, "p_back": 5} | options | {"column": pairs(options.get("column"))})


def with_tariff(call, tariff=TARIFFS[0]):
    given = ("p_out", "p_back") if "p_back" in tariff else ("p_out",)
    return Call(call.files | {"tariff": tariff}, call.options | dict.fromkeys(given))


def with_pv(call):
    return Call({"pv": layouts.wide(READINGS, ["{}"], [1])} | call.files, call.options)


def any_call(random):
    call = whole_call(random.choice(list(LAYOUTS)))
    if random.random() < 0.08:
        call = Call({"m.csv": random.choice((PARTICIPANTS, JSON))}, {"p_out": 22, "p_back": 5, "column": []})
    if random.random() < 0.4:
        call = with_tariff(call, random.choice(TARIFFS))
    if random.random() < 0.1:
        call = with_pv(call)
    files, options = call
    for name in random.choices(list(files), k=random.randrange(4)):
        files[name] = damaged(files[name], random) if files[name].strip() else files[name]
    for key in random.sample(list(OPTIONS), random.randrange(3)):
        options[key] = random.choice(OPTIONS[key])
    for key, name, roles in (("column", next(iter(files)), ROLES), ("tariff_column", "tariff", TARIFF_ROLES)):
        while name in files and random.random() < 0.25:
            cells = [cell for row in rows_of(files[name])[:2] for cell in row]
            options[key] = [*options.get(key, ()), f"{random.choice(roles)}={random.choice([*cells, '2'])}"]
    if "tariff" in files and random.random() < 0.2:
        options["tariff_unit"] = random.choice(("cents", "euros"))
    return call
