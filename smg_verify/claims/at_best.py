"""Judge a measure of the gains at the best prices: bound it over all that may be best, and narrow those."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from reference_models import Market, Undecided
from reference_models.evidence import Enclosure
from reference_models.pricing.best_gains import best_boxes, gains_within
from reference_models.pricing.certified import DEFAULT_GAP, PriceSearch
from smg_verify.claims.case import TRIVIAL, UNDECIDED, Outcome
from smg_verify.claims.claim import Measurement
from smg_verify.tolerance.claims import Limit

_SOLVES_PER_SEARCH, _SOLVES_PER_NARROWING = 20_000, 8_000
# This many take a range of a cent to under a millionth of one.
_MOST_NARROWINGS = 14


def at_best_prices(
    market: Market, required: Sequence[float], measure: Callable[..., Measurement], limit: Limit
) -> Measurement | Outcome:
    """Bound a measure over all the prices that may be best, until the bounds lie on one side of its limit.

    `measure` takes the bounds of `gains_within`, once for each Γ that is `required`. A case that
    holds is reported with its measure at the best prices that were found.
    """
    searches = [PriceSearch(market, gain, DEFAULT_GAP, _SOLVES_PER_SEARCH) for gain in required]
    for search in searches:
        best = search.run()
        if best.status not in ("optimal", "infeasible"):
            raise Undecided(f"The best prices were not certified within {_SOLVES_PER_SEARCH} solves.")
        if not best.satisfaction:
            return TRIVIAL
    can_narrow = True
    for _ in range(_MOST_NARROWINGS + 1):
        gains = [gains_within(market, best_boxes(search)) for search in searches]
        bounds = measure(*gains)
        at_best_known = measure(*(Enclosure(each.lower[:, :1], each.upper[:, :1]) for each in gains))
        if _decides(bounds, limit):
            if not limit.allows(bounds.lower):
                return bounds
            # Narrowing stops once it is inside the limit, so the bound would make any case look a near miss.
            return Outcome("held", float(at_best_known.lower if limit.at_least else at_best_known.upper))
        # No narrowing gives closer bounds than one pair of prices does.
        if not (can_narrow and _decides(at_best_known, limit)):
            break
        # A search that has narrowed many times is worth more work than one that is stuck at the start.
        narrowed = [search.narrow(max(_SOLVES_PER_NARROWING, search.charged // 2)) for search in searches]
        can_narrow = any(narrowed)
    return UNDECIDED


def _decides(measured: Measurement, limit: Limit) -> bool:
    return limit.allows(measured.lower) == limit.allows(measured.upper)
