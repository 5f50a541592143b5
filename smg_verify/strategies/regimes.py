"""Random markets in four regimes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from hypothesis import strategies as st
from numpy.typing import ArrayLike

from reference_models import Buyers, Market, Sellers
from smg_verify.errors import InputError
from smg_verify.model_options import ModelKeywords, ModelOptions
from smg_verify.strategies.numbers import STEPS, Interval, Precision, one_in, precisions, steps

REGIMES = ("paper", "wide", "edge", "scale")
DESCRIPTIONS = {
    "paper": "Section V's prices, energies and losses, 1 to 12 participants a side, and Γ at most 5",
    "wide": "prices, energies and losses over wide ranges, now and then with up to 200 a side",
    "edge": (
        "the model's boundaries: a = 0, p_back = 0, zero energy, break-even prices, Γ at the edge of reach"
    ),
    "scale": "energies from 0.001 to 100,000 kWh, with losses to suit, often mixed in one market",
}
Source = str | Sequence[Market]
"""A regime's name, or markets of one's own to choose from."""

MOST_A_SIDE = 12
MOST_IN_A_CROWD = 200


@dataclass(frozen=True)
class Ranges:
    """What a participant may be. With `a_times_energy`, `a` is the range of a·energy."""

    energy: Interval
    a: Interval
    b: Interval
    a_times_energy: bool = False

    def a_for(self, energy: float) -> Interval:
        if not self.a_times_energy:
            return self.a
        return Interval(self.a.low / energy, self.a.high / energy, self.a.plain / energy, logarithmic=True)


_WIDE = Ranges(
    Interval(0.05, 50, 1, logarithmic=True), Interval(1e-4, 0.05, 1e-3, logarithmic=True), Interval(0, 0.2, 0)
)
RANGES = {
    "paper": Ranges(
        Interval(1.25, 1.25, 1.25), Interval(0.0025, 0.0075, 0.005), Interval(0.005, 0.005, 0.005)
    ),
    "wide": _WIDE,
    "edge": _WIDE,
    "scale": Ranges(
        Interval(1e-3, 1e5, 1, logarithmic=True), Interval(1e-5, 1, 1e-3, logarithmic=True), _WIDE.b, True
    ),
}
PAPER_P_OUTS, PAPER_P_BACK = (12.5, 12.0), 10.0
P_OUT = Interval(8, 50, 10)
WEIGHT = Interval(0.2, 5, 1, logarithmic=True)
P_BACK_SHARES = (0.05, 0.95)
# What real meters leave when load and solar output nearly cancel.
_RESIDUE = 1e-4

_participants = st.lists(st.tuples(steps, steps, steps), min_size=1, max_size=MOST_A_SIDE)
Rows = list[tuple[float, float, float]]


def check_regime(regime: Source) -> None:
    if isinstance(regime, str) and regime not in REGIMES:
        raise InputError(f"There is no regime {regime!r}. Choose from {', '.join(REGIMES)}.")


def markets(regime: Source = "wide", **model: Unpack[ModelKeywords]) -> st.SearchStrategy[Market]:
    """Draw markets. They shrink toward one buyer, one seller and round numbers.

    Args:
        regime: "paper", "wide", "edge" or "scale"; or a list of markets to choose from.
        **model: `alpha`, `money_unit` and `no_waste` choose the model, and `weights=True` draws weights.

    Returns:
        A Hypothesis strategy for a `Market`.

    Raises:
        InputError: If there is no such regime or model.
    """
    options = ModelOptions(**model)
    check_regime(regime)
    drawn = _markets(regime) if isinstance(regime, str) else _choices(tuple(regime))
    drawn = drawn.map(options.apply) if options.changes else drawn
    return drawn.flatmap(_weighted) if options.weights else drawn


def is_inside(market: Market, regime: str) -> bool:
    """Whether a market's size, prices, energies and losses all lie in the ranges of a regime."""
    edge, ranges, sides = regime == "edge", RANGES[regime], (market.buyers, market.sellers)

    def within(values: ArrayLike, low: float, high: float) -> bool:
        return bool(
            np.all(
                np.greater_equal(values, 0 if edge else low * (1 - 1e-9))
                & np.less_equal(values, high * (1 + 1e-9))
            )
        )

    if regime == "paper":
        prices = market.p_out in PAPER_P_OUTS and market.p_back == PAPER_P_BACK
    else:
        share = market.p_back / market.p_out
        prices = P_OUT.low <= market.p_out <= P_OUT.high and (edge or within(share, *P_BACK_SHARES))
    return prices and all(
        within(len(side), 1, MOST_A_SIDE if regime == "paper" else MOST_IN_A_CROWD)
        and within(side.energy, ranges.energy.low, ranges.energy.high)
        and within(side.a * side.energy if ranges.a_times_energy else side.a, ranges.a.low, ranges.a.high)
        and within(side.b, ranges.b.low, ranges.b.high)
        for side in sides
    )


