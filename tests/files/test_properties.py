"""Random markets in random forms read back equal, and damage gives a market or a clear error."""

import csv
import io
import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reference_models import Buyers, Market, Sellers
from smg_verify.errors import InputError
from smg_verify.files import read_markets
from tests.files.samples import JSON, METERS, PARTICIPANTS, with_sheet_xml, workbook

HEADINGS = {
    "period": ["period", "Timestamp", "DATE/TIME"],
    "id": ["id", "Meter ID", " home "],
    "role": ["role", "Side"],
    "energy": ["energy_{}", "Energy ({})"],
    "load": ["load_{}", "Load ({})", "consumption [{}]"],
    "pv": ["pv_{}", "PV {}", "Generation in {}"],
}
ROLES = {True: ["buyer", "Buyer", "CONSUMER"], False: ["seller", "Seller", "producer"]}
NAMES = st.lists(
    st.text("07Bø€ ,;\"'=[", min_size=1, max_size=4).map("h{}.".format), min_size=1, max_size=4, unique=True
)
PERIODS = st.sets(st.sampled_from(["01/02/2024", "02/01/2024", "2024-01-01T00:00", "7", "007"]), min_size=1)
ENERGIES = st.decimals(0, 50, places=4)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("markets") / "market"


@st.composite
def saved_text(draw, text):
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    return text.replace("\n", ending).encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )


@st.composite
def saved_table(draw, records):
    """These rows as a CSV file or a workbook, in any mix of the accepted forms."""
    fields = draw(st.permutations([*records[0], *draw(st.sampled_from([[], ["note"]]))]))
    units = {field: draw(st.sampled_from(["kWh", "Wh"])) for field in fields}
    separator = draw(st.sampled_from([",", ";", "\t", "xlsx"]))
    mark, style = draw(st.sampled_from(".,")), draw(st.sampled_from(["{:.4f}", "{:.6E}"]))

    def cell(field, value):
        if not isinstance(value, Decimal):
            return value
        value *= 1000 if units[field] == "Wh" else 1
        return float(value) if separator == "xlsx" else style.format(value).replace(".", mark)

    header = [draw(st.sampled_from(HEADINGS.get(field, [field]))).format(units[field]) for field in fields]
    rows = [[cell(field, record.get(field, "a, b")) for field in fields] for record in records]
    if draw(st.booleans()):
        rows.append([{"id": "Total"}.get(field, "") for field in fields])
    rows.insert(draw(st.integers(0, len(rows))), [])
    trailing = [""] * draw(st.integers(0, 2))
    table = draw(st.sampled_from([[], [["Load; June, 2024"], []]])) + [
        row + trailing for row in (header, *rows)
    ]
    if separator == "xlsx":
        return workbook(table)
    text = io.StringIO()
    text.write(draw(st.sampled_from(["", f"sep={separator}\n"])))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(table)
    return draw(saved_text(text.getvalue()))


def positions(path):
    """Each participant's energy by period and id, negative for a seller."""
    return {
        (label, name): sign * energy
        for label, market in read_markets(path, p_out=22, p_back=5).periods
        for side, sign in ((market.buyers, 1), (market.sellers, -1))
        for name, energy in zip(side.id, side.energy, strict=True)
    }


@settings(max_examples=150)
@given(PERIODS, NAMES, st.data())
def test_meters_read_back_equal(path, periods, names, data):
    records = [
        {"period": period, "id": name, "load": data.draw(ENERGIES), "pv": data.draw(ENERGIES)}
        for period in sorted(periods)
        for name in names
    ]
    path.write_bytes(data.draw(saved_table(data.draw(st.permutations(records)))))
    nets = {(row["period"], row["id"]): float(row["load"]) - float(row["pv"]) for row in records}
    assert positions(path) == {key: net for key, net in nets.items() if net}


@settings(max_examples=100)
@given(NAMES, st.data())
def test_participants_read_back_equal(path, names, data):
    drawn = {name: (data.draw(st.booleans()), data.draw(ENERGIES)) for name in names}
    records = [
        {"id": name, "role": data.draw(st.sampled_from(ROLES[buys])), "energy": energy}
        for name, (buys, energy) in drawn.items()
    ]
    path.write_bytes(data.draw(saved_table(records)))
    assert positions(path) == {(None, n): float(e if buys else -e) for n, (buys, e) in drawn.items()}


@given(NAMES, st.data())
def test_json_reads_back_equal(path, names, data):
    column = st.lists(st.floats(1e-17, 0.9), min_size=len(names), max_size=len(names))
    market = Market(22, 5, *(kind(*(data.draw(column) for _ in "eab"), names) for kind in (Buyers, Sellers)))
    text = json.dumps(market.to_dict(), indent=data.draw(st.sampled_from([None, 2])), ensure_ascii=False)
    path.write_bytes(data.draw(saved_text(text)))
    assert read_markets(path).periods == ((None, market),)


WORKBOOK = workbook([line.split(",") for line in METERS.splitlines()])
SPLINTERS = [
    *(bytes([byte]) for byte in b'\0"\n,;-[]{}.e'),
    b"1e999",
    b"null",
    b"[]",
    b"\xff",
    b"\\ud800",
    b"9" * 400,
]
DAMAGE = st.lists(
    st.tuples(st.integers(0, 10_000), st.integers(0, 12), st.sampled_from(SPLINTERS) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)


def damaged(data, damage):
    for place, length, splinter in damage:
        start = place % (len(data) + 1)
        data = data[:start] + splinter + data[start + length :]
    return data


@pytest.mark.long
@settings(max_examples=500)
@given(st.sampled_from(["meters", "utf-16", "participants", "json", "tariff", "archive", "sheet"]), DAMAGE)
def test_a_damaged_file_gives_a_market_or_a_clear_error(path, kind, damage):
    whole = {
        "meters": METERS.encode(),
        "utf-16": METERS.encode("utf-16"),
        "participants": PARTICIPANTS.encode(),
        "json": JSON.encode(),
        "tariff": b"period,price ($/kWh)\n2024-06-01T09:00,0.29\n2024-06-01T10:00,0.57\n",
        "archive": WORKBOOK,
    }
    if kind == "sheet":
        path.write_bytes(with_sheet_xml(WORKBOOK, lambda xml: damaged(xml, damage)))
    else:
        path.write_bytes(damaged(whole[kind], damage))
    meters = path.with_name("meters.csv")
    meters.write_bytes(METERS.encode())
    market, options = (meters, {"tariff": path}) if kind == "tariff" else (path, {"p_out": 22})
    try:
        outcome = read_markets(market, p_back=5, **options)
    except InputError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert all(line.startswith(str(path.parent)) for line in outcome.split("\n"))
    else:
        assert outcome.periods
        assert all(Market.from_dict(found.to_dict()) == found for _, found in outcome.periods)
