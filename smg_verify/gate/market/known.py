"""Cases that implementations are known to get wrong. Each runs with the regime that it belongs to."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle, islice
from operator import mul

from reference_models import Buyers, Market, Sellers
from smg_verify.gate.engine.case import Task
from smg_verify.gate.market.case import MarketCase
from smg_verify.model_options import ModelOptions
from smg_verify.strategies.regimes import with_weights

_WEIGHTS = (0.5, 2.0, 1.0, 3.0)
_PAPER = Market(12.5, 10, Buyers([1.25] * 5, 0.005, 0.005), Sellers([1.25] * 5, 0.005, 0.005))
_PAIR = Market(12.5, 10, Buyers(1.25, 0.005, 0.005), Sellers(1.25, 0.005, 0.005))
_GLUT = Market(12, 10, Buyers(1.25, 0.005, 0.005), Sellers([1.25] * 4, [0.003, 0.004, 0.006, 0.007], 0.005))
_OVER_BUYING = Market(30, 5, Buyers(2, 0.005, 0.005), Sellers([3] * 6, 0.005, 0.005))
_TWO_HUMPS = Market(12.5, 10, Buyers(10, 0.001, 0), Sellers([2, 10], 0.001, [0, 0.16]))
_LARGE_PAIR = Market(12.5, 10, Buyers(50, 0.005, 0.005), Sellers(50, 0.005, 0.005))
_NEVER_FILLED = Market(30, 5, Buyers(40, 0.05, 0.1), Sellers([20, 20], 0.001, 0))
_STEEP = Market(50, 3, Buyers([0.05, 0.05], 1e-4, 0), Sellers(0.05, 1e-4, 0))
_LOSSLESS = Market(12.5, 10, Buyers([1, 2], 0, 0), Sellers([1, 1, 3], 0, 0))
_NO_BUY_BACK = Market(20, 0, Buyers([1, 3], 0.005, 0.005), Sellers([2, 4], 0.005, 0.005))
_IDLE = Market(12.5, 10, Buyers([0, 1.25], 0.005, 0.005), Sellers([1.25, 0], 0.005, 0.005))
_NO_SELLERS = Market(12.5, 10, Buyers(1.25, 0.005, 0.005), Sellers([], [], []))
_SHOPS = Market(22, 5, Buyers([200, 700, 30], 1e-5, 0.005), Sellers([500, 900], 1e-5, 0.005))
_MIXED = Market(22, 5, Buyers([1e-3, 3, 4e4], 1e-7, 0.005), Sellers([2e-3, 0.5, 8e4], 1e-7, 0.005))

_KNOWN: list[tuple[str, Task, Market, tuple[float, ...]]] = [
    ("paper", Task.BOTTOM, _PAPER, (11.5, 11)),  # λ < 0
    ("paper", Task.BOTTOM, _GLUT, (11, 10.9)),  # λ > 0
    ("paper", Task.BOTTOM, _PAIR, (12.5, 10)),  # nobody trades
    ("paper", Task.RESPOND, _PAIR, (11.5, 11, 0.8)),  # (17) takes the wrong root
    ("paper", Task.RESPOND, _PAIR, (11.5, 11, -0.8)),  # and so does (18)
    ("paper", Task.RESPOND, _PAIR, (12.4, 10.1, 0)),  # their roots divide by λ
    ("paper", Task.TOP, _PAPER, (0,)),
    ("paper", Task.TOP, _PAPER, (3,)),
    ("paper", Task.TOP, _PAIR, (5,)),  # out of reach
    ("wide", Task.BOTTOM, _OVER_BUYING, (10, 10)),  # the buyer takes more than it needs
    ("wide", Task.BOTTOM, _NEVER_FILLED, (12, 10)),  # y − f(y) never reaches the demand
    ("wide", Task.BOTTOM, _STEEP, (5, 4)),  # λ is near −14
    ("wide", Task.RESPOND, _LARGE_PAIR, (11.5, 11, -2)),  # (8) binds
    ("wide", Task.RESPOND, _LARGE_PAIR, (11.5, 11, 2)),  # (4) binds
    ("wide", Task.RESPOND, _OVER_BUYING, (10, 10, 1)),
    ("wide", Task.TOP, _TWO_HUMPS, (0,)),
    ("wide", Task.TOP, _PAPER, (10,)),  # few prices earn this much
    ("edge", Task.BOTTOM, _LOSSLESS, (11, 10)),  # sellers are indifferent, so the imbalance jumps
    ("edge", Task.BOTTOM, _NO_BUY_BACK, (10, 5)),
    ("edge", Task.BOTTOM, _IDLE, (11.5, 11)),
    ("edge", Task.BOTTOM, _NO_SELLERS, (11.5, 11)),
    ("edge", Task.RESPOND, _LOSSLESS, (11.5, 11, 0.5)),
    ("edge", Task.RESPOND, _NO_BUY_BACK, (10, 5, -0.5)),
    ("edge", Task.TOP, _LOSSLESS, (1,)),
    ("edge", Task.TOP, _NO_SELLERS, (1,)),
    ("scale", Task.BOTTOM, _SHOPS, (15, 12)),
    ("scale", Task.BOTTOM, _MIXED, (15, 12)),
    ("scale", Task.RESPOND, _MIXED, (15, 12, 1e-4)),
    ("scale", Task.TOP, _SHOPS, (1000,)),
]


def known_cases(task: Task, regime: str, model: ModelOptions) -> list[MarketCase]:
    return [
        in_model(MarketCase(task, market, numbers, source="known", regime=regime), model)
        for its_regime, its_task, market, numbers in _KNOWN
        if (its_regime, its_task) == (regime, task)
    ]


def in_model(case: MarketCase, model: ModelOptions) -> MarketCase:
    """The same question in another model. λ keeps its size beside the satisfaction of a first cent."""
    market = model.apply(case.market)
    if model.weights:
        market = with_weights(market, list(islice(cycle(_WEIGHTS), market.size)))
    scales = (1 / market.model.unit if key == "lambda" else 1 for key in case.question)
    return replace(case, market=market, numbers=tuple(map(mul, case.numbers, scales)))
