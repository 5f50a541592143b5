"""What each participant pays over all periods, without and with local trade."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from reference_models import Market
from reference_models.solution import Solution


class Bill(NamedTuple):
    """kWh that a participant lacks and has to spare, and cents. A negative bill is income."""

    id: str
    demand: float = 0.0
    supply: float = 0.0
    without_trade: float = 0.0
    saving: float = 0.0

    @property
    def with_trade(self) -> float:
        return self.without_trade - self.saving


def bills_of(market: Market, solution: Solution | None) -> list[Bill]:
    """Without a solution, everyone deals with the utility alone."""
    buyers, sellers = market.buyers, market.sellers
    savings = [0.0] * market.size if solution is None else solution.gains.tolist()
    buying = zip(buyers.id, buyers.energy.tolist(), savings[: len(buyers)], strict=True)
    selling = zip(sellers.id, sellers.energy.tolist(), savings[len(buyers) :], strict=True)
    return [
        *(Bill(id, demand, 0.0, market.p_out * demand, saving) for id, demand, saving in buying),
        *(Bill(id, 0.0, supply, -market.p_back * supply, saving) for id, supply, saving in selling),
    ]


def by_participant(bills: Iterable[Bill], ids: Sequence[str]) -> list[Bill]:
    """One bill for each participant, in the order of `ids`, and then for any other."""
    groups: dict[str, list[Bill]] = {id: [] for id in ids}
    for bill in bills:
        groups.setdefault(bill.id, []).append(bill)
    return [total(id, group) for id, group in groups.items()]


def total(name: str, bills: Iterable[Bill]) -> Bill:
    return Bill(name, *map(sum, zip(*(bill[1:] for bill in bills), strict=True)))


def lacking_side(market: Market) -> Literal["seller", "buyer"] | None:
    """The side that has no energy to trade, so that no prices bring any trade. Sellers are asked first."""
    if not market.sellers.energy.any():
        return "seller"
    return None if market.buyers.energy.any() else "buyer"
