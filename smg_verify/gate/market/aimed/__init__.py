"""Cases that are built for a purpose, since random ones meet these too rarely. Each carries its `aim`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.settings import DEFAULT_EXAMPLES
from smg_verify.gate.market.aimed import branches, prices, sequences, sizes, small, spellings, trades
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.case import MarketCase
from smg_verify.model_options import ModelOptions

_LONG_RUN_PER_EXAMPLE = 10


@lru_cache(maxsize=32)
def aimed_cases(
    task: Task, regimes: Sequence[str], examples: int, seed: int, model: ModelOptions, max_size: int | None
) -> tuple[MarketCase, ...]:
    """With fewer `examples` than the default there are fewer of these too, and with 0 none."""
    if not examples:
        return ()
    share = min(examples / DEFAULT_EXAMPLES[task], 1.0)
    builders = _builders(task, regimes, seed, model, max_size)
    single: list[MarketCase] = []
    runs: list[list[MarketCase]] = []
    for builder in builders:
        single += [*(prices if task is Task.TOP else trades).cases(builder), *sizes.cases(builder)]
        runs += sequences.runs(builder)
    slight = [case for builder in builders for case in small.cases(builder)]
    slight = [slight[index] for index in _some(len(slight), share, builders[0])]
    # Any request counts towards a long run.
    long_run = sequences.long_run(
        builders[0], _LONG_RUN_PER_EXAMPLE * min(examples, DEFAULT_EXAMPLES[task]) - len(slight)
    )
    by_source = {
        "constructed": [single[index] for index in _some(len(single), share, builders[0])],
        "small": slight,
        "sequence": [case for index in _some(len(runs), share, builders[0]) for case in runs[index]],
        "long run": long_run,
        "spelling": _first(list(spellings.cases(builders[0])), share),
        "model": _first(list(branches.cases(builders[0])), share),
    }
    return tuple(replace(case, source=source) for source, cases in by_source.items() for case in cases)


def _first(cases: list[MarketCase], share: float) -> list[MarketCase]:
    """Cutting a list short keeps its sequences whole."""
    return cases[: int(np.ceil(share * len(cases)))]


def _builders(
    task: Task, regimes: Sequence[str], seed: int, model: ModelOptions, max_size: int | None
) -> list[Builder]:
    # `edge` is `wide` with its boundaries, and `wide` has the most to aim at, so it goes first.
    names = sorted({"wide" if name == "edge" else name for name in regimes}, reverse=True)
    randoms = (np.random.default_rng([seed, *f"aimed {task} {name}".encode()]) for name in names)
    return [Builder(task, name, model, max_size, random) for name, random in zip(names, randoms, strict=True)]


def _some(count: int, share: float, builder: Builder) -> list[int]:
    return sorted(builder.random.permutation(count)[: int(np.ceil(count * share))].tolist())
