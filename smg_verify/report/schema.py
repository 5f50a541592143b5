"""report.json, format 1. Later releases may add fields, and must keep reading these."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from reference_models import Market
from smg_verify.errors import InputError
from smg_verify.files.json_text import parse_json

FORMAT = 1
NEAR = "near"
# Ids become anchors, file names and words of a command.
Name = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9-]*$", max_length=80)]
Verdict = Literal["holds", "refuted", "inconclusive"]
Mark = Literal["line", "dashed", "dotted", "joined", "points", "ring", "cross", "bars", "band"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


_Kind = TypeVar("_Kind", bound=Record)


class Series(Record):
    """A y of None leaves a gap. Series with one `colour` belong together. A band is a filled outline."""

    label: str
    x: list[float]
    y: list[float | None]
    mark: Mark = "line"
    colour: int = 0

    @model_validator(mode="after")
    def _has_a_y_for_each_x(self) -> Series:
        if len(self.x) != len(self.y):
            raise ValueError("x and y differ in length")
        return self


class Chart(Record):
    """With `categories`, x counts from 0 along those names."""

    name: Name
    title: str
    alt: str
    x_label: str
    y_label: str
    series: list[Series]
    log_y: bool = False
    categories: list[str] | None = None


class Illustration(Record):
    title: str = ""
    caption: str
    charts: list[Chart]


class CounterexampleRecord(Record):
    """`given` holds the prices, λ or Γ. `stored` says that it ships with smg-verify.

    `period` names the market, if it is one of the user's. `proof_file` is what `check_proof.py` checks, and
    `proved` is what it prints.
    """

    market: dict[str, Any]
    given: dict[str, float]
    measured: float
    detail: str
    failure: str
    evidence: dict[str, Any]
    stored: bool
    period: str | None = None
    illustration: Illustration
    proof_file: dict[str, Any] | None = None
    proved: str | None = None

    @field_validator("market")
    @classmethod
    def _is_a_market(cls, market: dict[str, Any]) -> dict[str, Any]:
        Market.from_dict(market)
        return market


class RegimeResult(Record):
    """`cases` met the assumptions and were decided, `violations` of them against the claim.

    `stale` says that the stored counterexample no longer verifies.
    """

    verdict: Verdict
    expected: Verdict | None = None
    cases: int
    violations: int
    trivial: int
    undecided: int
    excluded: int
    lowest: float | None = None
    highest: float | None = None
    stale: bool = False
    mostly_undecided: bool = False
    counterexample: CounterexampleRecord | None = None

    @property
    def surprising(self) -> bool:
        return self.expected == "holds" and self.verdict == "refuted"

    @property
    def searched(self) -> bool:
        """Whether any case was drawn. If not, at most the stored counterexample was judged."""
        return any((self.cases, self.trivial, self.undecided, self.excluded))


class Tolerance(Record):
    value: float
    at_least: bool
    reason: str


class OtherReadingRecord(Record):
    """A less favourable reading of a claim. It has no `counterexample` only if that no longer verifies."""

    name: Annotated[str, Field(pattern=r"^[a-z]+$", max_length=80)]
    title: str
    change: str
    counterexample: CounterexampleRecord | None = None


class TheoremRecord(Record):
    """A proof that covers only these `regimes`. `near_miss` refutes the claim just outside the hypotheses."""

    regimes: list[Name]
    hypotheses: str
    argument: str
    consequences: str
    proviso: str | None = None
    near_miss: CounterexampleRecord | None = None
    near_miss_change: str = ""
    other_readings: list[OtherReadingRecord] = []


class ClaimRecord(Record):
    """`proof` is "proved", with the `argument`, or "withdrawn". Older reports also have "only tested".

    `scope` says in which models the proof holds: "family", "monotone" (α ≤ 1) or "logarithm".
    A claim that is proved only in the paper's setting has a `theorem`, and no `proof`.
    """

    id: Name
    title: str
    origin: Literal["paper", "section-v", "ours"]
    source: str
    statement: str
    assumptions: str
    method: str
    measure: str
    tolerance: Tolerance
    proof: str | None = None
    argument: str | None = None
    scope: str | None = None
    correction: Name | None = None
    theorem: TheoremRecord | None = None
    regimes: dict[Name, RegimeResult]

    @property
    def is_withdrawn(self) -> bool:
        return self.proof == "withdrawn"

    @property
    def searched(self) -> bool:
        return any(result.searched for result in self.regimes.values())

    @property
    def counterexamples(self) -> dict[str, CounterexampleRecord]:
        """By regime, with the theorem's near miss under `NEAR`, and each other reading's under its name."""
        found = {regime: result.counterexample for regime, result in self.regimes.items()}
        found[NEAR] = self.theorem.near_miss if self.theorem else None
        found |= {reading.name: each for reading, each in self.refuted_readings}
        return {name: each for name, each in found.items() if each}

    @property
    def refuted_readings(self) -> list[tuple[OtherReadingRecord, CounterexampleRecord]]:
        readings = self.theorem.other_readings if self.theorem else []
        return [(reading, reading.counterexample) for reading in readings if reading.counterexample]

    def is_proved_in(self, regime: str) -> bool:
        return self.proof == "proved" or (self.theorem is not None and regime in self.theorem.regimes)


class Totals(Record):
    satisfaction: float = 0.0
    volume: float = 0.0
    savings: float = 0.0


class PeriodRecord(Record):
    """One market at its certified prices. `brent` is Alg-BM's H, or None if it found no price.

    Where energy is thrown away, `without_waste` is the market priced again with that forbidden.
    """

    label: str
    status: str
    q_out: float | None = None
    q_back: float | None = None
    satisfaction: float = 0.0
    volume: float = 0.0
    savings: float = 0.0
    wasted: float = 0.0
    wasters: list[str] = []
    brent: float | None = None
    brent_falls_short: bool = False
    without_waste: Totals | None = None
    manager_gain: float = 0.0
    lacks: Literal["seller", "buyer"] | None = None


class BillRecord(Record):
    """One participant over all periods, in kWh and cents. A negative bill is income."""

    id: str
    demand: float
    supply: float
    without_trade: float
    with_trade: float
    saving: float


class OwnData(Record):
    """`savings` is each participant's total, in cents."""

    file: str
    gain: float
    periods: list[PeriodRecord]
    savings: dict[str, float]
    bills: list[BillRecord] = []


