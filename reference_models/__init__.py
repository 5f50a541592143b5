"""The paper's mathematics: markets, the certified oracle, A1 and the pricing methods."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reference_models.a1 import A1Solution, NotConverged, solve_a1
from reference_models.evidence import certify, certify_batch
from reference_models.fast import Sweep, solve_fast, solve_fast_batch, solve_fast_many
from reference_models.kernel import compiled_kernel
from reference_models.market import Buyers, Market, MarketError, Prices, Sellers
from reference_models.pricing.brent import price_brent
from reference_models.pricing.certified import price_certified, price_certified_batch
from reference_models.pricing.exhaustive import price_exhaustive
from reference_models.pricing.lemma3 import OUT_OF_REACH, HatCurve, h_hat, h_hat_curve, least_q_out
from reference_models.pricing.max_gain import MostGain, most_gain
from reference_models.pricing.result import Pricing
from reference_models.pricing.shape import Shape, h_hat_shape
from reference_models.responses import respond
from reference_models.satisfaction import Model
from reference_models.solution import Bounds, Solution, Undecided

if TYPE_CHECKING:
    from reference_models.oracle.solve import LocalSolution, OracleSolution, solve_local, solve_oracle

__all__ = [
    "OUT_OF_REACH",
    "A1Solution",
    "Bounds",
    "Buyers",
    "HatCurve",
    "LocalSolution",
    "Market",
    "MarketError",
    "Model",
    "MostGain",
    "NotConverged",
    "OracleSolution",
    "Prices",
    "Pricing",
    "Sellers",
    "Shape",
    "Solution",
    "Sweep",
    "Undecided",
    "certify",
    "certify_batch",
    "compiled_kernel",
    "h_hat",
    "h_hat_curve",
    "h_hat_shape",
    "least_q_out",
    "most_gain",
    "price_brent",
    "price_certified",
    "price_certified_batch",
    "price_exhaustive",
    "respond",
    "solve_a1",
    "solve_fast",
    "solve_fast_batch",
    "solve_fast_many",
    "solve_local",
    "solve_oracle",
]


def __getattr__(name: str) -> Any:
    # CVXPY takes a second to import, so the oracle loads on first use.
    if name in ("LocalSolution", "OracleSolution", "solve_local", "solve_oracle"):
        return getattr(import_module("reference_models.oracle.solve"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
