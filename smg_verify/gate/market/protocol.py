"""The messages about a market. docs/schemas is generated from these models, and they read replies."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from smg_verify.gate.engine.protocol import EchoedId, InfeasibleReply, Message, Reply

_NonNegative = Annotated[float, Field(ge=0)]


def _flat(value: Any) -> Any:
    """A bare number, a column vector or a matrix of one row, as a list."""
    if not isinstance(value, list):
        return [value]
    if value and all(isinstance(row, list) and (len(row) == 1 or len(value) == 1) for row in value):
        return [number for row in value for number in row]
    return value


def _bare(value: Any) -> Any:
    return flat[0] if len(flat := _flat(value)) == 1 else value


_Vector = list[float] | list[list[float]] | float
_Column = Annotated[list[float], BeforeValidator(_flat, json_schema_input_type=_Vector)]
_Number = Annotated[float, BeforeValidator(_bare, json_schema_input_type=_Vector)]


class _Side(Message):
    a: list[_NonNegative] = Field(description="a in the loss a*y^2 + b*y.")
    b: list[Annotated[float, Field(ge=0, lt=1)]] = Field(description="b in that loss.")
    id: list[str] = Field(default=[], description="Names, where a cases file gives them.")
    weight: list[Annotated[float, Field(gt=0)]] = Field(
        default=[], description="Protocol 2; all 1 if absent."
    )


class BuyerColumns(_Side):
    demand: list[_NonNegative] = Field(description="kWh.")


class SellerColumns(_Side):
    supply: list[_NonNegative] = Field(description="kWh.")


class ModelFields(Message):
    """Protocol 2. A participant's satisfaction is weight * u(gain / unit)."""

    alpha: _NonNegative = Field(default=1, description="u(z) = ((1 + z)^(1 - alpha) - 1) / (1 - alpha).")
    unit: float = Field(default=1, gt=0, description="In cents.")
    waste: bool = Field(default=True, description="If false, a buyer stops where its demand is met.")


class MarketColumns(Message):
    """One trading period. Each column has one entry per participant, and a side may be empty."""

    p_out: float = Field(gt=0, description="The utility's retail price, in cents per kWh.")
    p_back: _NonNegative = Field(description="The utility's buy-back price, at most p_out.")
    model: ModelFields = ModelFields()
    buyers: BuyerColumns
    sellers: SellerColumns


class _Request(Message):
    protocol: Literal[1, 2] = Field(description="2 only if the market has a model or weights.")
    id: EchoedId
    market: MarketColumns


class _PricedRequest(_Request):
    q_out: _NonNegative = Field(description="What buyers pay the manager, in cents per kWh.")
    q_back: _NonNegative = Field(description="What the manager pays sellers, in cents per kWh.")


class BottomRequest(_PricedRequest):
    """Solve (P1-Bottom) at these prices."""

    task: Literal["bottom"]


class RespondRequest(_PricedRequest):
    """Solve (EB-Bottom) for every buyer and (ES-Bottom) for every seller."""

    task: Literal["respond"]
    multiplier: float = Field(alias="lambda", description="As in (12): buyers add lambda*y.")


class TopRequest(_Request):
    """Solve (P1-Top)."""

    task: Literal["top"]
    gain: _NonNegative = Field(description="The cents that the manager must earn.")


class SideTrades(Message):
    """One entry per participant, in the request's order. A bare number or a column vector will do."""

    x: _Column = Field(description="kWh traded with the utility.")
    y: _Column = Field(description="kWh traded locally.")


class TradesReply(Reply):
    """The answer to bottom and to respond."""

    buyers: SideTrades
    sellers: SideTrades


class PricesReply(Reply):
    """The answer to top."""

    q_out: _Number
    q_back: _Number


Request = BottomRequest | RespondRequest | TopRequest
Answer = TradesReply | PricesReply | InfeasibleReply
REQUESTS: dict[Any, type[Request]] = {"bottom": BottomRequest, "respond": RespondRequest, "top": TopRequest}
