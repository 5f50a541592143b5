"""Try one claim on seeded cases. A shard is the unit of work, the same on any number of cores."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from smg_verify.claims.case import UNDECIDED, Case, Outcome
from smg_verify.claims.cases import hardest_corners, with_modest_gain
from smg_verify.claims.catalogue import find_claim
from smg_verify.claims.claim import Claim, Oracle
from smg_verify.claims.directed import climb, simplify
from smg_verify.model_options import ModelOptions
from smg_verify.strategies.draws import derive_seed, draws, shrink
from smg_verify.strategies.regimes import Source, check_regime
from smg_verify.tolerance.claims import LEAST_CASES

SHARD_SIZE = 500
_MOST_DRAWS_PER_CASE = 5
# A market takes about as long to draw as to judge, so few are drawn before they are needed.
_DRAWS_AHEAD = 12


@dataclass(frozen=True)
class Shard:
    """`examples` cases are to count; `shrink_calls` more may be judged to make a counterexample smaller.

    The directed search takes two fifths of the examples, and `directed_steps` on top of them.
    """

    claim_id: str
    source: Source
    examples: int
    seed: int
    index: int = 0
    shrink_calls: int = 0
    directed_steps: int = 0
    model: ModelOptions = ModelOptions()  # noqa: RUF009 (frozen)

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
    solver_distance: float = 0.0

    @property
    def counted(self) -> int:
        """The cases that met the assumptions, were not trivial, and were decided."""
        return self.kinds["held"] + self.kinds["violated"]

    def count(self, case: Case, outcome: Outcome) -> None:
        self.kinds[outcome.kind] += 1
        if math.isfinite(outcome.measured):
            self.lowest = min(self.lowest, outcome.measured)
            self.highest = max(self.highest, outcome.measured)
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
        self.solver_distance = max(self.solver_distance, other.solver_distance)
        self.offer(other.smallest)


def shards(claim: Claim, source: Source, examples: int, seed: int, shrink_calls: int = 0) -> list[Shard]:
    check_regime(source)
    total = max(math.ceil(examples * claim.share), min(examples, LEAST_CASES))
    sizes = [min(SHARD_SIZE, total - done) for done in range(0, total, SHARD_SIZE)]
    return [
        Shard(claim.id, source, size, seed, index, shrink_calls, model=claim.cases.model)
        for index, size in enumerate(sizes)
    ]


def run_shard(shard: Shard) -> Tally:
    """Any cases known to be hard, a directed search, and then independent draws until enough cases count."""
    search = _Search(shard)
    if shard.source == "paper" and shard.index == 0 and search.claim.cases == with_modest_gain:
        for case in hardest_corners():
            search.survey(case)
    if isinstance(shard.source, str):
        seed = derive_seed(shard.seed, shard.claim_id, shard.source, shard.index)
        steps = shard.examples * 2 // 5 + shard.directed_steps
        point = climb(search.claim, shard.source, steps, seed, search.survey)
        if point is not None and shard.shrink_calls:
            simplify(search.claim, shard.source, point, search.offer)
    search.survey_draws()
    tally, oracle = search.tally, search.oracle
    tally.solvers, tally.widest_gap = oracle.solvers, oracle.widest_gap
    tally.solver_distance = oracle.solver_distance
    return tally


class _Search:
    def __init__(self, shard: Shard) -> None:
        self.shard, self.claim = shard, find_claim(shard.claim_id).under(shard.model)
        self.strategy = self.claim.cases(shard.source)
        self.oracle, self.tally = Oracle(), Tally()
        self.seen: dict[str, Outcome] = {}

    @property
    def enough(self) -> bool:
        return self.tally.counted >= self.shard.examples

    def survey_draws(self) -> None:
        """Judge independent cases until enough count. Shrink the smallest counterexample, if it is one."""
        shard = self.shard
        seed = derive_seed(shard.seed, self.claim.id, shard.regime, shard.index)
        best = None
        for draw in islice(draws(self.strategy, seed, _DRAWS_AHEAD), _MOST_DRAWS_PER_CASE * shard.examples):
            if self.enough:
                break
            smallest = self.tally.smallest
            self.survey(draw.value)
            if self.tally.smallest is not smallest:
                best = draw
        if best is not None and shard.shrink_calls:
            shrink(self.strategy, best.choices, lambda case: self.offer(case).kind == "violated")

    def survey(self, case: Case) -> Outcome:
        """Judge a case, and count it if it is new."""
        if (key := case.key) not in self.seen:
            self.seen[key] = self.claim.judge(case, self.oracle)
            self.tally.count(case, self.seen[key])
        return self.seen[key]

    def offer(self, case: Case) -> Outcome:
        """See whether a case is a smaller counterexample, while the budget for shrinking lasts."""
        if (key := case.key) not in self.seen:
            if len(self.seen) >= self.tally.kinds.total() + self.shard.shrink_calls:
                return UNDECIDED
            self.seen[key] = self.claim.judge(case)
            self.tally.offer(Counterexample(case, self.seen[key]))
        return self.seen[key]
