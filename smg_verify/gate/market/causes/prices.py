"""Bugs in `top`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from reference_models import Prices, h_hat_curve
from smg_verify.gate.engine.outcome import Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.judge.prices import best_pricing, within_bounds, worth
from smg_verify.gate.market.protocol import PricesReply
from smg_verify.gate.market.replies import read_answer
from smg_verify.tolerance.gate import Tolerance

LOCAL_HUMP = (
    "a local hump. Ĥ dips between the reply's q_back and the best one, "
    "so Property 1 fails here and a search that assumes one peak stops on the wrong one."
)
NARROW_WINDOW = "the search missed the few prices that earn Γ. Ĥ is undefined outside them."
GRID = "a coarse grid. Every price given is one of {} equal steps from p_back to p_out."

_CURVE_POINTS = 25
_MOST_STEPS = 2000
_MOST_COMPARED = 12


def price_causes(
    wrong: Sequence[Trial[MarketCase]], right: Sequence[Trial[MarketCase]], tolerance: Tolerance
) -> Iterator[str]:
    given = [given_prices(trial) for trial in wrong]
    checks = {finding.check for trial in wrong for finding in trial.judgement.findings}
    if checks == {"infeasible"} and all(trial.case.gain for trial in wrong):
        yield NARROW_WINDOW
    elif checks == {"satisfaction"} and all(
        _is_on_a_lower_hump(trial, tolerance) for trial in wrong[:_MOST_COMPARED]
    ):
        yield LOCAL_HUMP
    elif (
        checks <= {"satisfaction", "infeasible"}
        and sum(map(bool, given)) >= 3
        and (steps := _grid([*wrong, *right]))
    ):
        yield GRID.format(steps)


def given_prices(trial: Trial[MarketCase]) -> Prices | None:
    answer = read_answer(trial.case, trial.reply)
    if not isinstance(answer, PricesReply):
        return None
    return within_bounds(trial.case.market, answer.q_out, answer.q_back)


def _is_on_a_lower_hump(trial: Trial[MarketCase], tolerance: Tolerance) -> bool:
    market, gain, given = trial.case.market, trial.case.gain, given_prices(trial)
    best = best_pricing(market, gain, tolerance).prices
    if best is None or given is None:
        return False
    value = worth(market, given).satisfaction.upper
    # The dip may be just beside the reply, so the points crowd there.
    backs = given.q_back + (best.q_back - given.q_back) * np.linspace(0, 1, _CURVE_POINTS) ** 2
    heights = np.nan_to_num(
        h_hat_curve(market, backs.clip(market.p_back, market.p_out), gain).satisfaction.upper
    )
    dips = (np.maximum.accumulate(heights) - heights > tolerance.satisfaction(market, value)).any()
    # Unless q_out is about Lemma 3's price, the fault lies there and not in the search over q_back.
    return bool((dips or not value) and heights[0] - value < (heights[-1] - value) / 2)


def _grid(trials: Sequence[Trial[MarketCase]]) -> int | None:
    """The fewest equal steps on which every price lies."""
    shares = [
        (price - market.p_back) / (market.p_out - market.p_back)
        for trial in trials
        if (prices := given_prices(trial)) and (market := trial.case.market).p_out > market.p_back
        for price in (prices.q_out, prices.q_back)
    ]
    in_steps = np.outer(np.arange(1, _MOST_STEPS + 1), shares)
    fitting = np.flatnonzero((np.abs(in_steps - in_steps.round()) < 1e-6).all(axis=1)) + 1
    # A few fixed answers, such as the midpoint, lie on a grid too.
    return int(fitting[0]) if fitting.size and len(set(np.round(shares, 9))) > 4 else None
