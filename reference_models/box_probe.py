"""Affine bounds on the responses in boxes of prices: the closed forms propose, and `affine` decides."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reference_models.affine import Affine, BoxTerms
from reference_models.batch import Markets, pick
from reference_models.fast import quickest_exchange
from reference_models.market import Array

SOLVES_PER_BOX = 5
# Multiples of the misfit by which a guess is moved outward, until the certificate accepts it.
_MARGINS = (1.5, 5.0, 20.0, 100.0, 1e3, 1e5)


class BoxProbe(NamedTuple):
    q_out: Affine
    q_back: Affine
    multiplier: Affine
    bought: Affine
    sold: Affine

    @property
    def totals(self) -> list[Affine]:
        return [self.bought.total(), self.sold.total()]


def probe_boxes(
    market: Markets, q_out: tuple[Array, Array], q_back: tuple[Array, Array], start: Array, direction: float
) -> BoxProbe:
    """Bounds above (direction +1) or below (−1) each response, in boxes given by their (low, high) ends."""
    (bottom, top), (low, high), count = q_out, q_back, len(start)
    # The four corners and the centre.
    outs = np.concatenate([bottom, top, bottom, top, (bottom + top) / 2])
    backs = np.concatenate([low, low, high, high, (low + high) / 2])
    exchange = quickest_exchange(pick(market, np.tile(np.arange(count), 5)), outs, backs)
    multiplier = _fit(exchange.clear(np.tile(start, 5)).multiplier.reshape(5, count))
    guesses = exchange.responses(_at_points(multiplier).ravel())
    prices, bounds = Affine.box(q_out, q_back), []
    for side, q, ends, guess in zip(
        (market.buyers, market.sellers), prices, (q_out, q_back), guesses, strict=True
    ):
        at_points = guess.reshape(len(side), 5, count).swapaxes(0, 1)
        bounds.append(_bound(BoxTerms(market, side, q, ends), multiplier, at_points, direction))
    return BoxProbe(*prices, multiplier, *bounds)


def _fit(values: Array) -> Affine:
    out = (values[1] - values[0] + values[3] - values[2]) / 4
    back = (values[2] - values[0] + values[3] - values[1]) / 4
    return Affine(values[:4].mean(axis=0), out, back, 0.0)


def _at_points(form: Affine) -> Array:
    corners = [form.centre + s * form.out + t * form.back for t in (-1, 1) for s in (-1, 1)]
    return np.array([*corners, form.centre])


def _bound(terms: BoxTerms, multiplier: Affine, guesses: Array, direction: float) -> Affine:
    """The fitted plane moved outward, or else a constant: the greatest trade above, and 0 below."""
    fit = _fit(guesses)
    misfit = np.abs(guesses - _at_points(fit)).max(axis=0) + 1e-11 * (fit.size + terms.best.energy) + 1e-100
    constant = terms.best.max_trade_high if direction > 0 else np.zeros(fit.centre.shape)
    centre, fitted = constant, np.zeros(fit.centre.shape, dtype=bool)
    for margin in _MARGINS:
        trial = fit.centre + direction * margin * misfit
        if not (pending := ~fitted & (direction * (constant - trial) > 0)).any():
            break
        proved = pending & terms.bounds_response(Affine(trial, fit.out, fit.back, 0.0), multiplier, direction)
        centre, fitted = np.where(proved, trial, centre), fitted | proved
    if direction > 0:
        centre = np.where(terms.best.columns_in_range, centre, np.inf)
    return Affine(centre, np.where(fitted, fit.out, 0.0), np.where(fitted, fit.back, 0.0), 0.0)
