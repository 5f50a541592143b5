"""Whether prices on a grid earn Γ, decided so that rounding gives one spread and one volume one answer.

Where a whole side is at its caps, the volume is the same over a range of prices. If Γ is that volume times a
whole number of steps, the last digits of the volume and of q_out − q_back would decide (10), and differently
at each q_back. Brent's method takes such jumps for the slope of Ĥ.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from reference_models.batch import total
from reference_models.fast import Sweep
from reference_models.market import Array, Market
from reference_models.responses import BuyerCurve, SellerCurve

# The solver balances the sides to 1e-12 of the volume, so nothing further off than this is rounding.
_ROUNDING = 1e-9


def earns(
    market: Market, gain: float, q_out: Array, q_back: Array, spread: Array, sweep: Sweep
) -> NDArray[np.bool_]:
    """(10) at each pair of prices in a sweep. `spread` is q_out − q_back as a count of steps times ε."""
    volume = sweep.volume.copy()
    # Elsewhere both ways to the volume give one answer, so the second is not worked out.
    close = np.flatnonzero(np.abs(spread * volume - gain) < _ROUNDING * gain)
    if close.size:
        multiplier = sweep.multiplier[close]
        volume[close] = _volume_from_limits(market, q_out[close], q_back[close], multiplier, volume[close])
    return spread * volume >= gain


@np.errstate(all="ignore")
def _volume_from_limits(
    market: Market, q_out: Array, q_back: Array, multiplier: Array, solved: Array
) -> Array:
    """The total of a side whose trades are all at a limit, which owes no digit to λ; or else `solved`."""
    volume = solved
    for curve in (BuyerCurve(market, q_out), SellerCurve(market, q_back)):
        trades, slopes = curve.respond(multiplier)
        offered = total(trades)
        # Someone who is indifferent offers all or nothing, and may trade neither.
        is_traded = np.abs(offered - solved) <= _ROUNDING * solved
        volume = np.where(is_traded & ~slopes.any(axis=0), offered, volume)
    return volume
