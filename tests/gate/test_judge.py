from dataclasses import replace

import numpy as np
import pytest

from reference_models import Bounds, Buyers, Market, Prices, Pricing, Sellers, solve_fast
from smg_verify.errors import InputError
from smg_verify.gate.engine.case import MARKET_TASKS, Task
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.draw import planned_cases
from smg_verify.gate.market.judge import judge
from smg_verify.tolerance.gate import Tolerance
from tests.gate import honest
from tests.gate.samples import PAPER, bottom

TWO_HUMPS = Market(12.5, 10, Buyers(10, 0.001, 0), Sellers([2, 10], 0.001, [0, 0.16]))


def judged(case, answer=None, tolerance="default"):
    answer = honest.exact(case.request()) if answer is None else answer
    return judge(case, {"id": case.id, **answer}, Tolerance.parse(tolerance))


def with_y(case, bought, sold):
    return honest.trades(case.market, case.prices, np.array(bought, float), np.array(sold, float))


def top(gain, market=PAPER):
    return MarketCase(Task.TOP, market, (gain,))


@pytest.mark.parametrize("task", MARKET_TASKS)
def test_the_reference_models_pass_in_every_regime(task):
    cases = planned_cases({task: 6 if task is Task.TOP else 60}, ["paper", "wide", "edge"], seed=1)
    kinds = [judged(case).kind for case in cases]
    assert set(kinds) <= {"passed", "inconclusive", "refusal"}
    assert kinds.count("passed") >= (0.9 if task is Task.TOP else 1) * len(cases)


@pytest.mark.parametrize(
    ("side", "key", "change", "equation", "amount"),
    [
        ("buyers", "x", -0.01, "(1)", 0.01),
        ("buyers", "x", -1.0, "x >= 0", None),
        ("buyers", "x", 1.0, "(4)", None),
        ("buyers", "y", -2.0, "y >= 0", None),
        ("sellers", "x", 0.02, "(5)", 0.02),
        ("sellers", "x", -0.5, "(8)", None),
        ("sellers", "y", -2.0, "y >= 0", None),
    ],
)
def test_a_broken_constraint_is_named_with_its_participant(side, key, change, equation, amount):
    answer = honest.exact(bottom().request())
    answer[side][key][3] += change
    [finding] = [f for f in judged(bottom(), answer).findings if f.check == equation]
    assert (finding.side, finding.place) == (side, 3)
    assert f"{side[0]}4" in finding.message
    assert amount is None or finding.amount == pytest.approx(amount)


def test_an_imbalance_breaks_equation_9():
    best = solve_fast(PAPER, Prices(11.5, 11))
    judgement = judged(bottom(), with_y(bottom(), best.buyers.y, best.sellers.y - 0.01))
    assert (judgement.findings[0].check, judgement.findings[0].amount) == ("(9)", pytest.approx(0.05))


def test_feasible_trades_that_are_not_the_best_are_wrong():
    findings = judged(bottom(), with_y(bottom(), [1] * 5, [1] * 5)).findings
    assert {finding.check for finding in findings} == {"y", "satisfaction"}


def test_one_small_participant_cannot_hide_in_a_large_market():
    crowd = Market(30, 5, Buyers([50] * 300, 0.001, 0), Sellers([0.05] + [20] * 299, 0.001, 0))
    case = bottom(crowd, 20, 15)
    best = solve_fast(crowd, case.prices)
    answer = with_y(case, best.buyers.y, best.sellers.y * ([0.99] + [1] * 299))
    [finding] = judged(case, answer).findings
    assert (finding.check, finding.side, finding.place) == ("y", "sellers", 0)


def test_a_trade_may_be_off_where_the_objective_is_flat():
    case = bottom(Market(12.5, 10, Buyers([2, 2], 0.001, 0), Sellers(2, 0.001, 0)))
    best = solve_fast(case.market, case.prices)

    def moved(kwh):
        return judged(case, with_y(case, best.buyers.y + np.array([kwh, -kwh]), best.sellers.y)).kind

    assert (moved(1e-3), moved(1e-2)) == ("passed", "wrong")


