"""The cases of a run: the known ones, random ones that cover each regime evenly, and then those of `aimed`.

Half of the random cases are drawn as they are, the least alike first. The rest are the same questions put to
fresh mixes of their participants, in sizes spread evenly up to a crowd.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import cycle, islice

import numpy as np
from hypothesis import strategies as st

from reference_models.market import Array, Side
from smg_verify import strategies
from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.settings import Settings
from smg_verify.gate.market.aimed import aimed_cases
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.known import known_cases
from smg_verify.model_options import ModelOptions
from smg_verify.strategies.regimes import RANGES

_USUAL_SIDE = 12
# Pricing takes thousands of solves, on both sides of the gate, so its crowds are smaller.
_CROWDED_SIDE = {Task.BOTTOM: 200, Task.RESPOND: 200, Task.TOP: 40}
_MIXES_PER_CROWD = 6
_LEAST_POOL = 60
_PAPERS = ModelOptions()


def cases_for(settings: Settings) -> list[MarketCase]:
    """Ids count from 1."""
    examples_by_task = {task: settings.examples_for(task) for task in settings.tasks or [Task.BOTTOM]}
    cases = planned_cases(examples_by_task, settings.regimes, settings.seed, settings.model)
    for task, examples in examples_by_task.items():
        cases += aimed_cases(
            task, settings.regimes, examples, settings.seed, settings.model, settings.max_size
        )
    return [replace(_cut_down(case, settings), id=number) for number, case in enumerate(cases, 1)]


def _cut_down(case: MarketCase, settings: Settings) -> MarketCase:
    if case.fits(settings.max_size):
        return case
    market = case.market
    buyers, sellers = (
        side.take(np.arange(len(side))[: settings.max_size]) for side in (market.buyers, market.sellers)
    )
    aim = case.aim if case.source != "constructed" else ""
    return replace(case, market=replace(market, buyers=buyers, sellers=sellers), aim=aim)  # type: ignore[arg-type]


def planned_cases(
    examples: dict[Task, int], regimes: Sequence[str], seed: int, model: ModelOptions = _PAPERS
) -> list[MarketCase]:
    """For each task, the known cases and that many random cases from each regime. Ids count from 1."""
    pairs = [(task, regime) for task in examples for regime in regimes]
    cases = [case for task, regime in pairs for case in known_cases(task, regime, model)]
    cases += [
        case for task, regime in pairs for case in random_cases(task, regime, examples[task], seed, model)
    ]
    return [replace(case, id=number) for number, case in enumerate(cases, 1)]


def random_cases(
    task: Task, regime: str, count: int, seed: int, model: ModelOptions = _PAPERS
) -> tuple[MarketCase, ...]:
    if not count:
        return ()
    pool = _pool(task, regime, max(count, _LEAST_POOL), seed, model)
    own = pool[: (count + 1) // 2]
    random = np.random.default_rng([seed, *f"{task} {regime}".encode()])
    buyers, sellers = _rows([c.market.buyers for c in pool]), _rows([c.market.sellers for c in pool])
    sizes = _sizes(count - len(own), _USUAL_SIDE if regime == "paper" else _CROWDED_SIDE[task], random)
    mixed = []
    for host, (buying, selling) in zip(islice(cycle(pool), len(sizes)), sizes, strict=True):
        market = host.market
        sides = {
            "buyers": _mix(market.buyers, buyers, buying, random, regime),
            "sellers": _mix(market.sellers, sellers, selling, random, regime),
        }
        case = replace(host, market=replace(market, **sides))  # type: ignore[arg-type]
        mixed.append(case if _has_answer(case) else host)
    return (*own, *mixed)


@lru_cache(maxsize=32)
def _pool(task: Task, regime: str, count: int, seed: int, model: ModelOptions) -> list[MarketCase]:
    """Hypothesis takes most of the time in planning, so the runs of one test suite share its draws."""
    questions = _questions(task, regime, model).filter(_has_answer)
    return _least_alike_first(strategies.sample(questions, count, seed))


@st.composite
def _questions(draw: st.DrawFn, task: Task, regime: str, model: ModelOptions) -> MarketCase:
    if task is Task.TOP:
        market, gain = draw(strategies.markets_with_gain(regime, **model.keywords))
        return MarketCase(task, market, (gain,), source=regime, regime=regime)
    market, prices = draw(strategies.priced_markets(regime, **model.keywords))
    multiplier = [draw(strategies.multipliers_for(market, prices))] if task is Task.RESPOND else []
    return MarketCase(task, market, (prices.q_out, prices.q_back, *multiplier), source=regime, regime=regime)


def _has_answer(case: MarketCase) -> bool:
    """A buyer with no loss that pays nothing takes any amount, unless (9) holds it back."""
    free = case.task is Task.RESPOND and case.prices.q_out == 0 and case.market.model.waste
    return not (free and not case.market.buyers.a.all())


def _least_alike_first(pool: list[MarketCase]) -> list[MarketCase]:
    """The first case at each set of prices, then the second, and so on; never one twice."""
    seen: Counter[tuple[float, ...]] = Counter()
    ranks: dict[MarketCase, int] = {}
    for case in dict.fromkeys(pool):
        prices = (case.market.p_out, case.market.p_back, *case.numbers)
        ranks[case] = seen[prices]
        seen[prices] += 1
    return sorted(ranks, key=ranks.__getitem__)


def _sizes(count: int, largest: int, random: np.random.Generator) -> list[tuple[int, int]]:
    """Buyers and sellers for each mix. The crowds come last, and climb to `largest` on both sides."""
    crowds = count // _MIXES_PER_CROWD if largest > _USUAL_SIDE else 0
    sizes = random.integers(1, _USUAL_SIDE + 1, size=(count - crowds, 2)).tolist()
    for step, size in reversed(list(enumerate(np.geomspace(largest, _USUAL_SIDE + 1, crowds).round()))):
        other = size if step % 2 == 0 else random.integers(1, size + 1)
        sizes.append(random.permutation([size, other]).tolist())
    return [(int(buying), int(selling)) for buying, selling in sizes]


def _rows(sides: Sequence[Side]) -> Array:
    """Each distinct participant's energy, a, b and weight."""
    return np.unique(np.concatenate([np.column_stack([s.energy, s.a, s.b, s.weight]) for s in sides]), axis=0)


def _mix(host: Side, guests: Array, size: int, random: np.random.Generator, regime: str) -> Side:
    """One of the host's own, whom its prices may suit, among guests whose columns are drawn apart."""
    if not len(host):
        return host
    columns = [random.choice(column, size) for column in guests.T[:3]]
    columns.append(random.choice(guests.T[3], size) if (guests.T[3] != 1).any() else np.ones(size))
    if RANGES[regime].a_times_energy:
        # A loss that suits one size does not suit another, so energy and a stay together.
        columns[0], columns[1] = random.choice(guests, size).T[:2]
    own, seat = random.integers(len(host)), random.integers(size)
    for column, values in zip(columns, (host.energy, host.a, host.b, host.weight), strict=True):
        column[seat] = values[own]
    return type(host)(columns[0], columns[1], columns[2], weight=columns[3])
