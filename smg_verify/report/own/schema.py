"""The report.json of `report --problem`, format 1. Later releases may add fields, and must read these."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal

from smg_verify.errors import Status
from smg_verify.lemmas.finding import Finding
from smg_verify.report.schema import Illustration, Record, json_text, validated


class LemmaRecord(Record):
    name: str
    finding: Finding
    illustration: Illustration | None = None


class Spread(Record):
    """Of one number over the cases."""

    name: str
    count: int
    least: float
    median: float
    greatest: float


class AlgorithmRecord(Record):
    """The gate's verdict. `counts` is a table with its heading, and each failure is as the gate prints it."""

    candidate: str
    verdict: Literal["passed", "failed", "inconclusive"]
    summary: str
    counts: list[list[str]]
    remarks: list[str]
    failures: list[str]
    spreads: list[Spread]
    illustration: Illustration


class OwnReport(Record):
    """`sources` has each file's text by its name. `ranges` says what was drawn at each path of a case."""

    format: Literal[1] = 1
    problem: str
    seed: int
    examples: int | None
    tolerance: float
    lemmas: list[LemmaRecord]
    algorithm: AlgorithmRecord | None
    sources: dict[str, str]
    drawn: int
    ranges: dict[str, str]
    versions: dict[str, str]
    left_out: tuple[str, ...] = ()
    """The file's claims that `--claim` did not choose."""
    replay: tuple[str, ...] = ()
    """The words of the command that replays a lemma, less its name, from where the report was made."""

    @property
    def status(self) -> Status:
        verdicts: set[str] = {lemma.finding.verdict for lemma in self.lemmas}
        if self.algorithm:
            verdicts.add(self.algorithm.verdict)
        if verdicts & {"refuted", "failed"}:
            return Status.FAILED
        return Status.UNDECIDED if "inconclusive" in verdicts else Status.OK

    def to_json(self) -> str:
        return json_text(self.model_dump())


def parse_own_report(data: dict[str, Any], path: Path) -> OwnReport:
    return validated(OwnReport, data, path)


def default_folder(problem: Path, *, is_whole: bool = True) -> Path:
    """Each problem file has its own, so that no report replaces another's, nor a part the whole."""
    whole = Path("reports", problem.stem.strip(".") or "problem")
    return whole if is_whole else whole / "chosen"
