"""Judge one reply against certified bounds.

The closed forms and the price search propose the optimum. Only what the certificate proves of it is used.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from smg_verify.gate.engine.outcome import Judgement, Kind, NoAnswer, Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.judge.optimum import Optimum, optimum_of
from smg_verify.gate.market.judge.prices import judge_prices
from smg_verify.gate.market.judge.trades import judge_trades
from smg_verify.gate.market.protocol import TradesReply
from smg_verify.gate.market.replies import read_answer
from smg_verify.tolerance.gate import Tolerance


@np.errstate(all="ignore")
def judge(case: MarketCase, reply: Any, tolerance: Tolerance, optimum: Optimum | None = None) -> Judgement:
    """`reply` is the candidate's JSON value, as parsed. `optimum` is the case's, if it is at hand."""
    try:
        answer = read_answer(case, reply)
    except NoAnswer as fault:
        return fault.judgement
    if isinstance(answer, TradesReply):
        return judge_trades(case, answer, tolerance, optimum or optimum_of(case))
    return judge_prices(case, answer, tolerance)


def passing_tolerance(
    wrong: Sequence[Trial[MarketCase]], tolerance: Tolerance, least: float = 0.0
) -> float | None:
    """The least round tolerance, from `least` up, at which none of these replies is wrong."""
    worst_first = sorted(wrong, key=lambda trial: -(trial.judgement.error or 0))
    for t in tolerance.looser():
        kinds = (judge(trial.case, trial.reply, Tolerance(t)).kind for trial in worst_first)
        if t >= least and Kind.WRONG not in kinds:
            return t
    return None
