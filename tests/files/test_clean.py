"""The file that `read --out` saves gives the markets and the prices of the original."""

import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smg_verify.errors import InputError
from smg_verify.files import MarketFile, read_markets
from smg_verify.files.context import Context
from smg_verify.files.read import understand
from smg_verify.files.settings import Settings
from smg_verify.files.tables.clean import clean_csv
from tests.files import damage, layouts

BERLIN = ZoneInfo("Europe/Berlin")
# Each quarter-hour of the week has its own price, so that a period moved or stretched shows.
TARIFF = layouts.text(
    [
        ["days", "time", "price (c/kWh)"],
        *(
            [days, f"{quarter // 4:02}:{quarter % 4 * 15:02}", 20 + quarter + extra]
            for days, extra in (("Mon-Sat", 0), ("Sun", 0.5))
            for quarter in range(96)
        ),
    ]
)
# The heading, how it spells a moment in UTC, and the options that it needs.
SPELLINGS = [
    ("{} (UTC)", lambda t: f"{t:%Y-%m-%d %H:%M}", {}),
    ("{} (UTC−5)", lambda t: f"{t - timedelta(hours=5):%d.%m.%Y %H:%M}", {}),
    ("{} (CET/CEST)", lambda t: f"{t.astimezone(BERLIN):%Y-%m-%d %H:%M}", {}),
    ("{}", lambda t: f"{t.astimezone(BERLIN):%Y-%m-%d %H:%M}", {"timezone": "Europe/Berlin"}),
    ("{}", lambda t: t.astimezone(BERLIN).isoformat(), {}),
    ("{}", lambda t: f"{t:%m/%d/%Y %I:%M %p}", {"date_order": "month-first", "timezone": "UTC"}),
    ("period ({})", lambda t: f"{t.timestamp():.0f}", {}),
]
IDS = st.text("-+=@'1aZø ,\"", min_size=1, max_size=4).map(str.strip).filter(bool) | st.just("Total north")


def saved_clean(folder, paths, options):
    context = Context(Settings.checked(**options))
    path = folder / "clean.csv"
    path.write_text(clean_csv(understand(paths, context), context), encoding="utf-8")
    return path


def markets(found):
    return [market for _, market in found.periods]


@settings(max_examples=60)
@given(
    st.sampled_from(SPELLINGS),
    st.sampled_from(["start", "end"]),
    st.sampled_from([(3, 30, 22), (7, 1, 15), (10, 26, 22)]),
    st.sampled_from([15, 60]),
    st.lists(IDS, min_size=1, max_size=3, unique=True),
    st.randoms(use_true_random=True),
)
def test_the_clean_file_keeps_zones_ends_and_ids(spelling, mark, first, minutes, ids, random):
    heading, spell, options = spelling
    moments = [datetime(2024, *first, tzinfo=UTC) + timedelta(minutes=m) for m in range(0, 300, minutes)]
    rows = [[spell(t), id, random.randrange(3000), random.randrange(3000)] for t in moments for id in ids]
    options = options | {"accept": ["homes", "spellings", "rising"]}
    with tempfile.TemporaryDirectory() as name:
        meters, tariff = Path(name, "m.csv"), Path(name, "tariff.csv")
        meters.write_text(layouts.text([[heading.format(mark), "id", "load_wh", "pv_wh"], *rows]), "utf-8")
        tariff.write_text(TARIFF.replace("time", "time (Europe/Berlin)"))
        original = read_markets(meters, tariff=tariff, p_back=5, **options)
        again = read_markets(saved_clean(Path(name), meters, options), tariff=tariff, p_back=5)
    assert (markets(again), again.ids) == (markets(original), original.ids)
    assert set(original.ids) == set(ids)


def test_whatever_is_read_is_saved_whole(seed, tmp_path):
    compared = 0
    for number in range(2 * settings().max_examples):
        folder = tmp_path / str(number)
        folder.mkdir()
        call = damage.any_call(Random(f"{seed} {number}"))
        paths, options = call.saved(folder)
        original = damage.outcome(paths, options)
        if not (isinstance(original, MarketFile) and original.ids):
            continue
        try:
            clean = saved_clean(folder, paths, options)
        except InputError as error:
            assert error.faults[0].remedies, call  # noqa: PT017
            continue
        assert markets(read_markets(clean)) == markets(original), call
        compared += 1
    assert compared > 20


@pytest.mark.parametrize(
    ("heading", "saved"),
    [("start (UTC)", "period (UTC)"), ("Interval end", "period (end)"), ("time", "period")],
)
def test_labels_stay_as_typed_where_the_heading_can_say_the_rest(save, tmp_path, heading, saved):
    meters = save(f"{heading},id,net_kwh\n13.06.2024 17:00,h,2\n13.06.2024 17:30,h,1")
    text = saved_clean(tmp_path, meters, {}).read_text()
    assert text.splitlines()[:2] == [f"{saved},id,load_kwh,pv_kwh", '"13.06.2024 17:00","h",2.0,0.0']


def test_a_file_that_an_earlier_release_saved_opens_as_it_stands(read):
    found = read(
        'period,id,load_kwh,pv_kwh,p_out\n"1","\'-1",2.0,0.0,0.3\n"1","Elm",1.0,0.0,0.3\n"1","elm",0.0,1.0,0.3\n',
        p_out=None,
        p_back=0,
    )
    assert (found.ids, found.periods[0].market.p_out) == (("-1", "Elm", "elm"), 0.3)
    assert len(found.warnings) == 2
