"""For `top`: Γ from tiny to just out of reach, and several humps with the best on either side."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from reference_models import Buyers, Market, Sellers, h_hat_curve, most_gain
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.known import in_model

_SHARES = {"Γ just within reach": (0.97, 0.995), "Γ just out of reach": (1.003, 1.02)}
# A try at the hardest kind of humps succeeds about one time in five.
_TRIES, _EACH, _POINTS = 80, 2, 37
_HUMPS_WITH_GAIN = Market(
    46.55,
    33.37,
    Buyers(
        [3.642, 11.07, 0.1984, 7.019],
        [0.002347, 0.04291, 0.0002045, 0.0001678],
        [0.1278, 0.1953, 0.002052, 0.06313],
    ),
    Sellers([0.3175, 0.4596], [0.0008188, 0.001625], [0.02885, 0.168]),
)


def cases(builder: Builder) -> Iterator[MarketCase]:
    for count in (1, 2):
        market = builder.trading_market(count, 1 if builder.regime == "paper" else count)
        max_gain = most_gain(market, gap=1e-3, budget=4000).bounds
        yield builder.case(market, "Γ tiny", builder.between(0.002, 0.004) * 10 ** (count - 1))
        for aim, shares in _SHARES.items():
            yield from (
                builder.case(market, aim, share * (max_gain.lower if share < 1 else max_gain.upper))
                for share in shares
            )
    if builder.regime != "wide" or builder.most_a_side < 2:
        return
    for with_gain, best_is_high in product((False, True), repeat=2):
        aim = (
            f"several humps, {'Γ > 0' if with_gain else 'Γ = 0'}, "
            f"the best at a {'high' if best_is_high else 'low'} q_back"
        )
        successes = 0
        for _ in range(_TRIES):
            market = _late_entry(builder, best_is_high)
            gain = (
                float(f"{builder.most_gain(market) * builder.between(0.02, 0.08):.3g}") if with_gain else 0.0
            )
            if _hides_its_best(market, gain, best_is_high):
                yield builder.case(market, aim, gain)
                successes += 1
                if successes == _EACH:
                    break
    case = in_model(
        builder.case(_HUMPS_WITH_GAIN, "several humps, Γ > 0, the best at a high q_back", 2.248),
        builder.model,
    )
    yield case if builder.model.is_papers else replace(case, aim="")


def _late_entry(builder: Builder, best_is_high: bool) -> Market:
    """A large participant whose losses keep it out until the price is near one end of its range."""
    between = builder.between
    p_back = between(8, 35)
    p_out = round(p_back * between(1.2, 1.25), 2)
    entry = between(0.69, 0.74) * (p_out - p_back) / (p_back if best_is_high else p_out)
    size = between(150, 300) / p_back
    crowded = (
        [round(size / 20, 3), *between(size / 2, size, 2)],
        between(1e-4, 4e-4, 3),
        [0, *[round(entry, 4)] * 2],
    )
    lone = round(size, 2), between(1e-4, 4e-4), between(0.02, 0.03)
    buyers, sellers = (lone, crowded) if best_is_high else (crowded, lone)
    return builder.market(p_out, p_back, Buyers(*buyers), Sellers(*sellers))


def _hides_its_best(market: Market, gain: float, best_is_high: bool) -> bool:
    """Whether Ĥ has its best hump in one outer third, and a lower one that leads a section search away."""
    curve = h_hat_curve(market, np.linspace(market.p_back, market.p_out, _POINTS), gain)
    heights = np.nan_to_num(curve.satisfaction.lower)
    if not best_is_high:
        heights = np.flip(heights)
    third = _POINTS // 3
    lower_hump, at_two_thirds = heights[: 2 * third].max(), heights[2 * third]
    return bool(
        heights.max() > 1.05 * lower_hump > 1.1 * at_two_thirds
        and heights[third + 2] > heights[2 * third - 2]
    )
