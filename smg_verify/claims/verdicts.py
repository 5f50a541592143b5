"""From searches and stored counterexamples to a verdict for each claim in each regime."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from smg_verify.claims.claim import Claim, Verdict
from smg_verify.claims.search import Counterexample, Shard, Tally, run_shard, shards
from smg_verify.claims.stored import stored_case
from smg_verify.strategies.regimes import Source
from smg_verify.tolerance.claims import DEFAULT_EXAMPLES, LEAST_CASES, MOST_UNDECIDED

_SHRINK_CALLS = 300


@dataclass(frozen=True)
class Finding:
    """One claim in one regime. `stored` is the stored counterexample, judged again just now."""

    claim: Claim
    regime: str
    tally: Tally
    stored: Counterexample | None

    @property
    def stale(self) -> bool:
        """Whether a stored counterexample no longer verifies, or one that should be stored is missing."""
        if self.stored is None:
            return self.claim.expected(self.regime) == "refuted"
        return self.stored.outcome.kind != "violated"

    @property
    def counterexample(self) -> Counterexample | None:
        return self.stored if self.stored and not self.stale else self.tally.smallest

    @property
    def mostly_undecided(self) -> bool:
        undecided = self.tally.kinds["undecided"]
        return undecided > MOST_UNDECIDED * (self.tally.counted + undecided)

    @property
    def verdict(self) -> Verdict:
        if self.counterexample:
            return "refuted"
        return "holds" if self.tally.counted >= LEAST_CASES and not self.mostly_undecided else "inconclusive"


def plan(claims: Iterable[Claim], sources: Sequence[Source], examples: int, seed: int) -> list[Shard]:
    """All the work. Only surprises are shrunk: known faults are stored, and own markets stay whole."""
    return [
        shard
        for claim in claims
        for source in sources
        for shard in shards(
            claim,
            source,
            examples,
            seed,
            _SHRINK_CALLS if isinstance(source, str) and claim.expected(source) != "refuted" else 0,
        )
    ]


def conclude(claims: Iterable[Claim], done: Iterable[tuple[Shard, Tally]]) -> list[Finding]:
    by_id = {claim.id: claim for claim in claims}
    tallies: dict[tuple[str, str], Tally] = {}
    for shard, tally in done:
        tallies.setdefault((shard.claim_id, shard.regime), Tally()).absorb(tally)
    return [_finding(by_id[claim_id], regime, tally) for (claim_id, regime), tally in tallies.items()]


def replay_stored(claim: Claim, regime: str) -> Finding:
    """The finding with no search: refuted by the stored counterexample, or else inconclusive."""
    return _finding(claim, regime, Tally())


def _finding(claim: Claim, regime: str, tally: Tally) -> Finding:
    case = stored_case(claim.id, regime) if claim.cases.model.is_papers else None
    stored = Counterexample(case, claim.judge(case)) if case else None
    return Finding(claim, regime, tally, stored)


def check_claim(claim: Claim, source: Source, examples: int = DEFAULT_EXAMPLES, seed: int = 0) -> Finding:
    """Search for a counterexample to one claim, in this process.

    Args:
        claim: One of `CLAIMS`.
        source: The name of a regime, or a tuple of markets of your own.
        examples: How many cases must count. A claim with a slow check takes a share of them.
        seed: The seed of the cases.

    Returns:
        A `Finding`, with the `verdict` and any `counterexample`.

    Raises:
        InputError: If there is no such regime.
    """
    work = plan([claim], [source], examples, seed)
    return conclude([claim], zip(work, map(run_shard, work), strict=True))[0]
