"""Hold a conic solver's own answer to the certified one.

Polishing reaches the optimum from any start, so without these tests a wrong CVXPY model would go unseen.
"""

from __future__ import annotations

import numpy as np

from reference_models.certificate import Terms
from reference_models.evidence import Certifier
from reference_models.market import Array, Market
from reference_models.oracle.model import Answer
from reference_models.oracle.polish import Pieces

MOST_DISTANCE = 1e-2
"""How far a well-conditioned trade may be from the certified one, as a share of its unit."""

# A solver stops at a relative gap of about 1e-8, so it cannot see a loss much below this share of 1 + H.
_VISIBLE_LOSS = 1e-7
_VALUE_TOLERANCE = 1e-3


def trade_distance(certifier: Certifier, raw: Answer, best: Answer, units: tuple[Array, Array]) -> float:
    """The largest distance of a raw trade from the best one, as a share of its unit.

    Only well-conditioned trades count: those for which a move of `MOST_DISTANCE` either way is infeasible,
    or lowers the participant's term of (12) by more than a solver can overlook.
    """
    visible = _VISIBLE_LOSS * (_scale(certifier.market) + best.satisfaction)
    distances = [np.zeros(1)]
    for terms, given, y, unit in (
        (certifier.buyers, raw.bought, best.bought, units[0]),
        (certifier.sellers, raw.sold, best.sold, units[1]),
    ):
        points = y + MOST_DISTANCE * unit * np.array([0.0, -1.0, 1.0])
        values = _terms_of_12(terms, points, best.multiplier)
        losses = np.where((points < 0) | (points > terms.max_trade_high), np.inf, values[:, :1] - values)
        steep = (losses[:, 1:].min(axis=1) > visible) & np.isfinite(losses[:, 1:]).any(axis=1)
        distances.append((np.abs(given - y) / unit)[steep, 0])
    return float(np.nan_to_num(np.concatenate(distances), nan=np.inf).max())


def values_agree(claimed: float, certified: float, market: Market) -> bool:
    return abs(claimed - certified) <= _VALUE_TOLERANCE * (_scale(market) + abs(certified))


def lagrangians_agree(raw: Answer, best: Answer, market: Market) -> bool:
    """Whether two answers to one λ give (12) the same value."""
    claimed, certified = (
        a.satisfaction + a.multiplier * (a.bought.sum() - a.sold.sum()) for a in (raw, best)
    )
    return values_agree(claimed, certified, market)


def multiplier_agrees(certifier: Certifier, pieces: Pieces, multiplier: float, best: Answer) -> bool:
    """Whether the solver's own λ gives a dual bound near H. A clearing λ need not be unique."""
    max_trade = certifier.buyers.max_trade_high.sum() + certifier.sellers.max_trade_high.sum()
    # The dual bound changes by at most the sum of the greatest trades for each unit of λ.
    if values_agree(
        best.satisfaction + abs(multiplier - best.multiplier) * max_trade, best.satisfaction, certifier.market
    ):
        return True
    at = np.array([multiplier])
    bound = certifier.satisfaction(*pieces.responses(best.bought, best.sold, at), at).upper.item()
    return values_agree(bound, best.satisfaction, certifier.market)


def _scale(market: Market) -> float:
    """A solver's errors are relative to the heaviest participant, and to a whole unit of money."""
    return market.steepest_slope * market.model.unit


def _terms_of_12(terms: Terms, y: Array, multiplier: float) -> Array:
    values: Array = terms.satisfaction.least(terms.least_gain(y)) + terms.sign * multiplier * y
    return values
