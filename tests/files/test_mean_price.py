"""A period costs the mean price over its length, by whichever rows hold then."""

from datetime import datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smg_verify.errors import InputError
from smg_verify.files import read_markets

PEAK = "time,price\n17:00-20:00,40\n20:00-17:00,20"
WEEK = "days,time,price\nMon-Fri,07:00-22:00,40\nMon-Fri,22:00-07:00,20\nSat-Sun,00:00-24:00,15"
MONDAY = ["2024-06-03 12:00", "2024-06-03 13:00"]


@pytest.fixture
def prices(read, save):
    def prices(labels, tariff, heading="start", **options):
        meters = f"{heading},id,net_kwh" + "".join(
            f"\n{label},h,{2 - n % 2}" for n, label in enumerate(labels)
        )
        found = read(meters, p_out=None, tariff=save(tariff, "tariff.csv"), **options)
        return [round(market.p_out, 9) for _, market in found.periods]

    return prices


def dated(first, step, values, heading="start", zone=None):
    times = pd.date_range(first, periods=len(values), freq=step, tz=zone)
    return f"{heading},price" + "".join(
        f"\n{t:%Y-%m-%d %H:%M},{v}" for t, v in zip(times, values, strict=True)
    )


@pytest.mark.parametrize(
    ("labels", "tariff", "expected"),
    [
        (MONDAY, dated(MONDAY[0], "15min", [10, 40, 40, 40] * 2), [32.5, 32.5]),
        (MONDAY, dated("2024-06-03 12:15", "15min", [10, 40, 40, 40] * 2, "end"), [32.5, 32.5]),
        (["2024-06-03 00:00", "2024-06-04 00:00"], PEAK, [22.5, 22.5]),
        (["2024-06-03"], PEAK, [22.5]),
        (MONDAY, "date,time,price\n2024-06-03,00:00-13:00,10\n2024-06-03,13:00-22:00,20", [10, 20]),
        (
            ["2024-06-30", "2024-07-01"],
            "from,to,price\n2024-01-01,2024-06-30,10\n2024-07-01,2024-12-31,20",
            [10, 20],
        ),
        (
            ["2024-06-30", "2024-07-01"],
            "from,to,price\n2024-01-01,2024-07-01,10\n2024-07-01,2025-01-01,20",
            [10, 20],
        ),
        (MONDAY, "Period,Start,End,Rate\nOff-peak,9:00 PM,1:00 PM,10\nPeak,1:00 PM,9:00 PM,20", [10, 20]),
        (["2024-06-03 16:00-20:00", "2024-06-03 20:00-24:00"], PEAK, [35, 20]),
        (["03/06/2024", "04/06/2024"], PEAK, [22.5, 22.5]),
        (["2024-06-03 16:30", "2024-06-03 17:30"], PEAK, [30, 40]),
        (["2024-06-03 19:00", "2024-06-03 20:00"], "from,to,price\n17:00,19:59,40\n20:00,16:59,20", [40, 20]),
        (
            ["2024-01-01", "2024-02-01"],
            dated("2024-01-01", "D", [10] * 31 + [20] * 29).replace(" 00:00", ""),
            [10, 20],
        ),
        (["2024-06-03 12:00", "2024-06-03 14:00"], dated(MONDAY[0], "2h", [10, 20]), [10, 20]),
        (
            MONDAY,
            "start,end,price\n2024-06-03 11:00,2024-06-03 14:00,10\n2024-06-03 12:00,2024-06-03 13:00,10",
            [10, 10],
        ),
    ],
)
def test_a_period_costs_the_mean_price_over_its_length(prices, labels, tariff, expected):
    assert prices(labels, tariff) == expected


@pytest.mark.parametrize(
    "tariff",
    [
        WEEK,
        WEEK.replace("Mon-Fri", "Weekdays").replace("Sat-Sun", "weekend").replace("days,", "day,", 1),
        WEEK.replace("Mon-Fri", "Monday to Friday").replace("Sat-Sun", '"Sat, Sun"').replace("days", "type"),
        "days,time,price\nMo-Fr,07:00,40\nMo-Fr,22:00,20\nSa/So,00:00,15",
    ],
)
def test_rows_by_weekday_hold_on_their_days(prices, tariff):
    labels = [f"2024-06-0{day} {hour}:00" for day in (1, 3) for hour in ("06", "07")]
    assert prices(labels, tariff) == [15, 15, 20, 40]
    assert prices(["2024-06-02", "2024-06-03"], tariff) == [15, 32.5]


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ("months,time,price\nNov-Mar,00:00-24:00,40", "'months'. may limit when a row holds"),
        ("plan,time,price\nWinter peak,00:00-24:00,40", "'plan'. may limit"),
        ("saison,time,price\nhiver,00:00-24:00,40", "'saison'. may limit"),
        ("Winter tariff\ntime,price\n00:00-24:00,40", "'Winter tariff' may hold only on some days"),
        ("time,weekday price\n00:00-24:00,40", "add --accept days"),
        (f"start,end,price\n{MONDAY[0]},2024-06-03 12:30,10\n{MONDAY[1]},,40", "Give every row its end"),
        ("dow,time,price\n1-5,00:00-24:00,40", "'dow'. may limit"),
        ("time,price,weekend\n00:00-24:00,40,15", "'weekend'. may limit"),
        ("time,price,tier\n00:00-24:00,40,1", "'tier'. may limit"),
        (WEEK.replace("Sat-Sun", "Sat-Sun and holidays"), "'days'. may limit"),
        (WEEK.replace("Mon-Fri", "Tue-Fri"), "has no price for '2024-06-03 12:00'"),
        (WEEK.replace("Sat-Sun", "Sat-Mon"), "overlaps .* which has another price"),
        ("time,price\n00:00-24:00,15\n07:00-22:00,30", "line 3.* overlaps '00:00-24:00' on line 2"),
        (
            f"start,end,price\n{MONDAY[0]},2024-06-03 14:00,10\n{MONDAY[1]},2024-06-04 00:00,40",
            "line 3.* line 2",
        ),
        (f"start,end,price\n{MONDAY[0]},{MONDAY[1]},10\n{MONDAY[0]},2024-06-04 00:00,40", "line 3.* line 2"),
        (dated(MONDAY[0], "15min", [10] * 7), "has no price for '2024-06-03 13:00'"),
        ("start,end,days,price\n2024-06-01 00:00,2024-07-01 00:00,Sat-Sun,15", "both dates and days"),
    ],
)
def test_a_tariff_that_leaves_a_price_in_doubt_is_refused(prices, tariff, message):
    with pytest.raises(InputError, match=message):
        prices(MONDAY, tariff)