class PrintedForm(Record):
    """The oracle beside (1) to (9) as printed: the largest differences in H over 1 + H, and in kWh."""

    markets: int
    unsolved: int
    satisfaction: float
    trade: float
    agrees: bool


class Trust(Record):
    versions: dict[str, str]
    certified_gap: float
    pricing_gap: float
    least_cases: int
    most_undecided: float
    solvers: dict[str, int]
    widest_gap: float
    solver_distance: float | None = None
    printed_form: PrintedForm | None = None


class Report(Record):
    format: Literal[1] = 1
    seed: int
    examples: int
    model: str | None = None
    claims: list[ClaimRecord]
    family: Illustration | None = None
    figures: list[Illustration] = []
    figure_assumptions: list[str] = []
    own_data: OwnData | None = None
    trust: Trust

    @property
    def regimes(self) -> list[str]:
        return list(dict.fromkeys(regime for claim in self.claims for regime in claim.regimes))

    @property
    def results(self) -> list[tuple[ClaimRecord, str, RegimeResult]]:
        return [(claim, regime, result) for claim in self.claims for regime, result in claim.regimes.items()]

    def to_json(self) -> str:
        return json_text(self.model_dump(exclude_none=True))


def json_text(data: dict[str, Any]) -> str:
    text = json.dumps(data, indent=1, ensure_ascii=False)
    # A list of numbers stays on one line. Strings hold no line break, so none can match.
    return re.sub(r"\[\n[-+\deE.,nul\s]+\]", lambda match: "".join(match[0].split()), text) + "\n"


def parse_report(text: str, path: Path) -> Report:
    data = parse_json(text, str(path))
    if not isinstance(data, dict) or "claims" not in data:
        raise InputError(f"{path} is not a report. Give the report.json that `smg-verify report` wrote.")
    return validated(Report, data, path)


def validated(kind: type[_Kind], data: dict[str, Any], path: Path) -> _Kind:
    found = data.get("format")
    if found != FORMAT:
        remedy = "Upgrade smg-verify" if isinstance(found, int) else "Restore the file"
        raise InputError(
            f"{path} has format {found!r:.20}, and this release reads format {FORMAT}. {remedy}."
        )
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        faults = [f"{path}: {'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:5]]
        raise InputError(
            "\n".join([*faults, "Restore the file, or run `smg-verify report` again."])
        ) from None


def is_own_report(data: Any) -> bool:
    return isinstance(data, dict) and "lemmas" in data
