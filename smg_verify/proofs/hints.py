"""Hints at one pair of prices. The closed forms guess, and the proof checker says which guess will do."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from reference_models import Market, Prices, respond, solve_fast
from reference_models.evidence import Certifier, shifts_of
from reference_models.market import Array
from smg_verify import check_proof
from smg_verify.check_proof import BELOW

Hint = list[float]
"""λ, and then a trade for each participant, buyers first."""

_MARGINS = (1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)


class Hints:
    def __init__(self, market: Market, prices: Prices) -> None:
        self.market, self.prices = market, prices
        self.everyone = check_proof.Market(market.to_dict()).everyone
        with np.errstate(all="ignore"):
            certifier = Certifier.at(market, prices)
        self._low = np.concatenate([certifier.buyers.max_trade_low, certifier.sellers.max_trade_low])[:, 0]
        self._high = np.concatenate([certifier.buyers.max_trade_high, certifier.sellers.max_trade_high])[:, 0]
        self._best = solve_fast(market, prices)

    def trades(self) -> Hint:
        """The optimum, with each trade just inside its limits."""
        y = np.concatenate([self._best.buyers.y, self._best.sellers.y])
        return [self._best.multiplier, *np.clip(y, 0.0, self._low).tolist()]

    def volume(self, direction: int) -> Hint:
        """Bounds on the responses to a λ near the clearing one, which bound Y from that side."""
        multiplier, buyers = self._best.multiplier, len(self.market.buyers)
        nearby = [
            multiplier + sign * shift.item()
            for shift in shifts_of(np.array([multiplier]), self.market)
            for sign in (-1, 1)
        ]
        hints = [[at, *self.responses(at, direction, direction)] for at in (multiplier, *nearby)]
        return min(
            hints, key=lambda y: max(direction * sum(y[1 : buyers + 1]), direction * sum(y[buyers + 1 :]))
        )

    def imbalance(self, multiplier: float, sign: int, ties: bool = False) -> list[float]:
        """Bounds that make sign·(bought − sold) least. With `ties`, the indifferent make it greatest."""
        bounds = self.responses(multiplier, -sign, sign)
        for place, one in enumerate(self.everyone if ties else ()):
            if one.is_indifferent(self._price(one)):
                bounds[place] = float(min(self._low[place], 1e30)) if one.sign == sign else 0.0
        return bounds

    def responses(self, multiplier: float, buyers: int, sellers: int) -> list[float]:
        """A bound on each response to λ, in the direction given for its side."""
        guesses: Array = np.minimum(np.concatenate(respond(self.market, self.prices, multiplier)), self._low)
        return [
            self._bound(place, multiplier, float(guess), buyers if one.sign > 0 else sellers)
            for place, (one, guess) in enumerate(zip(self.everyone, np.minimum(guesses, 1e30), strict=True))
        ]

    def _bound(self, place: int, multiplier: float, guess: float, direction: int) -> float:
        one, max_trade = self.everyone[place], float(min(self._high[place], 1e30))
        scale = guess + min(max_trade, float(one.energy) or 1.0)
        for margin in _MARGINS:
            trial = guess + direction * margin * scale
            if not 0 < trial < max_trade:
                break
            if one.bounds_response(self._price(one), Fraction(multiplier), Fraction(trial), direction):
                return trial
        return 0.0 if direction == BELOW else max_trade

    def _price(self, one: check_proof.Participant) -> Fraction:
        return Fraction(self.prices.q_out if one.sign > 0 else self.prices.q_back)


def attained(market: Market, prices: Prices, gain: float) -> dict[str, Hint | None]:
    """The witness that these prices earn Γ and reach their H."""
    hints = Hints(market, prices)
    return {"trades": hints.trades(), "volume": hints.volume(BELOW) if gain else None}
