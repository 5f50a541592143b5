"""A tariff is joined on times, in any usual spelling; the day and the month are never guessed."""

import pytest

from smg_verify.errors import InputError
from smg_verify.files import read_markets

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
        return [prices[label] for label in labels], " ".join(found.warnings)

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
        ("Time (UTC−5)", "2024-03-04 08:15", {}),
        ("Time (UTC+9.5)", "2024-03-04 22:45", {}),
        ("period", "2024-03-04 08:15−05:00", {}),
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


@pytest.mark.parametrize(
    ("label", "heading", "tariff"),
    [
        ("2024-03-04 13:15", "period", IN_UTC),
        ("2024-03-04 13:15+01:00", "period", HOURLY),
        ("2024-03-04 13:15", "Time (UTC)", HOURLY),
        ("2024-03-04 13:15", "Time (UTC)", "time,price\n07:00,30\n22:00,10"),
        ("2024-03-04 13:15", "period", "Time (UTC),price\n07:00,30\n22:00,10"),
    ],
)
def test_a_zone_on_one_side_only_is_refused(joined, label, heading, tariff):
    with pytest.raises(InputError, match="--timezone"):
        joined([label], tariff, heading)
    assert joined([label], tariff, heading, timezone="Europe/London")[0] in ([33], [32], [30])


JULY = IN_UTC.replace("2024-03", "2024-07")
BY_DAY_AND_NIGHT = "time,price (c/kWh)\n22:00-07:00,18\n07:00-22:00,31\n"


@pytest.mark.parametrize(
    ("label", "heading", "tariff", "options", "prices"),
    [
        ("2024-07-04 14:15", "period", JULY, {"timezone": "CET"}, (32, 33)),
        ("2024-07-04 14:15", "Time (CET)", JULY, {}, (32, 33)),
        ("2024-07-04 14:15 CET", "period", JULY, {}, (32, 33)),
        ("2024-07-04T05:15Z", "period", BY_DAY_AND_NIGHT, {"timezone": "CET"}, (31, 18)),
        ("2024-07-04T05:15Z", "period", BY_DAY_AND_NIGHT.replace("time", "time (CET)"), {}, (31, 18)),
    ],
)
def test_an_abbreviation_never_shifts_summer_by_an_hour(joined, label, heading, tariff, options, prices):
    with pytest.raises(InputError, match="CET may be one offset all year"):
        joined([label], tariff, heading, **options)
    for zone, price in zip(("Europe/Berlin", "UTC+1"), prices, strict=True):
        assert joined([label], tariff, heading, timezone=zone) == ([price], "")


def test_an_abbreviation_is_read_where_it_leaves_no_doubt(joined):
    assert joined(["2024-03-04 14:15"], IN_UTC, "Time (CET)") == ([33], "")
    assert joined(["2024-07-04 14:15 CEST"], JULY) == ([32], "")
    assert joined(["2024-07-04 14:15"], JULY.replace("UTC", "CET"), "Time (CET)") == ([34], "")


def test_a_time_that_its_zone_skips_is_refused_until_another_zone_is_given(joined):
    label, tariff = "2024-03-31 02:15", IN_UTC.replace("03-04", "03-31").replace("03-05", "04-01")
    with pytest.raises(InputError, match="the clocks skip"):
        joined([label], tariff, "Time (CET/CEST)")
    assert joined([label], tariff, "Time (CET/CEST)", timezone="UTC+1") == ([21], "")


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
    assert joined(["03/04/2024 13:15", "03/13/2024 09:00"], tariff, period_minutes=15) == ([21, 22], "")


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
        (f"period,price\n{T},270", "looks like a price per MWh"),
        (f"period,spot price\n{T},27", "Wholesale prices are mostly per MWh"),
        ("period,price\n45355.5,27", "a spreadsheet's day numbers"),
        (f"t,inc_vat\n{T},27", "--tariff-column p_out=HEADING"),
    ],
)
def test_a_price_in_doubt_is_refused(joined, tariff, message):
    with pytest.raises(InputError, match=message):
        joined([T], tariff)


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
    assert joined(labels) == ([28.5, 34.5, 40.5], "")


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
