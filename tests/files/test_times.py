"""A tariff is joined on times, in any usual spelling; the day and the month are never guessed."""

import pytest

from smg_verify.errors import InputError
from smg_verify.files import read_markets
from tests.files.conftest import mistakes

HOURLY = "period,price\n" + "".join(f"2024-03-{4 + h // 24:02}T{h % 24:02}:00,{20 + h}\n" for h in range(48))
IN_UTC = HOURLY.replace("period", "period (UTC)")


@pytest.fixture
def joined(read, save):
    def joined(labels, tariff=HOURLY, heading="period", **options):
        meters = f"{heading};id;load;pv\n" + "".join(
            f"{label};h;{1 + n % 2};0\n" for n, label in enumerate(labels)
        )
        found = read(meters, p_out=None, tariff=save(tariff, "tariff.csv"), **options)
        prices = {label: market.p_out for label, market in found.periods}
        return [prices[label] for label in labels], " ".join(mistakes(found))

    return joined


@pytest.mark.parametrize(
    "label",
    [
        *(
            "2024-03-04 13:15",
            "2024/3/4 13:15:00",
            "20240304T1315",
            "2024-03-04T13:15:00.000",
            "04.03.2024 13:15",
        ),
        *(
            "4.3.24 13:15",
            "4 Mar 2024 1:15 PM",
            "04-MAR-24 13:15",
            "Mon, March 4, 2024 1:15pm",
            "2024-03-04 13",
        ),
        "04.03.2024 13:15 - 04.03.2024 13:30",
        "2024-03-04 13:15 - 13:30",
    ],
)
def test_a_time_in_any_spelling_gets_the_price_of_its_hour_and_prints_as_typed(joined, label):
    assert joined([label]) == ([33], "")


@pytest.mark.parametrize(
    ("heading", "label", "options"),
    [
        ("period", "2024-03-04T14:15+01:00", {}),
        ("period", "2024-03-04 08:15:00-05", {}),
        ("period", "2024-03-04 14:15 CET", {}),
        ("period", "1709558100", {}),
        ("Time (CET/CEST)", "2024-03-04 14:15", {}),
        ("Time (UTC+10)", "2024-03-04 23:15", {}),
        ("utc_timestamp", "2024-03-04 13:15", {}),
        ("Date/Time (Asia/Kolkata)", "2024-03-04 18:45", {}),
        ("period", "2024-03-04 07:15", {"timezone": "America/Chicago"}),
    ],
)
def test_zones_are_joined_on_instants(joined, heading, label, options):
    assert joined([label], IN_UTC, heading, **options) == ([33], "")


def test_one_instant_in_two_spellings_is_one_period(read):
    [period] = read("period,id,load,pv\n2024-03-04T13:00Z,h,1,0\n2024-03-04 14:00+01:00,i,0,1").periods
    assert (period.label, period.market.size) == ("2024-03-04T13:00Z", 2)


def test_a_zone_on_one_side_only_is_named(joined):
    assert "add --timezone" in joined(["2024-03-04 13:15"], IN_UTC)[1]
    with pytest.raises(InputError, match="--timezone"):
        joined(["2024-03-04 13:15+01:00"])


def test_a_zone_that_may_hide_summer_time_is_named(joined):
    prices, warning = joined(["2024-03-04 14:15"], IN_UTC, "Time (CET)")
    assert prices == [33]
    assert "all year" in warning


@pytest.mark.parametrize(("zone", "price", "is_named"), [("CET", 18, True), ("Europe/Berlin", 31, False)])
def test_so_is_the_zone_of_a_tariff_by_time_of_day(joined, zone, price, is_named):
    tariff = "time,price (c/kWh)\n22:00-07:00,18\n07:00-22:00,31\n"
    prices, warning = joined(["2024-06-04T05:15Z"], tariff, timezone=zone)
    assert (prices, "all year" in warning) == ([price], is_named)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "Mon-Fri,07:00,22:00,30\nAll,22:00,07:00,15",
            "Each row was taken for every day",
        ),
        ("Weekday,07:00,22:00,30\nWeekend,22:00,07:00,15", "'Name' was not used"),
        ("Base,00:00,24:00,15\nPeak,07:00,22:00,30", "some of its rows overlap"),
        ("Sunny,07:00,22:00,30\nMoon,22:00,07:00,15", ""),
    ],
)
def test_a_tariff_by_time_of_day_that_may_differ_by_day_gets_a_warning(joined, rows, words):
    prices, warning = joined(["2024-06-01 12:00"], f"Name,From,To,Price (c/kWh)\n{rows}\n")
    assert (prices, bool(warning)) == ([30], bool(words))
    assert words in warning