def test_a_column_that_only_describes_a_row_is_passed_over(prices):
    assert prices(MONDAY, "band,time,price\nDay,07:00-22:00,40\nNight,22:00-07:00,20") == [40, 40]
    assert prices(MONDAY, f"start,day,season,price\n{MONDAY[0]},Mon,summer,9\n{MONDAY[1]},Mon,summer,8") == [
        9,
        8,
    ]
    assert prices(MONDAY, "months,time,price\nNov-Mar,00:00-24:00,40", ignore="months") == [40, 40]
    assert prices(MONDAY, "time,weekday price,Standing charge\n00:00-24:00,40,55", accept="days") == [40, 40]


def test_days_of_the_week_need_a_sure_date(prices):
    with pytest.raises(InputError, match="--date-order"):
        prices(["01/06/2024 12:00"], WEEK)
    assert prices(["03/06/2024 12:00"], WEEK, date_order="day-first") == [40]


@pytest.mark.parametrize("labels", [["2024-06-03 16:00"], ["2024-06-03 16:00", "2024-06-04 16:00"]])
def test_a_length_that_the_times_do_not_show_is_asked_for_where_it_matters(prices, labels):
    tariff = PEAK.replace("17:00", "16:30")
    with pytest.raises(InputError, match="--period-minutes"):
        prices(labels, tariff)
    assert prices(labels, tariff, period_minutes=60) == [30] * len(labels)


def test_a_day_on_which_the_clocks_change_has_its_true_length(prices):
    days, night = ["2024-03-30", "2024-03-31", "2024-04-01"], "time,price\n00:00-06:00,10\n06:00-24:00,33"
    assert prices(days, night, timezone="Europe/Berlin") == [27.25, 28, 27.25]
    hours = dated("2024-10-27", "h", [10] * 3 + [35] + [10] * 45, zone="Europe/Berlin")
    for options in ({}, {"timezone": "Europe/Berlin"}):
        assert prices(["2024-10-27", "2024-10-28"], hours, **options) == [11, 10]


@settings(max_examples=25)
@given(
    st.lists(st.sets(st.integers(1, 95), max_size=4), min_size=2, max_size=2),
    st.sampled_from([15, 30, 60, 120, 1440]),
    st.sampled_from(["2024-03-29", "2024-06-01", "2024-10-25"]),
    st.sampled_from(["start", "end"]),
)
def test_the_mean_is_that_of_every_quarter_hour(changes, minutes, first, mark):
    rows, by_quarter = [], []
    for days, cuts in zip(("Mon-Fri", "Sat-Sun"), changes, strict=True):
        by_quarter.append([])
        for start, end in zip([0, *sorted(cuts)], [*sorted(cuts), 96], strict=True):
            price = 10 + 3 * len(rows)
            rows.append((days, "-".join(f"{q // 4:02}:{q % 4 * 15:02}" for q in (start, end)), price))
            by_quarter[-1] += [price] * (end - start)
    step = timedelta(minutes=minutes)
    starts = pd.date_range(datetime.fromisoformat(first), periods=4 * 1440 // minutes, freq=step, tz="UTC")
    quarters = pd.date_range(starts[0], starts[-1] + step, freq="15min", inclusive="left").tz_convert(
        "Europe/Berlin"
    )
    expected = pd.Series(
        [by_quarter[q.weekday() > 4][4 * q.hour + q.minute // 15] for q in quarters], quarters
    )
    meters = pd.DataFrame({mark: starts + step * (mark == "end"), "id": "h", "net_kwh": 1})
    tariff = pd.DataFrame(rows, columns=["days", "time", "price"])
    found = read_markets(meters, tariff=tariff, p_back=5, timezone="Europe/Berlin")
    means = expected.to_numpy().reshape(len(starts), -1).mean(axis=1)
    assert [market.p_out for _, market in found.periods] == pytest.approx(means)
