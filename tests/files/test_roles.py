"""Each role of `--column` works with each layout, and beside `--pv` and `--tariff`."""

from random import Random

import pytest

from smg_verify.files import MarketFile, read_markets
from smg_verify.files.context import Context
from smg_verify.files.read import understand
from smg_verify.files.settings import ROLES, TARIFF_ROLES, Settings
from tests.files import damage
from tests.files.damage import outcome, whole_call
from tests.files.layouts import LAYOUTS, shortfalls

BESIDE = (lambda call: call, damage.with_pv, damage.with_tariff)


def roles_as_read(meters):
    for table in meters.readings.tables:
        for role, columns in table.layout.labels.items():
            named = "end" if role == "period" and table.layout.marks_ends else role
            yield from (f"{named}={column.text or column.place + 1}" for column in columns)
    for series in meters.readings.series:
        if series.channel and not series.column.clock:
            yield f"value={series.column.text}"
        if not series.column.home:
            yield f"{series.role}={series.channel or series.column.text}"


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if not whole_call(name).options["column"]])
def test_naming_each_column_as_it_was_read_changes_nothing(tmp_path, layout):
    paths, options = damage.with_tariff(whole_call(layout)).saved(tmp_path)
    named = list(roles_as_read(understand(paths, Context(Settings.checked(**options)))))
    if layout == "a column of units each":
        named = [pair for pair in named if pair != "unit=unit"] + ["unit=4", "unit=6"]
    found = read_markets(paths, **options | {"column": named, "tariff_column": ["start=period", "p_out=2"]})
    assert found.periods == read_markets(paths, **options).periods


def assert_markets_or_a_refusal(paths, options, option, pair):
    found = outcome(paths, options | {option: [*options.get(option, ()), pair]})
    assert found.periods if isinstance(found, MarketFile) else found.faults[0].cause


@pytest.mark.parametrize("role", ROLES)
def test_a_role_gives_markets_or_a_refusal_with_each_other_file(seed, tmp_path, role):
    random = Random(f"{seed} {role}")
    for beside in BESIDE:
        call = beside(whole_call(random.choice(list(LAYOUTS))))
        assert_markets_or_a_refusal(*call.saved(tmp_path), "column", f"{role}={random.randint(1, 4)}")


@pytest.mark.long
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_role_of_every_column_gives_markets_or_a_refusal(tmp_path, layout):
    for beside in BESIDE:
        paths, options = beside(whole_call(layout)).saved(tmp_path)
        for role in ROLES:
            for number in range(1, 5):
                assert_markets_or_a_refusal(paths, options, "column", f"{role}={number}")
    for role in TARIFF_ROLES:
        for number in (1, 2):
            assert_markets_or_a_refusal(paths, options, "tariff_column", f"{role}={number}")


def test_a_column_headed_by_its_unit_alone_may_be_named(read, refusal):
    table = "time,id,kWh\n08:00,fir,-0.4\n08:00,box,1.5"
    assert shortfalls(read(table, column="net=kWh").periods[0].market) == {"fir": -0.4, "box": 1.5}
    for role in ("import", "export"):
        assert f"--column net=HEADING in place of --column {role}=kWh" in refusal(table, column=f"{role}=kWh")


def test_the_load_and_the_solar_output_may_share_a_heading(read, save):
    solar = save("slot;Output (W)\n08:00;2000", "solar.csv")
    found = read("slot;Output (W)\n08:00;500", column="load=Output (W)", pv=solar, period_minutes=30)
    assert list(shortfalls(found.periods[0].market).values()) == [-0.75]


def test_a_time_that_is_named_as_the_end_keeps_its_date(read):
    found = read("Dag,Tid,id,net\n2023/05/20,08:00,fir,1\n2023/05/21,08:00,fir,2", column="end=Tid")
    assert [label for label, _ in found.periods] == ["2023/05/20 08:00", "2023/05/21 08:00"]


def test_so_does_an_hour_that_is_only_a_number(read):
    found = read("Dag,Tid,id,net\n2023/05/20,8,fir,1\n2023/05/21,8,fir,2", column=["date=Dag", "end=Tid"])
    assert [label for label, _ in found.periods] == ["2023/05/20 8", "2023/05/21 8"]


def test_day_and_night_channels_take_turns(read):
    rows = "07:45,fir,in 2,0.5\n07:45,fir,out 2,0\n08:00,fir,in 1,0.25\n08:00,fir,out 1,1"
    named = {"import": ["in 1", "in 2"], "export": ["out 1", "out 2"]}
    found = read(f"time,id,rate,kWh\n{rows}", column=named)
    assert [shortfalls(market) for _, market in found.periods] == [{"fir": 0.5}, {"fir": -0.75}]
    assert found.warnings == ()
