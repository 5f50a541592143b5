"""How near is near enough, for the paper's claims. Each limit is printed with its verdict."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limit:
    """A claim's measure must be at most `value`, or at least it if `at_least`."""

    value: float
    reason: str
    at_least: bool = False

    def allows(self, measured: float) -> bool:
        return measured >= self.value if self.at_least else measured <= self.value

    def is_broken_by(self, measured: float) -> bool:
        """NaN is neither allowed nor a breach."""
        return measured < self.value if self.at_least else measured > self.value

    def __str__(self) -> str:
        return f"{'≥' if self.at_least else '≤'} {self.value:g}"


EXACT = Limit(1e-5, "Ten times the widest gap that the oracle may leave; the statement itself is exact.")
A1_ERROR = Limit(
    1e-4, "A1 stops at an imbalance of 1e-6 kWh, which moves H by |λ| times that; |λ| stays below 100."
)
PRINTED_TRADE = Limit(1e-3, "A conic solver's own trades, in kWh, are good to about four digits.")
DIP = Limit(1e-3, "A proof for shallower dips would take too long. A proved dip refutes from 1e-5 on.")
NO_EXCESS = Limit(0, "Counts are whole numbers, and the promise is rounded up.")
PRICING_LOSS = Limit(1e-2, "A hundred times the certified gap, and on top of what the price grid can cost.")
AGREEMENT = Limit(
    2e-2, "Our reading of “extremely small”: about two steps of the grid in Section V's markets."
)
WORK_SHARE = Limit(0.5, "Our reading of “significantly less”: at most half the work.")
SOME_GAIN = Limit(1e-6, "Our reading of “positively benefit”: a millionth of a cent.", at_least=True)
FAIRNESS = Limit(0.95, "Our reading of “very close to one”.", at_least=True)
GAIN_RISE = Limit(1e-2, "Our reading of “decrease”: no gain rises by more than a hundredth.")
TOTAL_GAIN_GAP = Limit(1e-2, "Our reading of “extremely small”.")

DEFAULT_EXAMPLES = 100
"""Cases per claim and regime: as many as keep a report to a few minutes on two cores."""

LEAST_CASES = 20
"""`holds` needs this many different cases that met the assumptions and were not trivial."""

MOST_UNDECIDED = 0.25
"""And no more than this share of the cases judged may be undecided."""
