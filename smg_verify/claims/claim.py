"""What a claim is made of. The property tests and the report both run this one definition."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import reference_models as models
from reference_models import Market, Prices, Undecided
from reference_models.oracle.solve import LocalSolution, OracleSolution
from smg_verify.claims.case import EXCLUDED, UNDECIDED, Case, Outcome
from smg_verify.claims.cases import Question
from smg_verify.model_options import ModelOptions
from smg_verify.tolerance.claims import Limit

Verdict = Literal["holds", "refuted", "inconclusive"]
STRICT = "Every a > 0 and p_back > 0, as the paper's proofs need. With α = 0, also no waste."


class Oracle:
    """The oracle, keeping count of which solver answered, and of its widest gap and largest distance."""

    def __init__(self) -> None:
        self.solvers: Counter[str] = Counter()
        self.widest_gap = self.solver_distance = 0.0

    def solve(self, market: Market, prices: Prices) -> OracleSolution:
        solution = models.solve_oracle(market, prices)
        self._count(solution)
        self.widest_gap = max(self.widest_gap, solution.bounds.gap_in(market))
        return solution

    def local(self, market: Market, prices: Prices, multiplier: float) -> LocalSolution:
        solution = models.solve_local(market, prices, multiplier)
        self._count(solution)
        return solution

    def _count(self, solution: OracleSolution | LocalSolution) -> None:
        self.solvers[solution.solver] += 1
        self.solver_distance = max(self.solver_distance, solution.solver_distance)


@dataclass(frozen=True)
class Measurement:
    """Certified bounds on a claim's measure, and what to say if they are past the limit."""

    lower: float
    upper: float
    detail: str
    failure: str = ""
    evidence: Mapping[str, Any] = field(default_factory=dict)


Check = Callable[[Case, Oracle], Measurement | Outcome]


def worst(*measurements: Measurement) -> Measurement:
    """Several measures under one upper limit: the one most surely past it speaks for all."""
    top = max(measurements, key=lambda measured: measured.lower)
    return Measurement(top.lower, max(r.upper for r in measurements), top.detail, top.failure, top.evidence)


@dataclass(frozen=True)
class OtherReading:
    """A less favourable reading of a statement, and a case within a theorem's setting that refutes it."""

    name: str
    """One word, for its files."""
    title: str
    change: str
    """How it differs from the reading that is proved."""
    case: Case
    check: Check


@dataclass(frozen=True)
class Theorem:
    """A proof in the paper's model and setting alone. It must cover every case of the regime `paper`."""

    hypotheses: str
    argument: str
    consequences: str
    proviso: str = ""
    """A few words on how the statement is read, for wherever it is called proved."""
    near_miss: Case | None = None
    """A counterexample that lies just outside the hypotheses."""
    near_miss_change: str = ""
    """How that case differs from the paper's setting."""
    other_readings: tuple[OtherReading, ...] = ()


@dataclass(frozen=True)
class Claim:
    """One statement, with the cases that test it and a `check` that bounds its `measure` on a case."""

    id: str
    title: str
    source: str
    """Where it stands in the paper."""
    statement: str
    assumptions: str
    method: str
    measure: str
    limit: Limit
    cases: Question
    check: Check
    origin: Literal["paper", "section-v", "ours"] = "paper"
    proof: str | None = None
    """It is "proved" if it has an `argument`, or "withdrawn" for a correction that we have refuted."""
    refuted_in: tuple[str, ...] = ()
    """The regimes in which it is known to be false. In the others it is expected to hold."""
    correction: str | None = None
    """The id of the claim that says what is true in its place."""
    share: float = 1.0
    """The part of `--examples` that it gets; less where a case takes a whole price search."""
    argument: str = ""
    """Its proof, if it has one. Its check is then a test of our code."""
    guide: Callable[[Case], float] | None = None
    """What the directed search climbs, where the measure is flat or slow. Above 0 it suspects a violation."""
    scope: Literal["family", "monotone", "logarithm"] = "family"
    """Where its `argument` holds: in every model, for α ≤ 1, or only with ln(1 + gain).

    A claim about ln(1 + gain) says nothing of other satisfactions.
    """
    guide_is_certified: bool = False
    """Whether the `guide` is made of certified bounds, and tests the claim's assumptions itself."""
    needs_strict_concavity: bool = False
    """Whether its assumptions are `STRICT`."""
    theorem: Theorem | None = None
    """Its proof in the paper's setting, if it is false in general."""

    def __post_init__(self) -> None:
        if self.argument:
            object.__setattr__(self, "proof", "proved")

    def applies_to(self, options: ModelOptions) -> bool:
        """Whether any market of a model can meet its assumptions."""
        model = options.model
        if self.scope == "logarithm":
            return model.alpha == model.unit == 1 and not options.weights
        return not (self.needs_strict_concavity and model.alpha == 0 and model.waste)

    def under(self, model: ModelOptions) -> Claim:
        """The claim in another model. Only what is proved there is expected to hold."""
        if model.is_papers:
            return self
        proved = self.applies_to(model) and (self.scope != "monotone" or model.model.volume_is_monotone)
        claim = replace(self, cases=replace(self.cases, model=model), theorem=None)
        return claim if proved or not self.argument else replace(claim, argument="", proof=None)

    def expected(self, regime: str) -> Verdict | None:
        """On a user's own markets, only what is true of every market can be expected."""
        if not self.cases.model.is_papers:
            return "holds" if self.argument else None
        if regime == "file":
            return None if self.refuted_in else "holds"
        return "refuted" if regime in self.refuted_in else "holds"

    def judge(self, case: Case, oracle: Oracle | None = None) -> Outcome:
        """A case counts only if both certified bounds are on one side of the limit."""
        if self.scope == "logarithm" and not case.market.is_logarithmic:
            return EXCLUDED
        try:
            measured = self.check(case, oracle or Oracle())
        except Undecided as error:
            return Outcome("undecided", detail=str(error))
        if isinstance(measured, Outcome):
            return measured
        if self.limit.at_least:
            kindest, harshest = measured.upper, measured.lower
        else:
            kindest, harshest = measured.lower, measured.upper
        if self.limit.is_broken_by(kindest):
            return Outcome("violated", float(kindest), measured.detail, measured.failure, measured.evidence)
        return Outcome("held", float(harshest)) if self.limit.allows(harshest) else UNDECIDED
