"""Try one claim on seeded random cases. A shard is the unit of work, the same on any number of cores."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import hypothesis
from hypothesis import Phase

from smg_verify.claims.case import Case, Outcome
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.claim import Claim, Oracle
from smg_verify.strategies import Source
from smg_verify.strategies.seeded import BURST, derive_seed, explore
from smg_verify.tolerance.claims import LEAST_CASES

SHARD_SIZE = 500
_MOST_DRAWS_PER_CASE = 5


@dataclass(frozen=True)
class Shard:
    """`examples` cases are to count; `shrink_calls` more may be judged to make a counterexample smaller."""

    claim_id: str
    source: Source
    examples: int
    seed: int
    index: int = 0
    shrink_calls: int = 0

    @property
    def regime(self) -> str:
        return self.source if isinstance(self.source, str) else "file"


@dataclass(frozen=True)
class Counterexample:
    case: Case
    outcome: Outcome


@dataclass
class Tally:
    """What a search saw. Each different case of a shard counts once."""

    kinds: Counter[str] = field(default_factory=Counter)
    lowest: float = math.inf
    highest: float = -math.inf
    smallest: Counterexample | None = None
    solvers: Counter[str] = field(default_factory=Counter)
    widest_gap: float = 0.0

    @property
    def counted(self) -> int:
        """The cases that met the assumptions, were not trivial, and were decided."""
        return self.kinds["held"] + self.kinds["violated"]

    def count(self, case: Case, outcome: Outcome) -> None:
        self.kinds[outcome.kind] += 1
        if math.isfinite(outcome.measured):
            self.lowest, self.highest = (
                min(self.lowest, outcome.measured),
                max(self.highest, outcome.measured),
            )
        self.offer(Counterexample(case, outcome))

    def offer(self, found: Counterexample | None) -> None:
        """Keep `found` if it is a violation, and smaller than the one kept."""
        if found is None or found.outcome.kind != "violated":
            return
        if self.smallest is None or found.case.complexity < self.smallest.case.complexity:
            self.smallest = found

    def absorb(self, other: Tally) -> None:
        self.kinds += other.kinds
        self.solvers += other.solvers
        self.lowest, self.highest = min(self.lowest, other.lowest), max(self.highest, other.highest)
        self.widest_gap = max(self.widest_gap, other.widest_gap)
        self.offer(other.smallest)


class _Refuted(Exception):
    pass


def shards(claim: Claim, source: Source, examples: int, seed: int, shrink_calls: int = 0) -> list[Shard]:
    total = max(math.ceil(examples * claim.share), min(examples, LEAST_CASES))
    sizes = [min(SHARD_SIZE, total - done) for done in range(0, total, SHARD_SIZE)]
    return [Shard(claim.id, source, size, seed, index, shrink_calls) for index, size in enumerate(sizes)]


def run_shard(shard: Shard) -> Tally:
    """One run that steers toward violations, then independent draws until enough cases count."""
    search = _Search(shard)
    runs = [_Run(0, max(shard.examples * 2 // 5, 1), (Phase.generate, Phase.target))]
    bursts = math.ceil(_MOST_DRAWS_PER_CASE * shard.examples / BURST)
    runs += [_Run(number + 1, BURST, (Phase.generate,)) for number in range(bursts)]
    best_run = None
    for run in runs:
        if search.tally.counted >= shard.examples:
            break
        smallest = search.tally.smallest
        search.explore(run, search.survey)
        if search.tally.smallest is not smallest:
            best_run = run
    if best_run and shard.shrink_calls:
        # The same seed walks the same cases, now remembered, up to the first violation.
        with suppress(_Refuted):
            search.explore(replace(best_run, phases=(*best_run.phases, Phase.shrink)), search.shrink)
    search.tally.solvers, search.tally.widest_gap = search.oracle.solvers, search.oracle.widest_gap
    return search.tally


@dataclass(frozen=True)
class _Run:
    number: int
    examples: int
    phases: tuple[Phase, ...]


class _Search:
    def __init__(self, shard: Shard) -> None:
        self.shard, self.claim = shard, find_claim(shard.claim_id)
        self.strategy = self.claim.cases(shard.source)
        self.oracle, self.tally = Oracle(), Tally()
        self.seen: dict[str, Outcome] = {}

    def explore(self, run: _Run, visit: Callable[[Case], None]) -> None:
        seed = derive_seed(self.shard.seed, self.claim.id, self.shard.regime, self.shard.index, run.number)
        explore(self.strategy, visit, run.examples, seed, run.phases)

    def survey(self, case: Case) -> None:
        if (key := case.key) not in self.seen:
            if self.tally.counted >= self.shard.examples:
                return
            self.seen[key] = self.claim.judge(case, self.oracle)
            self.tally.count(case, self.seen[key])
        self._steer(self.seen[key])

    def shrink(self, case: Case) -> None:
        if (key := case.key) not in self.seen:
            if len(self.seen) >= self.tally.kinds.total() + self.shard.shrink_calls:
                return
            self.seen[key] = self.claim.judge(case)
            self.tally.offer(Counterexample(case, self.seen[key]))
        self._steer(self.seen[key])
        if self.seen[key].kind == "violated":
            raise _Refuted

    def _steer(self, outcome: Outcome) -> None:
        if math.isfinite(outcome.measured):
            hypothesis.target(-outcome.measured if self.claim.limit.at_least else outcome.measured)
