"""A check is some amounts beside their allowances. The worst ratio decides the case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from reference_models.market import Array
from smg_verify.gate.engine.outcome import FailedCheck, Judgement, Kind


class Members(Protocol):
    """What a check's amounts belong to, such as a side of a market."""

    @property
    def name(self) -> str:
        """A plural."""

    @property
    def id(self) -> Sequence[str]: ...


@dataclass(frozen=True, eq=False)
class Check:
    """`wording` may have the fields {amount}, {who} for a member of `side`, and {where} for an entry.

    With `stake`, an amount counts only as far as the stake, already over its own allowance, does too.
    """

    name: str
    wording: str
    amount: ArrayLike
    allowed: ArrayLike
    unit: str = ""
    side: Members | None = None
    stake: Array | None = None

    def ratios(self) -> Array:
        ratios: Array = np.atleast_1d(np.divide(self.amount, self.allowed))
        if self.stake is not None:
            ratios = np.minimum(ratios, self.stake)
        # Only a reply so large that it overflows gives NaN.
        return np.where(np.isnan(ratios), np.inf, ratios)

    @property
    def worst(self) -> float:
        return float(self.ratios().max(initial=0.0))

    def finding(self, more: str = "") -> FailedCheck:
        """The worst amount beside its allowance, and how many others fail."""
        ratios = self.ratios()
        place = int(ratios.argmax())
        amount, allowed = (float(np.ravel(column)[place]) for column in (self.amount, self.allowed))
        member = "entry" if self.side is None else self.side.name[:-1]
        index = ", ".join(map(str, np.unravel_index(place, ratios.shape)))
        message = self.wording.format(
            amount=f"{amount:.3g} {self.unit}".strip(),
            who="" if self.side is None else f"{member} {self.side.id[place]}",
            where=f" at [{index}]" if ratios.size > 1 else "",
        )
        message += f" (allowed: {allowed:.2g})."
        others = int((ratios > 1).sum()) - 1
        if others == 1:
            message += f" One more {member} is off too."
        elif others > 1:
            message += f" {others:,} more {'entries' if self.side is None else self.side.name} are off too."
        where = (None, None) if self.side is None else (self.side.name, place)
        return FailedCheck(self.name, message + more, amount, allowed, self.unit, *where)


def literal(text: str) -> str:
    """A user's text, as part of a check's wording."""
    return text.replace("{", "{{").replace("}", "}}")


def verdict(checks: list[Check], doubt: str = "") -> Judgement:
    """Bounds are true however wide, so a failed check stands even where `doubt` keeps a pass from us."""
    worst = [check.worst for check in checks]
    error = max(worst, default=0.0)
    if error > 1:
        findings = tuple(check.finding() for check, ratio in zip(checks, worst, strict=True) if ratio > 1)
        return Judgement(Kind.WRONG, findings[0].message, error, findings)
    return Judgement(Kind.INCONCLUSIVE, doubt) if doubt else Judgement(Kind.PASSED, error=error)