@pytest.mark.parametrize(
    ("sold", "kind"), [([1, 0], "passed"), ([0, 1], "passed"), ([0.3, 0.7], "passed"), ([0.2, 0.2], "wrong")]
)
def test_any_optimum_passes_where_sellers_are_indifferent(sold, kind):
    case = bottom(Market(12.5, 10, Buyers(1, 0, 0), Sellers([2, 2], 0, 0)), 11, 10)
    assert judged(case, with_y(case, [sum(sold)], sold)).kind == kind


@pytest.mark.parametrize(("p_back", "kind"), [(0, "passed"), (1, "wrong")])
def test_a_sellers_x_is_free_only_when_the_utility_pays_nothing(p_back, kind):
    case = bottom(Market(20, p_back, Buyers(1, 0.005, 0), Sellers(9, 0.005, 0)), 10, 5)
    answer = honest.exact(case.request())
    answer["sellers"]["x"] = [0.0]
    assert judged(case, answer).kind == kind


@pytest.mark.parametrize(
    ("q_back", "passing"), [(11, [0, 1]), (np.nextafter(11, 12), [0, 1]), (10.99, [0]), (11.01, [1])]
)
def test_either_side_of_a_break_even_price_passes_only_at_that_price(q_back, passing):
    case = bottom(Market(12.5, 10, Buyers(1, 0, 0), Sellers(5, 0, 0.1)), 12, q_back)
    assert [y for y in (0, 1) if judged(case, with_y(case, [y], [y])).kind == "passed"] == passing


@pytest.mark.parametrize(("y", "kind"), [(1e-3, "passed"), (5e-2, "wrong")])
def test_a_solver_may_overrun_a_gain_of_zero_only_by_a_hair(y, kind):
    case = bottom(Market(12.5, 10, Buyers(1, 0.005, 0), Sellers(1, 0.005, 0)), 11, 10)
    assert judged(case, with_y(case, [y], [y])).kind == kind


@pytest.mark.parametrize(
    ("a", "b", "q_back", "multiplier", "sold"),
    [(0.005, 0, 11, -0.01, 20 + 1e-9), (0, 0.1, 11, 0.5, 5), (0, 0.1, 10.99998, 0.5, 0.3)],
    ids=["selling until the gain is gone", "at break-even", "near break-even"],
)
def test_a_gain_a_hair_below_zero_excuses_no_other_error(a, b, q_back, multiplier, sold):
    case = MarketCase(
        Task.RESPOND, Market(12.5, 10, Buyers([], [], []), Sellers(50, a, b)), (12, q_back, multiplier)
    )
    assert [finding.check for finding in judged(case, with_y(case, [], [sold])).findings] == ["y"]


def test_loose_admits_a1_at_a_watt_hour_in_the_papers_regime_and_default_does_not():
    cases = planned_cases({Task.BOTTOM: 60}, ["paper"], seed=1)
    answers = [(case, honest.rough_a1(case.request())) for case in cases]
    assert {judged(case, answer, "loose").kind for case, answer in answers} == {"passed"}
    assert "wrong" in {judged(case, answer).kind for case, answer in answers}


def test_a1_at_its_usual_epsilon_passes():
    cases = planned_cases({Task.BOTTOM: 10}, ["paper", "wide"], seed=2)
    assert {judged(case, honest.a1(case.request())).kind for case in cases} == {"passed"}


def test_a_market_beyond_the_certificate_is_inconclusive():
    case = bottom(replace(PAPER, buyers=Buyers([1.25] * 5, 1e-40, 0.005)))
    assert judged(case).kind == "inconclusive"
    assert judged(replace(case, task=Task.RESPOND, numbers=(11.5, 11, -2))).kind in ("passed", "inconclusive")


def test_a_question_with_no_finite_answer_is_inconclusive():
    case = MarketCase(Task.RESPOND, Market(10, 0, Buyers(1, 0, 0), Sellers(1, 0, 0)), (0, 0, 1))
    assert judged(case, with_y(case, [5], [0])).kind == "inconclusive"


