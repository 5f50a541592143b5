"""The family of models: known values, its JSON form, and pricing where the volume is not monotone."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import reference_models as models
from reference_models import Buyers, Market, MarketError, Model, Prices, Sellers
from reference_models.pricing.total_gain import most_total_gain
from reference_models.probe import certified_responses
from tests.markets import OVER_BUYING, PAPER, RISING

WEIGHTED = replace(OVER_BUYING, buyers=OVER_BUYING.buyers.changed(weight=2))
EVERYTHING = replace(WEIGHTED, sellers=Sellers([3, 1], 0.005, 0, weight=[1, 0.5]), model=Model(2, 100, False))


def glut(**model):
    return replace(OVER_BUYING, model=Model(**model))


@pytest.mark.parametrize("method", ["solve_oracle", "solve_a1", "solve_fast"])
@pytest.mark.parametrize(
    ("market", "prices", "satisfaction", "volume"),
    [
        (glut(), (10, 10), 12.208127, 5.0517),
        (glut(waste=False), (10, 10), 9.623146, 2.0308),
        (glut(alpha=0), (10, 10), 49.778177, 2.0308),
        (glut(alpha=0.5), (10, 10), 20.090435, 4.2508),
        (glut(alpha=2), (10, 10), 5.758963, 5.3309),
        (glut(unit=100), (10, 10), 0.434293, 2.0308),
        (WEIGHTED, (10, 10), 14.875328, 4.2675),
        (RISING, (11, 11), 0.880427, 2.7995),
        (RISING, (11.5, 11), 0.863695, 2.9435),
        (RISING, (12, 11), 0.810212, 3.1956),
    ],
)
def test_each_method_gives_the_known_values(market, prices, satisfaction, volume, method):
    found = getattr(models, method)(market, Prices(*prices))
    assert found.satisfaction == pytest.approx(satisfaction, abs=1e-5 if method == "solve_a1" else 1e-6)
    assert found.volume == pytest.approx(volume, abs=1e-4)


def test_the_model_and_the_weights_survive_every_copy():
    copies = [
        pickle.loads(pickle.dumps(EVERYTHING)),
        Market.from_dict(EVERYTHING.to_dict()),
        eval(repr(EVERYTHING)),
    ]
    assert copies == [EVERYTHING] * 3
    assert EVERYTHING.sellers.take([1]).weight.tolist() == [0.5]
    assert len({OVER_BUYING, WEIGHTED, glut(alpha=2), glut(unit=2), glut(waste=False)}) == 5


def test_defaults_are_left_out_of_the_json_form():
    data = PAPER.to_dict()
    spelt_out = data | {
        "model": {"alpha": 1, "unit": 1, "waste": True},
        "buyers": data["buyers"] | {"weight": 1},
    }
    assert Market.from_dict(spelt_out).to_dict() == data
    assert data.keys() == {"p_out", "p_back", "buyers", "sellers"}
    assert glut(alpha=0).to_dict()["model"] == {"alpha": 0}


@pytest.mark.parametrize(
    ("model", "weight", "message"),
    [
        ({"alpha": -1}, 1, "model.alpha: -1 is not from 0 to 10"),
        ({"alpha": 11}, 1, "more cannot be certified"),
        ({"alpha": "2"}, 1, "model.alpha: '2' is not a number"),
        ({"unit": 0}, 1, "model.unit: 0 is not from"),
        ({"waste": "no"}, 1, "neither true nor false"),
        ({"alfa": 2}, 1, "Did you mean 'alpha'"),
        (None, 1, "model: expected an object with the keys alpha, unit, waste"),
        ({}, 0, "buyers.weight: 0 is out of range"),
        ({}, None, "buyers.weight: the value is null"),
        ({}, [1, 1], "weight has 2"),
    ],
)
def test_a_value_outside_the_family_is_refused(model, weight, message):
    data = PAPER.to_dict()
    with pytest.raises(MarketError, match=message):
        Market.from_dict(data | {"model": model, "buyers": data["buyers"] | {"weight": weight}})


def test_without_waste_a_buyer_whose_demand_is_only_just_met_is_still_capped():
    # y − y²/4 reaches 1 at y = 2 alone. With a hair more loss it never does, and there is no cap.
    for a, most in ((0.25, 2), (np.nextafter(0.25, 1), 3.6)):
        market = Market(10, 0.5, Buyers(1, a, 0), Sellers(9, 0, 0), Model(waste=False))
        assert models.respond(market, Prices(1, 1), 100)[0] == pytest.approx(most)
        assert certified_responses(market, Prices(1, 1), 100).buyers.upper == pytest.approx(most)


def test_the_sum_of_gains_is_the_model_with_alpha_0():
    most = most_total_gain(PAPER, 3)
    assert models.price_certified(replace(PAPER, model=Model(0)), 3).satisfaction == pytest.approx(
        most.lower, 2e-4
    )


def test_all_weights_times_a_number_change_no_trade_and_no_price():
    light = replace(
        PAPER, buyers=PAPER.buyers.changed(weight=1e-4), sellers=PAPER.sellers.changed(weight=1e-4)
    )
    found, usual = (models.price_certified(market, 3) for market in (light, PAPER))
    assert found.bounds.width < 1e-4 * (1e-4 + found.bounds.lower)
    assert found.satisfaction == pytest.approx(1e-4 * usual.satisfaction, 2e-4)


def grid_optimum(market, gain):
    levels = np.linspace(market.p_back, market.p_out, 300)
    sweep = models.solve_fast_many(market, *(levels[places] for places in np.tril_indices(len(levels))))
    return sweep.satisfaction[sweep.manager_gain >= gain].max(initial=-np.inf), sweep.manager_gain.max()


def test_pruning_that_takes_the_volume_for_monotone_is_wrong_above_alpha_1(monkeypatch):
    gain, (best, most) = 3, grid_optimum(RISING, 3)

    def is_right():
        pricing, least = models.price_certified(RISING, gain), models.least_q_out(RISING, 11, gain)
        return [
            pricing.feasible and pricing.bounds.upper >= best and pricing.solution.manager_gain >= gain,
            models.solve_fast(RISING, Prices(least, 11)).manager_gain == pytest.approx(gain, 1e-6),
        ]

    assert all(is_right())
    assert models.most_gain(RISING).bounds.upper >= most
    monkeypatch.setattr(Model, "volume_is_monotone", True)
    assert not any(is_right())
