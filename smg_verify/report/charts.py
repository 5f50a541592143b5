"""Charts as plain numbers, so that report.json alone can draw them again."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from reference_models import Market, Shape, h_hat_curve
from smg_verify.report.schema import Mark, Series

Q_BACK = "q_back (cents per kWh)"
H_HAT = "Ĥ, total satisfaction (no unit)"
GAMMA = "Γ, the manager's required gain (cents)"
_CURVE_POINTS = 161
_BAND_STEPS = 128


def series(
    label: str, x: Iterable[float], y: Iterable[float | None], mark: Mark = "line", colour: int = 0
) -> Series:
    """Six digits are more than a plot can show, and keep the file small."""
    heights = [_rounded(value) if value is not None and math.isfinite(value) else None for value in y]
    return Series(label=label, x=[_rounded(value) for value in x], y=heights, mark=mark, colour=colour)


def hat_series(label: str, market: Market, gain: float, mark: Mark = "line", colour: int = 0) -> Series:
    curve = h_hat_curve(market, np.linspace(market.p_back, market.p_out, _CURVE_POINTS), gain)
    return series(label, curve.q_back, curve.satisfaction.lower, mark, colour)


def band_series(label: str, shape: Shape, colour: int = 0) -> Series:
    """The outline of the bounds on Ĥ. Neighbouring strips are joined, which only widens the band."""
    known = np.flatnonzero(shape.satisfaction.lower >= 0)
    runs = np.split(known, np.flatnonzero(shape.q_back.lower[known[1:]] > shape.q_back.upper[known[:-1]]) + 1)
    x: list[float] = []
    y: list[float | None] = []
    for run in filter(len, runs):
        low, high = shape.q_back.lower[run], shape.q_back.upper[run]
        span = shape.q_back.upper[-1] - shape.q_back.lower[0]
        starts = np.unique(np.floor((low - low[0]) / span * _BAND_STEPS), return_index=True)[1]
        ends = np.repeat(np.append(low[starts], high[-1]), 2)[1:-1]
        top = np.repeat(np.maximum.reduceat(shape.satisfaction.upper[run], starts), 2)
        bottom = np.repeat(np.minimum.reduceat(shape.satisfaction.lower[run], starts), 2)
        x += [*ends, *ends[::-1], ends[0]]
        y += [*top, *bottom[::-1], None]
    return series(label, x, y, "band", colour)


def participant_names(market: Market) -> list[str]:
    return [*market.buyers.id, *market.sellers.id]


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")
