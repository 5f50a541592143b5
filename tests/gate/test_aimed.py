"""The constructed cases are what they say, stay in their regime, and leave the earlier cases as they were."""

import json

import numpy as np
import pytest

import reference_models as models
from smg_verify.gate.engine.case import MARKET_TASKS, Task
from smg_verify.gate.engine.settings import DEFAULT_EXAMPLES, REGIMES
from smg_verify.gate.market.aimed import aimed_cases
from smg_verify.gate.market.aimed.trades import BEYOND_ANY_METER
from smg_verify.gate.market.judge.optimum import best_trades
from smg_verify.model_options import ModelOptions
from smg_verify.strategies.regimes import is_inside
from tests.gate import honest
from tests.gate.runs import run
from tests.gate.samples import RIGHT


def aimed(task, regime="wide", seed=0):
    return aimed_cases(task, (regime,), DEFAULT_EXAMPLES[task], seed, ModelOptions(), None)


def delivered(best):
    """What the first buyer receives, over its demand."""
    buyers = best.market.buyers
    return ((best.buyers.y - buyers.loss(best.buyers.y)) / buyers.demand)[0]


def past_the_top(best):
    return 2 * best.market.buyers.a[0] * best.buyers.y[0] > 1


def share_of_range(best):
    return best.multiplier / (best.market.p_out - best.market.p_back)


TRUE_OF = {
    "a buyer short of its demand": lambda best: 0 < delivered(best) < 1,
    "a buyer at its demand exactly": lambda best: abs(delivered(best) - 1) < 1e-5,
    "a buyer over its demand": lambda best: delivered(best) > 1,
    "a buyer whose losses bring it back to its demand": lambda best: (
        abs(delivered(best) - 1) < 1e-5 and past_the_top(best)
    ),
    "an over-buyer whom losses bring short again": lambda best: delivered(best) < 1 and past_the_top(best),
    BEYOND_ANY_METER: lambda best: best.buyers.y[0] > 50,
    "a seller who keeps part of its supply": lambda best: min(best.sellers.x[0], best.sellers.y[0]) > 0,
    "a seller who sells all": lambda best: best.sellers.x[0] < 1e-5,
    "a seller at a gain of 0": lambda best: best.sellers.y[0] > 0 and best.sellers.gain[0] < 1e-4,
    "λ = 0": lambda best: abs(best.multiplier) < 1e-10,
    "λ just above 0": lambda best: 0 < best.multiplier < 2e-3,
    "λ just below 0": lambda best: -2e-3 < best.multiplier < 0,
    "λ near its least": lambda best: share_of_range(best) < -0.8,
    "λ near its greatest": lambda best: share_of_range(best) > 0.8,
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("task", [Task.BOTTOM, Task.RESPOND])
def test_every_seed_reaches_every_part_of_the_optimum(task, seed):
    cases = [case for case in aimed(task, seed=seed) if case.aim in TRUE_OF]
    assert {case.aim for case in cases} == TRUE_OF.keys()
    assert [case.aim for case in cases if not TRUE_OF[case.aim](best_trades(case))] == []


@pytest.mark.parametrize("seed", range(4))
def test_every_seed_has_two_humps_of_each_kind(seed):
    cases = [case for case in aimed(Task.TOP, seed=seed) if "humps" in case.aim and case.market.size == 4]
    assert len({case.aim for case in cases}) == 4
    for case in cases:
        market = case.market
        best = models.price_certified(market, case.gain)
        assert (best.prices.q_back > (market.p_out + market.p_back) / 2) == ("high" in case.aim)
        heights = models.h_hat_curve(
            market, np.linspace(market.p_back, market.p_out, 60), case.gain
        ).satisfaction.lower
        assert np.count_nonzero(np.diff(np.sign(np.diff(heights[heights > 0])))) >= 3


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("task", MARKET_TASKS)
def test_constructed_cases_stay_in_their_regime(task, regime):
    cases = [case for case in aimed(task, regime) if case.source != "small"]
    assert {case.aim for case in cases if not is_inside(case.market, regime)} == set()


def test_a_shrunk_market_stays_in_its_regime():
    def fails_in_a_glut(request):
        glut = sum(request["market"]["sellers"]["supply"]) > 120
        return {"error": "too much"} if glut else honest.exact(request)

    market = run(fails_in_a_glut, regimes=["wide"], examples=20).failures[0].trial.case.market
    assert is_inside(market, "wide")
    assert len(market.sellers) >= 3


def test_a_run_is_over_a_thousand_requests_unless_examples_shortens_it(cli):
    counts = [
        len(cli("cases", *more).out.splitlines()) for more in ([], ["--examples", 10], ["--examples", 0])
    ]
    assert counts[0] > 1300 > 7 * counts[1] > 7 * counts[2] == 42


def test_a_pass_says_what_was_tried(cli):
    text = " ".join(cli("gate", "--task", "respond", *RIGHT).out.split())
    assert all(f"{aim} (" in text for aim in (*TRUE_OF, "the λ of each round of A1", "a long run"))


def test_max_size_holds_for_every_case(cli):
    lines = cli("cases", "--max-size", 3, "--task", "bottom,top", "--examples", 12).out.splitlines()
    sizes = {len(json.loads(line)["market"][side]["a"]) for line in lines for side in ("buyers", "sellers")}
    assert sizes == {1, 2, 3}
