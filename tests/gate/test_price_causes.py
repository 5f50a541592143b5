"""The causes that the gate names for wrong prices, and those that it must not name."""

import re

import pytest

from reference_models import Buyers, Market, Sellers
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.causes.prices import COARSE_Q_BACK, COARSE_Q_OUT, LOCAL_HUMP, NARROW_WINDOW
from tests.gate import honest
from tests.gate import price_searches as search
from tests.gate.runs import run
from tests.gate.samples import write_lines

TWO_HUMPS = Market(12.5, 10, Buyers(10, 0.001, 0), Sellers([2, 10], 0.001, [0, 0.16])), 0
FEW_PRICES_EARN = (
    Market(
        27.37,
        8.5,
        Buyers(15.46, 0.04306, 0.004712),
        Sellers([16.02, 11.74], [0.04252, 0.003713], [0.009356, 0.004057]),
    ),
    26.22,
)
ORDINARY = [
    (Market(p_out, 10, Buyers([1.25] * buyers, 0.004, 0.005), Sellers([1.25] * 2, 0.006, 0.005)), gain)
    for p_out, buyers in ((12.5, 1), (12.07, 2), (13.33, 3))
    for gain in (0.13, 0.53, 1.01)
]


@pytest.fixture
def gate(tmp_path):
    def ask(candidate, questions, **options):
        cases = [
            MarketCase(Task.TOP, market, (gain,), number) for number, (market, gain) in enumerate(questions)
        ]
        write_lines(tmp_path / "cases.jsonl", [case.request() for case in cases])
        return run(candidate, cases=tmp_path / "cases.jsonl", shrink_seconds=0, **options)

    return ask


def causes(result):
    return {failure.cause and failure.cause.partition(".")[0] for failure in result.failures}


def named(*words):
    return {cause and cause.partition(".")[0] for cause in words}


def test_a_lower_hump_and_a_false_infeasible_each_get_a_group(gate):
    result = gate(search.nested(search.exactly), [TWO_HUMPS, FEW_PRICES_EARN, *ORDINARY[:2]])
    assert {(failure.trial.case.id, failure.cause) for failure in result.failures} == {
        (0, LOCAL_HUMP),
        (1, NARROW_WINDOW),
    }


def test_a_coarse_search_does_not_hide_other_causes(gate):
    result = gate(search.nested(search.steps_from_q_back(40)), [TWO_HUMPS, FEW_PRICES_EARN, *ORDINARY])
    assert causes(result) == named(COARSE_Q_OUT, LOCAL_HUMP, NARROW_WINDOW)
    assert result.passing_tolerance is None


@pytest.mark.parametrize(
    ("candidate", "words"),
    [
        (search.nested(search.steps_from_q_back(37)), "q_out given is one of 37 equal steps from q_back"),
        (search.nested(search.steps_from_p_back(60)), "q_out given is one of 60 equal steps from p_back"),
        (search.nested(search.cents_from_q_back(0.03)), "steps of 0.03 cents from q_back"),
        (search.nested(search.multiples_of(0.05)), "q_out given is a multiple of 0.05 cents"),
        (search.nested(search.middle_of_a_step(64)), "q_out given is one of 128 equal steps from q_back"),
        (search.nested(search.exactly, search.best_of(19)), "q_back given is one of 19 equal steps"),
    ],
)
def test_a_coarse_search_is_named_with_a_tolerance_that_passes(gate, candidate, words):
    result = gate(candidate, ORDINARY)
    (failure,) = result.failures
    assert words in failure.cause
    assert causes(result) < named(COARSE_Q_OUT, COARSE_Q_BACK)
    advised = re.search(r"--tolerance ([\d.]+)\.$", failure.cause)[1]
    assert float(advised) == result.passing_tolerance
    assert gate(candidate, ORDINARY, tolerance=advised).verdict == "passed"


@pytest.mark.parametrize(
    "candidate",
    [
        search.nested(search.steps_from_q_back(100), gain_factor=1.2),
        search.nested(search.steps_from_q_back(100), gain_factor=0.8),
        search.nested(search.steps_from_q_back(1000), search.at_share(0.15)),
        search.nested(search.exactly, search.at_share(0.15)),
        lambda request: honest.exact(request | {"gain": 1.02 * request["gain"]}),
    ],
)
def test_other_faults_are_not_blamed_on_the_steps(gate, candidate):
    result = gate(candidate, ORDINARY)
    assert (causes(result), result.passing_tolerance) == ({None}, None)


def test_a_misread_gain_is_not_called_a_missed_window(gate):
    def asks_for_more(request):
        return honest.exact(request | {"gain": 1.5 * request["gain"]})

    result = gate(asks_for_more, [FEW_PRICES_EARN, *ORDINARY[:2]])
    assert (result.failing, causes(result)) == (3, {None})


def test_a_fixed_price_on_a_lower_hump_is_not_called_a_search_that_stops_there(gate):
    result = gate(search.nested(search.exactly, search.at_share(0.4)), [TWO_HUMPS, *ORDINARY])
    assert LOCAL_HUMP not in {failure.cause for failure in result.failures}


def test_prices_for_money_in_dollars_are_still_called_another_model():
    def in_dollars(request):
        return honest.exact(request | {"market": request["market"] | {"model": {"unit": 100}}})

    result = run(in_dollars, tasks=["top"], regimes=["wide"], examples=2, max_size=3, shrink_seconds=0)
    assert causes(result) == {"another model"}


def test_a_fine_search_passes(gate):
    assert gate(search.nested(search.exactly), ORDINARY).verdict == "passed"
