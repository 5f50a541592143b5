"""Steps from a case to a simpler one: fewer participants, then rounder numbers.

No step leaves the case's regime, since a candidate may never have claimed another. For a case from a file,
that is the first regime that holds it. Nor does any step make a = 0, zero energy or an empty side.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import permutations, product

import numpy as np

from reference_models import MarketError
from reference_models.market import Side
from smg_verify.gate.engine.outcome import Trial
from smg_verify.gate.engine.spelling import AS_USUAL
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.suite import Shrinking

Step = Callable[[MarketCase], MarketCase]

_SIDES = ("buyers", "sellers")
# The simplest value of each column, and the next simplest.
_PLAIN = {"energy": (1.0, 10.0), "a": (0.01, 0.001), "b": (0.0, 0.1), "weight": (1.0, 2.0)}
_MOST_DIGITS = 4
# The largest energy of the regime `wide`.
_MOST_KWH = 50.0
_PAIRS_UP_TO = 16
_SINGLE_CELLS_UP_TO = 12


def simplify(shrinking: Shrinking[MarketCase]) -> None:
    def take(step: Step) -> bool:
        return shrinking.take(partial(attempt, step))

    shrinking.take(lambda case: replace(case, spelling=AS_USUAL) if case.spelling != AS_USUAL else None)
    start = None
    while shrinking.best is not start:
        start = shrinking.best
        while any(map(take, fewer_participants(shrinking.best.case, _blamed(shrinking.best)))):
            pass
        for step in rounder_numbers(shrinking.best.case):
            take(step)


def _blamed(trial: Trial[MarketCase]) -> dict[str, int]:
    return {f.side: f.place for f in reversed(trial.judgement.findings) if f.side and f.place is not None}


def attempt(step: Step, case: MarketCase) -> MarketCase | None:
    """The simpler case, if the step gives one that is valid."""
    try:
        result = step(case)
    except (MarketError, IndexError):
        return None
    # Hypothesis takes a while to import, and a run that passes has no use for it.
    from smg_verify.strategies.regimes import REGIMES, is_inside

    regime = next((name for name in (case.regime, *REGIMES) if name and is_inside(case.market, name)), None)
    inside = regime is None or is_inside(result.market, regime)
    return result if inside and _complexity(result) < _complexity(case) else None


def fewer_participants(case: MarketCase, named: dict[str, int]) -> Iterator[Step]:
    """The largest steps first. `named` gives a side's participant whom a failed check names."""
    buyers, sellers = len(case.market.buyers), len(case.market.sellers)
    yield _without_names
    yield partial(_keep, places={name: [named.get(name, 0)] for name in _SIDES})
    for name, other in permutations(_SIDES):
        yield partial(_one_against_all, name=name, place=named.get(name, 0), other=other)
    for name, size in zip(_SIDES, (buyers, sellers), strict=True):
        yield partial(_keep, places={name: [named.get(name, 0)]})
        for parts in (2, 4, 8, 16) if size > 2 else ():
            for dropped in np.array_split(np.arange(size), min(parts, size)):
                yield partial(_keep, places={name: np.delete(np.arange(size), dropped).tolist()})
        if size == 2:
            yield from (partial(_keep, places={name: [place]}) for place in range(size))
        yield partial(_merge, name=name)
        yield partial(_merge, name=name, most=_MOST_KWH)
    if buyers * sellers <= _PAIRS_UP_TO:
        for buyer, seller in product(range(buyers), range(sellers)):
            yield partial(_keep, places={"buyers": [buyer], "sellers": [seller]})


def rounder_numbers(case: MarketCase) -> Iterator[Step]:
    """Each number in turn, the simplest value first."""
    for digits in range(1, _MOST_DIGITS + 1):
        yield partial(_round_prices, digits=digits)
    for name, column in product(_SIDES, _PLAIN):
        size = len(getattr(case.market, name))
        selections = [slice(None)]
        if 1 < size <= _SINGLE_CELLS_UP_TO:
            selections += [slice(index, index + 1) for index in range(size)]
        for rows in selections:
            yield from (partial(_set, name=name, column=column, rows=rows, value=v) for v in _PLAIN[column])
            for digits in range(1, _MOST_DIGITS + 1):
                yield partial(_set, name=name, column=column, rows=rows, digits=digits)
    for place in range(2 + len(case.numbers)):
        for digits in range(1, _MOST_DIGITS + 1):
            yield partial(_round_prices, digits=digits, only=place)


def _with_side(case: MarketCase, side: Side) -> MarketCase:
    return replace(case, market=replace(case.market, **{side.name: side}))  # type: ignore[arg-type]


def _without_names(case: MarketCase) -> MarketCase:
    for side in (case.market.buyers, case.market.sellers):
        case = _with_side(case, side.changed(id=None))
    return case


def _keep(case: MarketCase, places: dict[str, list[int]]) -> MarketCase:
    for name, kept in places.items():
        if len(side := getattr(case.market, name)):
            case = _with_side(case, side.take(kept))
    return case


def _merge(case: MarketCase, name: str, most: float = np.inf) -> MarketCase:
    """One participant with the whole side's energy, which keeps a glut or a shortage as it was."""
    side = getattr(case.market, name)
    if len(side) < 2:
        return case
    names = side.given_id and side.given_id[:1]
    merged = type(side)(min(side.energy.sum(), most), side.a.min(), side.b.min(), names, side.weight.max())
    return _with_side(case, merged)


def _one_against_all(case: MarketCase, name: str, place: int, other: str) -> MarketCase:
    return _merge(_keep(case, {name: [place]}), other)


def _set(
    case: MarketCase, name: str, column: str, rows: slice, value: float = 0.0, digits: int = 0
) -> MarketCase:
    side = getattr(case.market, name)
    columns = {key: getattr(side, key).copy() for key in _PLAIN}
    cells = columns[column][rows]
    cells[:] = [_rounded(cell, digits) for cell in cells] if digits else value
    return _with_side(case, side.changed(**columns))


def _round_prices(case: MarketCase, digits: int, only: int | None = None) -> MarketCase:
    """Round p_out, p_back and the question's numbers, or only the one at that place among them."""
    values = enumerate((case.market.p_out, case.market.p_back, *case.numbers))
    p_out, p_back, *numbers = (_rounded(v, digits) if only in (None, place) else v for place, v in values)
    if p_out == p_back and case.market.p_out != case.market.p_back:
        return case
    return replace(case, market=replace(case.market, p_out=p_out, p_back=p_back), numbers=tuple(numbers))


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _digits(value: float) -> int:
    return next((count for count in range(1, 9) if _rounded(value, count) == value), 9)


def _complexity(case: MarketCase) -> tuple[int, int]:
    """Falls with every step taken, so that shrinking ends."""
    market = case.market
    cost = sum(_digits(value) + 1 for value in (market.p_out, market.p_back, *case.numbers))
    for side in (market.buyers, market.sellers):
        if side.given_id:
            cost += 1
        for column, plain in _PLAIN.items():
            values = getattr(side, column).tolist()
            cost += sum(plain.index(value) if value in plain else _digits(value) + 1 for value in values)
    return market.size, cost
