"""Charts as plain numbers, so that report.json alone can draw them again."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from reference_models import Market, h_hat_curve
from smg_verify.report.schema import Mark, Series

Q_BACK = "q_back (cents per kWh)"
H_HAT = "Ĥ, total satisfaction (no unit)"
GAMMA = "Γ, the manager's required gain (cents)"
_CURVE_POINTS = 161


def series(
    label: str, x: Iterable[float], y: Iterable[float | None], mark: Mark = "line", colour: int = 0
) -> Series:
    """Six digits are more than a plot can show, and keep the file small."""
    heights = [_rounded(value) if value is not None and math.isfinite(value) else None for value in y]
    return Series(label=label, x=[_rounded(value) for value in x], y=heights, mark=mark, colour=colour)


def hat_series(label: str, market: Market, gain: float, mark: Mark = "line", colour: int = 0) -> Series:
    curve = h_hat_curve(market, np.linspace(market.p_back, market.p_out, _CURVE_POINTS), gain)
    return series(label, curve.q_back, curve.satisfaction.lower, mark, colour)


def participant_names(market: Market) -> list[str]:
    return [*market.buyers.id, *market.sellers.id]


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")