def test_24_00_is_midnight(joined):
    assert joined(["2024-03-04 23:00", "2024-03-04 24:00"]) == ([43, 44], "")


@pytest.mark.parametrize("options", [{"heading": "Interval ending"}, {"column": "end=period"}])
def test_a_label_that_marks_an_end_gets_the_price_before_it(joined, options):
    assert joined(["2024-03-04 23:30", "2024-03-04 24:00", "2024-03-05 00:30"], **options) == (
        [43, 43, 44],
        "",
    )


def test_the_day_and_the_month_are_never_guessed(joined):
    with pytest.raises(InputError, match="'03/04/2024 13:15' leaves the day and the month in doubt"):
        joined(["03/04/2024 13:15"])
    assert joined(["03/04/2024 13:15"], date_order="month-first") == ([33], "")
    with pytest.raises(InputError, match="has no price"):
        joined(["03/04/2024 13:15"], date_order="day-first")


def test_a_day_above_12_tells_the_order(joined):
    tariff = "date,price\n2024-03-04,21\n2024-03-13,22\n2024-04-03,23"
    assert joined(["03/04/2024 13:15", "03/13/2024 09:00"], tariff) == ([21, 22], "")


def test_two_files_that_spell_alike_need_no_order(joined):
    assert joined(["03/04/2024 13:15"], "period,price\n03/04/2024 13:00,21\n03/04/2024 14:00,22") == (
        [21],
        "",
    )


@pytest.mark.parametrize(
    "tariff",
    [
        "hour,price\n" + "".join(f"{hour},{30 if 7 <= hour < 22 else 10}\n" for hour in range(24)),
        "hour,price\n" + "".join(f"{hour + 1},{30 if 7 <= hour < 22 else 10}\n" for hour in range(24)),
        "time,price\n07:00,30\n22:00,10",
        "time,price\n07:00-22:00,30\n22:00-07:00,10",
        "start,end,price\n0:00,7:00,10\n7:00,22:00,30\n22:00,24:00,10",
    ],
    ids=["hours 0 to 23", "hours 1 to 24", "changes", "ranges", "starts and ends"],
)
def test_a_table_by_time_of_day_covers_every_day(joined, tariff):
    labels = ["03/04/2024 06:45", "03/04/2024 07:00", "05/04/2024 21:45", "06/04/2024 22:00"]
    assert joined(labels, tariff) == ([10, 30, 30, 10], "")


def test_a_table_by_time_of_day_is_in_local_time(joined):
    labels, tariff = ["2024-07-04T05:30Z"], "time,price\n07:00,30\n22:00,10"
    assert joined(labels, tariff, timezone="Europe/Berlin") == ([30], "")
    assert "--timezone" in joined(labels, tariff)[1]


@pytest.mark.parametrize(
    "tariff",
    [
        HOURLY.replace("2024-03-04T13:00,33\n", ""),
        "period,price\n2024-03-04T12:30,1\n2024-03-04T12:45,1\n2024-03-04T13:00,1\n2024-03-04T13:30,1",
        "period,price\n2024-03-04T11:00,21\n2024-03-04T12:00,22",
        "hour,price\n12,21\n14,22",
        "valid_from,valid_to,price\n2024-03-04T13:00,2024-03-04T13:15,21",
    ],
)
def test_no_price_is_stretched_over_a_hole(joined, tariff):
    with pytest.raises(InputError, match="has no price for '2024-03-04 13:15'"):
        joined(["2024-03-04 13:15"], tariff)


def test_several_prices_in_one_period_are_named(joined):
    tariff = "period,price\n" + "".join(f"2024-03-04T{13 + n // 2}:{n % 2 * 3}0,{20 + n}\n" for n in range(4))
    prices, warning = joined(["2024-03-04 13:00", "2024-03-04 14:00"], tariff)
    assert prices == [20, 22]
    assert "takes the price at its start" in warning


T = "2024-03-04 13:00"


