"""From whatever a candidate sent to trades or prices that can be judged."""

from __future__ import annotations

from typing import Any

from pydantic import ValidationError

from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.outcome import Kind, NoAnswer
from smg_verify.gate.engine.protocol import InfeasibleReply, describe, fields_of
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.protocol import Answer, PricesReply, TradesReply


def read_answer(case: MarketCase, reply: Any) -> Answer:
    """Raises `NoAnswer` for a refusal or a malformed reply."""
    fields = fields_of(case, reply)
    try:
        if case.task is Task.TOP:
            return (InfeasibleReply if fields.get("infeasible") else PricesReply).model_validate(fields)
        trades = TradesReply.model_validate(fields)
    except ValidationError as error:
        raise NoAnswer(Kind.MALFORMED, " ".join(describe(error))) from None
    for side, given in ((case.market.buyers, trades.buyers), (case.market.sellers, trades.sellers)):
        for key, column in (("x", given.x), ("y", given.y)):
            if len(column) != len(side):
                fault = f"{side.name}.{key} has length {len(column)}, but the market's has {len(side)}."
                raise NoAnswer(Kind.MALFORMED, f"{fault} Give one value per participant, in order.")
    return trades
