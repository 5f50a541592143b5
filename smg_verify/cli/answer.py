"""One market's answer, as `solve` and `price` report it, and its JSON and CSV forms."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from reference_models.solution import Bounds, Solution
from smg_verify.files import Period
from smg_verify.files.output import csv_line
from smg_verify.report.bills import lacking_side

CSV_COLUMNS = (
    *("period", "status", "p_out", "p_back", "q_out", "q_back", "satisfaction", "lower", "upper", "lambda"),
    *("volume", "manager_gain", "total_gain", "jain_index", "wasted", "max_gain", "shortfall"),
)


@dataclass(frozen=True)
class PeriodResult:
    """`bounds` certifies the optimum, whatever found `solution`. `doubt` says what could not be decided."""

    period: Period
    method: str
    status: str
    solution: Solution | None = None
    bounds: Bounds | None = None
    doubt: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    proof: dict[str, Any] | None = None

    @cached_property
    def figures(self) -> dict[str, Any]:
        """Every field of the JSON line but the participants."""
        label, market = self.period
        figures: dict[str, Any] = {} if label is None else {"period": label}
        figures |= {"status": self.status, "method": self.method}
        if solution := self.solution:
            figures |= {
                "satisfaction": solution.satisfaction,
                "lambda": solution.multiplier,
                "volume": solution.volume,
                "q_out": solution.prices.q_out,
                "q_back": solution.prices.q_back,
                "manager_gain": solution.manager_gain,
                "total_gain": solution.total_gain,
                "jain_index": solution.jain_index,
                "wasted": float(solution.wasted.sum()),
            }
        if model := market.model.to_dict():
            figures["model"] = model
        if self.bounds:
            figures["bounds"] = json_bounds(self.bounds)
        if side := lacking_side(market):
            figures["lacks"] = side
        if self.doubt:
            figures["reason"] = self.doubt
        return {**figures, "p_out": market.p_out, "p_back": market.p_back, **self.details}

    def json_line(self) -> str:
        record = dict(self.figures)
        if solution := self.solution:
            market = solution.market
            for side, trades in ((market.buyers, solution.buyers), (market.sellers, solution.sellers)):
                columns = {"x": trades.x, "y": trades.y, "gain": trades.gain}
                columns |= {} if side.given_weight is None else {"weight": side.weight}
                record[side.name] = {"id": side.id} | {
                    key: column.tolist() for key, column in columns.items()
                }
        return json.dumps(record, allow_nan=False)

    def proof_line(self) -> str:
        if self.proof is None:
            return ""
        from smg_verify.proofs.statements import proof_line

        return proof_line(({} if self.period.label is None else {"period": self.period.label}) | self.proof)

    def csv_line(self) -> str:
        cells = self.figures | dict(zip(("lower", "upper"), self.figures.get("bounds", ()), strict=False))
        cells |= {key: json.dumps(v) if key == "waste" else v for key, v in cells.get("model", {}).items()}
        return csv_line(cells.get(column) for column in csv_columns(self.figures))


def csv_columns(figures: Mapping[str, Any]) -> tuple[str, ...]:
    return (*CSV_COLUMNS, *figures.get("model", ()), "lacks")


def json_bounds(bounds: Bounds) -> list[float | None]:
    """JSON has no infinity, so a missing bound is null."""
    return [float(end) if math.isfinite(end) else None for end in bounds]
