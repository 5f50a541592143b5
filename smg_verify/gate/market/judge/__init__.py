"""Judge one reply against certified bounds.

The closed forms and the price search propose the optimum. Only what the certificate proves of it is used.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from smg_verify.gate.engine.outcome import Judgement, NoAnswer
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
