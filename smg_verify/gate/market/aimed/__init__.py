"""Cases that are built for a purpose, since random ones meet these too rarely. Each carries its `aim`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from smg_verify.gate.engine.case import Task
from smg_verify.gate.engine.settings import DEFAULT_EXAMPLES
from smg_verify.gate.market.aimed import branches, prices, sequences, sizes, spellings, trades
from smg_verify.gate.market.aimed.builder import Builder
from smg_verify.gate.market.case import MarketCase
from smg_verify.model_options import ModelOptions

SOURCES = ("constructed", "sequence", "long run")
LATER_SOURCES = ("spelling", "model")
"""Version 0.1 had none of these, so its answers and baselines lack them."""
_LONG_RUN_PER_EXAMPLE = 10


@lru_cache(maxsize=32)
def aimed_cases(
    task: Task, regimes: Sequence[str], examples: int, seed: int, model: ModelOptions, max_size: int | None
) -> tuple[MarketCase, ...]:
    """With fewer `examples` than the default there are fewer of these too, and with 0 none."""
    if not examples:
        return ()
    share = min(examples / DEFAULT_EXAMPLES[task], 1.0)
    builders = _builders("aimed", task, regimes, seed, model, max_size)
    single: list[MarketCase] = []
    runs: list[list[MarketCase]] = []
    for builder in builders:
        single += [*(prices if task is Task.TOP else trades).cases(builder), *sizes.cases(builder)]
        runs += sequences.runs(builder)
    long_run = sequences.long_run(builders[0], _LONG_RUN_PER_EXAMPLE * min(examples, DEFAULT_EXAMPLES[task]))
    chosen = (
        [single[place] for place in _some(len(single), share, builders[0])],
        [case for place in _some(len(runs), share, builders[0]) for case in runs[place]],
        long_run,
    )
    return tuple(
        replace(case, source=source) for source, cases in zip(SOURCES, chosen, strict=True) for case in cases
    )


def later_cases(
    task: Task, regimes: Sequence[str], examples: int, seed: int, model: ModelOptions, max_size: int | None
) -> list[MarketCase]:
    """Those of `LATER_SOURCES`. Fewer `examples` cut each list short, which keeps sequences whole."""
    builder = _builders("later", task, regimes, seed, model, max_size)[0]
    share = min(examples / DEFAULT_EXAMPLES[task], 1.0)
    found = []
    for source, module in zip(LATER_SOURCES, (spellings, branches), strict=True):
        own = list(module.cases(builder)) if share else []
        found += [replace(case, source=source) for case in own[: int(np.ceil(share * len(own)))]]
    return found


def _builders(
    purpose: str, task: Task, regimes: Sequence[str], seed: int, model: ModelOptions, max_size: int | None
) -> list[Builder]:
    # `edge` is `wide` with its boundaries, and `wide` has the most to aim at, so it goes first.
    names = sorted({"wide" if name == "edge" else name for name in regimes}, reverse=True)
    randoms = (np.random.default_rng([seed, *f"{purpose} {task} {name}".encode()]) for name in names)
    return [Builder(task, name, model, max_size, random) for name, random in zip(names, randoms, strict=True)]


def _some(count: int, share: float, builder: Builder) -> list[int]:
    return sorted(builder.random.permutation(count)[: int(np.ceil(count * share))].tolist())
