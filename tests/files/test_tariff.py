import pytest

from tests.files.samples import JSON, METERS, PARTICIPANTS

DOLLARS = "period,retail_per_kwh\n2024-06-01T10:00,0.57\n2024-06-01T09:00,0.29\n2024-06-01T11:00,0.1\n"


@pytest.fixture
def tariff(save):
    return lambda content, **options: {"tariff": save(content, "tariff.csv"), "p_out": None} | options


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (DOLLARS, "dollars"),
        (DOLLARS.replace("retail_per_kwh", "Price (€/kWh)"), None),
        (DOLLARS.replace("retail_per_kwh", "Price (€/kWh)"), "euros"),
        (DOLLARS.replace("0.", ""), None),
        ("period,Spot price\n2024-06-01T09:00,290\n2024-06-01T10:00,570\n", "dollars/MWh"),
        (DOLLARS.replace("T", " ").replace(":00", ":00:00"), "dollars"),
        (DOLLARS.replace("kwh\n", "kwh\n,kWh\n") + "2024-06-01T09:00,0.29\n", "dollars"),
        ("Timestamp;Rate EUR/MWh\n2024-06-01T09:00;290\n2024-06-01T10:00;570,0\n", None),
    ],
)
def test_a_tariff_is_joined_on_the_period_in_exact_cents(read, tariff, content, unit):
    periods = read(METERS, **tariff(content, tariff_unit=unit)).periods
    assert [(market.p_out, market.p_back) for _, market in periods] == [(29, 5), (57, 5)]


def test_a_tariff_may_give_both_prices(read, tariff):
    content = "period,p_out,feed-in\n2024-06-01T09:00,20,4\n2024-06-01T10:00,30,6\n"
    periods = read(METERS, **tariff(content, p_back=None)).periods
    assert [(market.p_out, market.p_back) for _, market in periods] == [(20, 4), (30, 6)]


@pytest.mark.parametrize("p_back", [5, 0.05])
def test_dollars_are_not_read_as_cents(refusal, tariff, p_back):
    assert "Give its unit with --tariff-unit" in refusal(METERS, **tariff(DOLLARS, p_back=p_back))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (DOLLARS.replace("T09", "T08"), {}, "tariff.csv has no price for '2024-06-01T09:00'"),
        (DOLLARS + "2024-06-01T09:00,0.3\n", {}, "on line 3, which has another price. Keep one row"),
        (DOLLARS.replace("0.57", "n/a"), {}, "tariff.csv, line 2, column 2 ('retail_per_kwh'): 'n/a'"),
        (DOLLARS.replace("retail_per_kwh", "price (ct/kWh)"), {}, "its unit is not dollars"),
        (DOLLARS.replace("0.57", "1e999"), {}, "inf cents is over the limit"),
        (DOLLARS, {"p_out": 22}, "it gives p_out, and so does an option. Leave out --p-out"),
    ],
)
def test_a_bad_tariff_is_refused(refusal, tariff, content, options, message):
    assert message in refusal(METERS, **tariff(content, tariff_unit="dollars", **options))


@pytest.mark.parametrize("content", [PARTICIPANTS, JSON])
def test_a_tariff_needs_periods(refusal, tariff, content):
    assert "no periods to join --tariff on" in refusal(content, **tariff(DOLLARS))
