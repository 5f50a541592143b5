"""The clean form of some tables to one market a period."""

from typing import TypeVar

import numpy as np

from reference_models.market import Buyers, Market, Sellers
from smg_verify.errors import Choice, Remedy
from smg_verify.files import limits
from smg_verify.files.context import Context
from smg_verify.files.problems import Problems
from smg_verify.files.result import Period
from smg_verify.files.settings import DEFAULT_LOSS, flag
from smg_verify.files.tables.meters import Meters
from smg_verify.files.tables.table import Places

SideType = TypeVar("SideType", Buyers, Sellers)


def to_markets(meters: Meters, context: Context) -> list[Period]:
    """A home buys its shortfall and sells its surplus. One that nets to nothing does neither."""
    frame, problems = meters.frame, Problems(meters.readings.where)
    for key, name in (("p_out", "retail"), ("p_back", "buy-back")):
        if key not in meters.prices:
            remedy = Remedy(f"Give {flag(key)} in cents per kWh, or add a column {key}.", **{key: Choice()})
            problems.add(f"no {name} price.", 0, "", remedy)
    problems.raise_any()
    if assumed := [key for key in "ab" if key not in frame]:
        options = " and ".join(map(flag, assumed))
        default = f"{' = '.join(assumed)} = {DEFAULT_LOSS}"
        context.warn(f"Using the default loss {default}. Set your own with {options}.")
    a, b = (frame[key].to_numpy() if key in frame else np.full(len(frame), DEFAULT_LOSS) for key in "ab")
    shortfall = (frame["load"] - frame["pv"]).to_numpy()
    energy, ids = np.abs(shortfall), frame["id"].to_numpy()
    sells = frame["sells"].to_numpy() if "sells" in frame else shortfall <= -limits.SMALLEST
    buys = ~sells if "sells" in frame else shortfall >= limits.SMALLEST

    weight, model = frame["weight"].to_numpy() if "weight" in frame else None, context.settings.model.model

    def side(kind: type[SideType], rows: Places) -> SideType:
        names = [meters.ids[code] for code in ids[rows].tolist()]
        return kind(energy[rows], a[rows], b[rows], names, None if weight is None else weight[rows])

    groups = np.split(np.arange(len(frame)), np.flatnonzero(np.diff(frame["period"])) + 1)
    prices = (meters.prices[key].tolist() for key in ("p_out", "p_back"))
    periods = []
    for label, p_out, p_back, rows in zip(meters.labels, *prices, groups, strict=True):
        buyers, sellers = side(Buyers, rows[buys[rows]]), side(Sellers, rows[sells[rows]])
        periods.append(Period(label or None, Market(p_out, p_back, buyers, sellers, model)))
    return periods