def test_numbers_that_overflow_are_wrong():
    huge = {side: {"x": [1e308] * 5, "y": [1e308] * 5} for side in ("buyers", "sellers")}
    assert judged(bottom(), huge).kind == "wrong"


@pytest.mark.parametrize(
    ("case", "answer", "check"),
    [
        (top(3), {"q_out": 11.47872, "q_back": 10.99329}, None),
        (top(3), {"q_out": 11.4, "q_back": 11}, "(10)"),
        (top(3), {"q_out": 12, "q_back": 11}, "satisfaction"),
        (top(3), {"q_out": 12.6, "q_back": 11}, "(11)"),
        (top(0), {"q_out": 11, "q_back": 11.4}, "(11)"),
        (top(0), {"q_out": 11, "q_back": -1e308}, "(11)"),
        (top(0), {"q_out": 11.236, "q_back": 11.236, "infeasible": False}, None),
        (top(0), {"infeasible": True}, "infeasible"),
        (top(12.9), {"infeasible": True}, "infeasible"),
        (top(13.1), {"infeasible": True}, None),
        (top(13.1), {"q_out": 12.3, "q_back": 10.2}, "(10)"),
        (top(0, TWO_HUMPS), {"q_out": 12.0561, "q_back": 12.0561}, None),
        (top(0, TWO_HUMPS), {"q_out": 11.25, "q_back": 11.25}, "satisfaction"),
    ],
)
def test_prices_are_judged_by_11_then_10_then_satisfaction(case, answer, check):
    judgement = judged(case, answer)
    assert [finding.check for finding in judgement.findings] == ([check] if check else [])
    assert judgement.kind == ("wrong" if check else "passed")


def test_prices_are_inconclusive_when_our_own_search_runs_out(monkeypatch):
    best = solve_fast(PAPER, Prices(11.236, 11.236))
    answer = {"q_out": 11.236, "q_back": 11.236}
    for pricing in (Pricing("undecided", 1), Pricing("budget", 1, best, Bounds(best.satisfaction, 9.0))):
        monkeypatch.setattr(
            "smg_verify.gate.market.judge.prices.best_pricing", lambda *_, found=pricing: found
        )
        assert judged(top(0), answer).kind == "inconclusive"


@pytest.mark.parametrize(
    ("buyers", "words"),
    [
        ({"x": 0, "y": float("nan")}, "buyers.y[0]: nan is not a finite number"),
        ({"x": [0], "y": [None]}, "write NaN and infinity as null"),
        ({"x": [0], "y": ["1"]}, "without quotes"),
        ({"x": [0], "y": [True]}, "True is not a number"),
        ({"x": [0], "y": [[[1]]]}, "flat lists"),
        ({"x": [0], "y": [10**400]}, "buyers.y[0]"),
        ({"x": [0], "y": [1, 1]}, "buyers.y has length 2"),
        ({"y": [1]}, "buyers.x: this key is missing"),
        ([0, 1], "is not an object"),
    ],
)
def test_a_malformed_reply_says_where_and_what_to_do(buyers, words):
    case = bottom(Market(12.5, 10, Buyers(1, 0, 0), Sellers(1, 0, 0)))
    judgement = judged(case, {"buyers": buyers, "sellers": {"x": 0, "y": 1}})
    assert judgement.kind == "malformed"
    assert words in judgement.message


def test_bare_numbers_extra_keys_and_an_unset_error_are_fine():
    case = bottom(Market(12.5, 10, Buyers(1, 0, 0), Sellers(1, 0, 0)))
    sides = {"buyers": {"x": 0, "y": 1}, "sellers": {"x": 0, "y": 1.0, "gain": 1}}
    assert judged(case, {"id": 1.0, "error": [], "rounds": 7, **sides}).kind == "passed"


@pytest.mark.parametrize("given", ["tight", "0", "-1", "nan", "1", "1e-12", ""])
def test_a_tolerance_out_of_range_is_refused_with_the_choices(given):
    with pytest.raises(InputError, match="loose, default, strict"):
        Tolerance.parse(given)
