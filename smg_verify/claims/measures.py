"""Measures that several claims share. Trades are compared relative to 1 + y, and H relative to 1 + H."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from reference_models import Bounds, Market
from reference_models.certificate import Terms
from reference_models.evidence import Enclosure
from reference_models.market import Array, Side
from reference_models.satisfaction_bounds import SLACK
from smg_verify.claims.claim import Measurement

NOTHING = Measurement(0.0, 0.0, "")


def is_strict(market: Market) -> bool:
    """Whether every satisfaction is strictly concave in y."""
    curved = market.model.alpha > 0 or not market.model.waste
    return bool(curved and market.p_back > 0 and market.buyers.a.all() and market.sellers.a.all())


def indifferent(terms: Terms) -> NDArray[np.bool_]:
    """Who can trade, and gains nothing however much: a = 0 or p_back = 0, at exactly its break-even price."""
    flat: NDArray[np.bool_] = ((terms.c == 0) & (terms.k == 0) & (terms.max_trade_low > 0))[:, 0]
    return flat


def who(side: Side, place: int) -> str:
    return f"{side.name.removesuffix('s')} {side.id[place]}"


def trade_error(method: str, side: Side, y: Array, truth: Enclosure) -> Measurement:
    """How far a method's trades are from the certified ones, for the participant that is furthest."""
    if not len(side):
        return NOTHING
    errors = np.maximum(truth.distance(y), 0.0) / (1 + truth.lower)
    place = int(errors.argmax())
    detail = (
        f"By {method}, {who(side, place)} trades {y[place]:.6g} kWh; its optimum is {truth.lower[place]:.6g}."
    )
    evidence = {"side": side.name, "participant": place}
    return Measurement(min(errors[place], 1e300), errors[place], detail, "wrong trade", evidence)


def spread_of_optima(truth: Enclosure) -> Measurement:
    """All optima lie in the certified ranges, so they differ by no more than the widest."""
    return Measurement(0.0, float((truth.width / (1 + truth.lower)).max(initial=0.0)), "")


def excess(first: Bounds, second: Bounds, detail: str, failure: str = "", least: float = 1.0) -> Measurement:
    """By how much the first value exceeds the second, relative to `least` + the value."""
    scale = least + max(first.lower, second.lower)
    return Measurement(
        (first.lower - second.upper) / scale, (first.upper - second.lower) / scale, detail, failure
    )


def h_excess(market: Market, first: Bounds, second: Bounds, detail: str, failure: str = "") -> Measurement:
    """The same for two values of H, whose size depends on the model."""
    return excess(first, second, detail, failure, market.satisfaction_scale)


def jain_index(gains: Enclosure) -> Bounds:
    """Bounds on (Σg)²/(n·Σg²) that hold for the gains of every column.

    The index is cos² of the angle between the gains and equal gains. Gains within r of a centre c point
    within arcsin(r/|c|) of it, which is far closer than bounding the two sums apart.
    """
    with np.errstate(all="ignore"):
        centre = (gains.lower + gains.upper) / 2
        angle = np.arctan2(centre.std(axis=0), centre.mean(axis=0))
        sine = np.linalg.norm(gains.width / 2, axis=0) / np.linalg.norm(centre, axis=0)
        doubt = np.arcsin(np.fmin(sine, 1.0)) + SLACK
    widest = np.fmin(angle + doubt, np.pi / 2).max()
    narrowest = np.fmax(angle - doubt, 0.0).min()
    return Bounds(float(np.cos(widest) ** 2), float(np.cos(narrowest) ** 2))