@pytest.mark.parametrize(
    ("tariff", "options"),
    [
        (f"period,price,unit\n{T},270,EUR/MWh", {}),
        (f"period,price,currency,unit\n{T},270,EUR,MWh", {}),
        (f"period,price (ct/kWh),currency\n{T},27,EUR", {}),
        (f"period,price per MWh\n{T},270", {"tariff_unit": "euros"}),
        (f"MTU,Intraday price [GBP/MWh],Area\n{T} - 2024-03-04 14:00,270,", {}),
        (f"{T},0.27", {"tariff_unit": "dollars"}),
        (f"t,inc_vat\n{T},27", {"tariff_column": {"p_out": "inc_vat"}}),
        (f"period,price\n{T},27\n2024-03-04 14:00,-3\n2024-03-04 15:00,n/e", {}),
    ],
)
def test_whatever_a_tariff_says_of_its_unit_is_used(joined, tariff, options):
    assert joined([T], tariff, **options) == ([27], "")


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        (f"period,price per MWh\n{T},270", "in which money"),
        (f"period,price (DKK/MWh)\n{T},270", "its unit is not known"),
        (f"period,price,currency\n{T},2.7,SEK", "'SEK' is not a known unit"),
        (f"period,price ($/kWh),unit\n{T},270,EUR/MWh", "is not the unit of"),
        (f"t,inc_vat\n{T},27", "--tariff-column p_out=HEADING"),
    ],
)
def test_a_price_in_doubt_is_refused(joined, tariff, message):
    with pytest.raises(InputError, match=message):
        joined([T], tariff)


def test_a_bare_price_per_mwh_gets_a_warning(joined):
    assert "per MWh" in joined([T], f"period,price\n{T},270")[1]


def test_a_negative_buy_back_price_is_refused_or_counted(read, refusal, save):
    meters = f"period,id,load,pv\n{T},h,1,0"
    options = {"p_back": None, "tariff": save(f"period,export price\n{T},-0.4", "tariff.csv")}
    assert "add --negative zero" in refusal(meters, **options)
    found = read(meters, negative="zero", **options)
    assert found.periods[0].market.p_back == 0
    assert "1 negative buy-back price" in found.warnings[0]


def test_labels_that_are_not_all_times_are_not_joined_across_zones(joined):
    with pytest.raises(InputError, match="differ in their zones"):
        joined([T, "late"], f"time (UTC),price\n{T},27\nlate,28", "time (CET/CEST)")


@pytest.mark.parametrize(
    "tariff",
    ["until,price\n07:00,10\n22:00,30", "name,from,to,price\nday,07:00,22:00,30\nnight,22:00,07:00,10"],
)
def test_a_price_by_its_end_holds_since_the_end_before(joined, tariff):
    labels = [f"2024-03-04 {clock}" for clock in ("06:45", "07:00", "21:45", "22:00")]
    assert joined(labels, tariff) == ([10, 30, 30, 10], "")


def test_a_long_range_is_not_taken_for_an_offset(joined):
    labels = [f"2024-03-04 {hours}" for hours in ("06:00-12:00", "12:00-18:00", "18:00-00:00")]
    assert joined(labels) == ([26, 32, 38], "")


@pytest.mark.parametrize("zone", ["US/Eastern", "EST5EDT", "Etc/GMT+5", "America/Port-au-Prince", "Jamaica"])
def test_any_name_that_zoneinfo_knows_is_a_zone(joined, zone):
    assert joined(["2024-03-04 08:15"], IN_UTC, timezone=zone) == ([33], "")


def test_an_empty_row_for_the_skipped_hour_does_not_spoil_a_tariff(joined):
    rows = "2023-03-26 01:00,20,ct\n2023-03-26 02:00,,\n2023-03-26 03:00,21,ct\n2023-03-26 04:00,22,ct"
    tariff = f"Time (CET/CEST),price,unit\n{rows}"
    assert joined(["2023-03-26T01:00Z"], tariff) == ([21], "")


def test_files_with_two_digit_years_join_if_a_day_is_above_12(save):
    paths = [save(f"time,net\n11/29/19 08:00,{net}", f"{net}.csv") for net in (1, -1)]
    [period] = read_markets(paths, p_out=22, p_back=5).periods
    assert period.market.size == 2