@st.composite
def _weighted(draw: st.DrawFn, market: Market) -> Market:
    precision = draw(precisions)
    drawn = [
        draw(steps) if place < 2 * MOST_A_SIDE else int(precision.random.integers(STEPS))
        for place in range(market.size)
    ]
    return with_weights(market, [precision.read(WEIGHT, step) for step in drawn])


def with_weights(market: Market, weights: Sequence[float]) -> Market:
    """`weights` has the buyers' first."""
    count = len(market.buyers)
    buyers, sellers = (
        market.buyers.changed(weight=weights[:count]),
        market.sellers.changed(weight=weights[count:]),
    )
    return replace(market, buyers=buyers, sellers=sellers)


@st.composite
def _choices(draw: st.DrawFn, own: tuple[Market, ...]) -> Market:
    place, count = 0, 1
    while count < len(own):
        place, count = place + count * draw(steps), count * STEPS
    return own[place % len(own)]


@st.composite
def _markets(draw: st.DrawFn, regime: str) -> Market:
    precision = draw(precisions)
    if regime == "paper":
        p_out, p_back = draw(st.sampled_from(PAPER_P_OUTS)), PAPER_P_BACK
    else:
        p_out = precision.read(P_OUT, draw(steps))
        low, high = (share * p_out for share in P_BACK_SHARES)
        p_back = precision.read(Interval(low, high, 0.5 * p_out), draw(steps), extra_digits=1)
    ranges = draw(_sizes()) if regime == "scale" else RANGES[regime]
    buyers, sellers = draw(_side(ranges, precision)), draw(_side(ranges, precision))
    if regime != "paper" and draw(one_in(25)):
        buyers, sellers = (
            rows + draw(_crowd(ranges, precision, MOST_IN_A_CROWD - len(rows))) for rows in (buyers, sellers)
        )
    if regime == "edge":
        p_back = draw(st.sampled_from([p_back] * 12 + [p_out] + [0.0] * 6 + [p_back] * 12))
        buyers, sellers = draw(_degenerate(buyers)), draw(_degenerate(sellers))
    return Market(p_out, p_back, Buyers(*_columns(buyers)), Sellers(*_columns(sellers)))


@st.composite
def _sizes(draw: st.DrawFn) -> Ranges:
    """Half of the markets mix every size. In the rest, sizes lie within a factor of 100."""
    whole = RANGES["scale"]
    if draw(st.booleans()):
        return whole
    middle = Interval(whole.energy.low * 10, whole.energy.high / 10, 1, logarithmic=True).at(
        draw(steps) / STEPS
    )
    middle = float(f"{middle:.1g}")
    return replace(whole, energy=Interval(middle / 10, middle * 10, middle, logarithmic=True))


@st.composite
def _side(draw: st.DrawFn, ranges: Ranges, precision: Precision) -> Rows:
    return [_row(ranges, precision, *drawn) for drawn in draw(_participants)]


@st.composite
def _crowd(draw: st.DrawFn, ranges: Ranges, precision: Precision, most: int) -> Rows:
    """Many more participants from a seed, since drawing each one would be slow."""
    count = min(round((draw(steps) + 1) * 1.5 * most / STEPS), most)
    return [_row(ranges, precision, *drawn) for drawn in precision.random.integers(STEPS, size=(count, 3))]


def _row(ranges: Ranges, precision: Precision, energy: int, a: int, b: int) -> tuple[float, float, float]:
    size = precision.read(ranges.energy, energy)
    return size, precision.read(ranges.a_for(size), a), precision.read(ranges.b, b)


@st.composite
def _degenerate(draw: st.DrawFn, rows: Rows) -> Rows:
    """Push one side onto the model's boundaries."""
    if draw(one_in(50)):
        return []
    columns = np.array(rows).T
    for column, value, odds in ((0, 0.0, 6), (0, _RESIDUE, 8), (1, 0.0, 4), (2, 0.0, 4)):
        if draw(one_in(odds)):
            # Everyone's energy at zero is the empty side again, so only coefficients go all at once.
            everyone = column > 0 and draw(st.booleans())
            columns[column, slice(None) if everyone else draw(steps) % len(rows)] = value
    if draw(one_in(5)):
        columns[:] = columns[:, :1]
    return [tuple(row) for row in columns.T.tolist()]


def _columns(rows: Rows) -> np.ndarray:
    return np.array(rows).reshape(-1, 3).T
