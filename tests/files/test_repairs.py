"""Registers, gaps, negative values and the hour that comes twice: refused or named, and counted."""

import pytest

from tests.files.layouts import shortfalls


def table(loads, pvs=None, times=None, header="period,id,load,pv"):
    times = times or [f"2024-03-18T{10 + hour}:00" for hour in range(len(loads))]
    rows = zip(times, loads, pvs or [0] * len(loads), strict=True)
    return "\n".join([header, *(f"{time},h,{load},{pv}" for time, load, pv in rows)])


def needs(found):
    return [(label[-5:], shortfalls(market).get("h")) for label, market in found.periods]


@pytest.mark.parametrize("gap", ["", "Null", "NaN", "#N/A", "-"])
def test_a_missing_reading_is_refused_or_counted(read, refusal, gap):
    content = table([3, gap, 5], [1, 1, 1])
    assert "add --missing zero or --missing skip" in refusal(content)
    zero, skip = (read(content, missing=choice) for choice in ("zero", "skip"))
    assert needs(zero) == [("10:00", 2), ("11:00", -1), ("12:00", 4)]
    assert needs(skip) == [("10:00", 2), ("12:00", 4)]
    assert "1 missing reading" in zero.warnings[0]
    assert "1 missing reading" in skip.warnings[0]


@pytest.mark.parametrize("cell", ["#REF!", "1.2 kWh"])
def test_a_damaged_reading_is_not_taken_for_a_missing_one(refusal, cell):
    assert "is not a number" in refusal(table([3, cell]), missing="zero")


def test_a_period_that_one_of_two_files_lacks_is_a_gap(read, refusal, save):
    loads, solar = "time,h\n10:00,3\n11:00,4", save("time,h\n10:00,1", "pv.csv")
    assert "pv.csv: 'h' has no reading for '11:00'" in refusal(loads, pv=solar)
    assert needs(read(loads, pv=solar, missing="zero")) == [("10:00", 2), ("11:00", 4)]


def test_a_small_negative_reading_is_refused_or_counted(read, refusal):
    content = table([1, 2], [-0.002, 1])
    assert "add --negative zero" in refusal(content)
    found = read(content, negative="zero")
    assert needs(found) == [("10:00", 1), ("11:00", 1)]
    assert "1 negative reading, of -0.002 kWh in all" in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "remedy"), [(table([1, 1], [-2, -3]), "change its sign"), (table([1, -2]), "--column net=")]
)
def test_zero_is_not_advised_for_a_column_whose_sign_has_a_meaning(refusal, content, remedy):
    assert remedy in refusal(content)
    assert "--negative" not in refusal(content)


def test_a_column_that_is_all_negative_is_never_wiped_out(refusal):
    assert "change its sign" in refusal(table([1, 1], [-2, -3]), negative="zero")


def test_values_that_only_rise_are_refused_until_they_are_called_registers(read, refusal):
    content = table([412, 412.2, 413, 414], [300, 300.4, 301, 303])
    assert "add --cumulative" in refusal(content)
    assert needs(read(content, cumulative=True)) == [("10:00", -0.2), ("11:00", 0.2), ("12:00", -1)]


def test_one_register_among_other_readings_is_named_in_its_heading(read, refusal):
    loads, pvs = [412, 413, 415, 418], [0.5, 1, 0, 9]
    assert "write (cumulative) in their headings" in refusal(table(loads, pvs))
    found = read(table(loads, pvs, header="period,id,load (cumulative),pv"))
    assert needs(found) == [("10:00", 0.5), ("11:00", 1), ("12:00", 3)]


def test_solar_output_that_rises_all_morning_gets_no_warning(read):
    assert read(table([2, 1, 2, 1, 2], [0, 1, 2, 3, 4])).warnings == ()


def test_registers_are_read_in_order_of_time_and_may_be_labelled_by_ends(read):
    times = ["18.03.2024 12:00", "18.03.2024 11:00", "18.03.2024 10:00"]
    assert dict(needs(read(table([7, 3, 2], times=times), cumulative=True))) == {"10:00": 1, "11:00": 4}
    ends = table([7, 3, 2], times=times, header="interval end,id,load,pv")
    assert dict(needs(read(ends, cumulative=True))) == {"11:00": 1, "12:00": 4}


@pytest.mark.parametrize(
    ("loads", "hours", "fault"),
    [
        ([5, 6, 0, 2], [10, 11, 12, 13], "is lower than"),
        ([5, 6, 9, 11], [10, 11, 14, 15], "readings are missing"),
    ],
)
def test_a_reset_or_a_gap_in_a_register_is_a_missing_reading(read, refusal, loads, hours, fault):
    content = table(loads, times=[f"2024-03-18T{hour}:00" for hour in hours])
    assert fault in refusal(content, cumulative=True)
    assert [need for _, need in needs(read(content, cumulative=True, missing="skip"))] == [1, 2]


def test_the_hour_that_clocks_skip_is_no_gap(read):
    times = [f"2024-03-31T0{hour}:00" for hour in (0, 1, 3, 4)]
    assert [need for _, need in needs(read(table([1, 2, 4, 7], times=times), cumulative=True))] == [1, 2, 3]


def test_ordinary_readings_are_not_taken_for_registers(refusal):
    assert "a register only rises" in refusal(table([3, 1, 4, 1, 5, 2, 6]), cumulative=True, missing="zero")


AUTUMN = [f"2024-10-27T{clock}" for clock in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]


@pytest.mark.parametrize("options", [{}, {"timezone": "Europe/Berlin"}])
@pytest.mark.parametrize("direction", [1, -1])
def test_the_hour_that_comes_twice_is_two_hours_with_their_own_prices(read, save, direction, options):
    prices = "".join(f"\n2024-10-27T0{hour}:00,{20 + place}" for place, hour in enumerate((1, 2, 2, 3)))
    content = table([1, 3, 2, 5, 4, 6][::direction], times=AUTUMN[::direction])
    found = read(content, p_out=None, tariff=save("period,price" + prices, "t.csv"), **options)
    assert [label for label, _ in found.periods] == AUTUMN
    assert [need for _, need in needs(found)] == [1, 3, 2, 5, 4, 6]
    assert [market.p_out for _, market in found.periods] == [20, 21, 21, 22, 22, 23]
    assert "comes twice" in found.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        table([1] * 6, times=[time.replace("27", "28") for time in AUTUMN]),
        table([1] * 6, times=AUTUMN, header="time (UTC),id,load,pv"),
        table([1] * 6, times=AUTUMN) + f"\n{AUTUMN[1]},other,1,0",
        table([1] * 12, times=AUTUMN * 2),
    ],
    ids=["a Monday", "in UTC", "not for every home", "the whole file twice"],
)
def test_other_repeats_are_refused(refusal, content):
    assert "stands twice" in refusal(content)


def test_the_zone_says_when_its_clocks_go_back(read, refusal):
    content = table([1, 3, 2], times=[f"2023-10-26T{hour}:00" for hour in (22, 23, 23)])
    assert [need for _, need in needs(read(content, timezone="Africa/Cairo"))] == [1, 3, 2]
    assert "in a zone that repeats it" in refusal(content, timezone="Europe/Berlin")


def test_a_home_with_one_register_reading_has_no_energy(read):
    found = read(table([1, 2, 4]) + "\n2024-03-18T10:00,a,7,0", cumulative=True)
    assert [shortfalls(market) for _, market in found.periods] == [{"h": 1}, {"h": 2}]
