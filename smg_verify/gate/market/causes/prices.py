"""Bugs in `top`. Each wrong reply gets its own cause, if the other replies do not rule that out."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reference_models import Prices, h_hat_curve
from reference_models.market import Array
from smg_verify.gate.engine.outcome import Trial
from smg_verify.gate.market.case import MarketCase
from smg_verify.gate.market.causes.grids import PriceGrid, grid_of
from smg_verify.gate.market.judge import passing_tolerance
from smg_verify.gate.market.judge.prices import best_pricing, within_bounds, worth
from smg_verify.gate.market.protocol import PricesReply
from smg_verify.gate.market.replies import read_answer
from smg_verify.tolerance.gate import Tolerance

Trials = Sequence[Trial[MarketCase]]

LOCAL_HUMP = (
    "a local hump. Ĥ dips between the reply's q_back and the best one, "
    "so Property 1 fails here and a search that assumes one peak stops on the wrong one."
)
NARROW_WINDOW = "the search missed the few prices that earn Γ. Ĥ is undefined outside them."
GRID = "a coarse grid. Every price given is {}."
COARSE_Q_OUT = (
    "a coarse search for q_out. Every q_out given is {}, so it misses Lemma 3's price, the least that "
    "earns Γ, by up to a step. That also makes Ĥ jagged for the search over q_back. Bisect within the last "
    "step."
)
COARSE_Q_BACK = "a coarse search for q_back. Every q_back given is {}. Search again within the best step."

_CURVE_POINTS = 25
_NEARLY_ALL = 0.9
# A coarse q_out gives Ĥ teeth. A search over q_back may stop on one that is this many steps' worth too low.
_TEETH = 4
_SAME_PRICE = 1e-6


class PriceDiagnosis:
    """Made from a run's replies. Called on a wrong one, it gives the words for the cause that this shows."""

    def __init__(self, wrong: Trials, right: Trials, tolerance: Tolerance) -> None:
        self._tolerance = tolerance
        self._known = {id(trial): _Reply(trial, tolerance) for trial in wrong}
        self._wrong = list(self._known.values())
        self._given = [
            (trial.case.market, prices) for trial in (*wrong, *right) if (prices := given_prices(trial))
        ]

    @np.errstate(all="ignore")
    def __call__(self, trial: Trial[MarketCase]) -> dict[str, str]:
        reply = self._known.get(id(trial)) or _Reply(trial, self._tolerance)
        if self._is_coarse(reply):
            return {GRID: self._coarse_words(reply)}
        if reply.misses_a_narrow_window and not self._overrates_the_gain:
            return {NARROW_WINDOW: NARROW_WINDOW}
        if reply.is_on_a_lower_hump and self._finds_peaks:
            return {LOCAL_HUMP: LOCAL_HUMP}
        return {}

    @property
    def has_a_grid(self) -> bool:
        return any(self._grids)

    @cached_property
    @np.errstate(all="ignore")
    def is_only_coarse(self) -> bool:
        return all(map(self._is_coarse, self._wrong))

    @cached_property
    def _grids(self) -> tuple[PriceGrid | None, PriceGrid | None]:
        """That of q_out, and that of q_back."""
        both = grid_of(self._given, "q_out", "q_back")
        return grid_of(self._given, "q_out") or both, grid_of(self._given, "q_back") or both

    @cached_property
    def _follows_lemma_3(self) -> bool:
        """Where q_out is often off by more than a step, the steps are not what is wrong."""
        near = [reply.is_within_a_step(self._grids[0]) for reply in self._wrong if reply.given]
        return sum(near) >= _NEARLY_ALL * len(near)

    @cached_property
    def _stops_only_on_teeth(self) -> bool:
        """If not, the search over q_back has a fault of its own, and its losses are not the steps' doing."""
        beaten = [reply for reply in self._wrong if reply.checks == {"satisfaction"}]
        explained = sum(reply.is_as_good_as(*self._grids) or reply.is_on_a_lower_hump for reply in beaten)
        return explained >= _NEARLY_ALL * len(beaten)

    def _is_coarse(self, reply: _Reply) -> bool:
        if not (self.has_a_grid and self._follows_lemma_3 and reply.is_as_good_as(*self._grids)):
            return False
        return reply.checks != {"satisfaction"} or self._stops_only_on_teeth or reply.overcharges

    def _coarse_words(self, reply: _Reply) -> str:
        for_q_out, for_q_back = self._grids
        if for_q_out == for_q_back:
            words = GRID.format(for_q_out)
        else:
            pairs = (COARSE_Q_OUT, for_q_out), (COARSE_Q_BACK, for_q_back)
            words = " There is also ".join(cause.format(grid) for cause, grid in pairs if grid)
        # A shrunk case is saved and asked again, so it must pass too.
        looser = self._passing_tolerance
        if looser and id(reply.trial) not in self._known:
            looser = passing_tolerance([reply.trial], self._tolerance, least=looser)
        if not looser:
            return f"{words} No tolerance would pass these cases."
        return f"{words} These cases pass with --tolerance {looser:g}."

    @cached_property
    def _passing_tolerance(self) -> float | None:
        coarse = [reply.trial for reply in self._wrong if self._is_coarse(reply)]
        return passing_tolerance(coarse, self._tolerance)

    @cached_property
    def _unexplained(self) -> list[_Reply]:
        return [
            reply
            for reply in self._wrong
            if reply.checks == {"satisfaction"} and not (self._is_coarse(reply) or reply.is_on_a_lower_hump)
        ]

    @cached_property
    def _overrates_the_gain(self) -> bool:
        """A program that asks too much for Γ also gives up too soon, however well it searches."""
        return any(
            reply.case.gain and reply.overcharges and not reply.is_within_a_step(self._grids[0])
            for reply in self._unexplained
        )

    @cached_property
    def _finds_peaks(self) -> bool:
        """A program that mostly stops on a slope is on a lower peak only by chance."""
        on_slopes = sum(not reply.overcharges for reply in self._unexplained)
        return on_slopes <= sum(reply.is_on_a_lower_hump for reply in self._wrong)


def given_prices(trial: Trial[MarketCase]) -> Prices | None:
    answer = read_answer(trial.case, trial.reply)
    if not isinstance(answer, PricesReply):
        return None
    return within_bounds(trial.case.market, answer.q_out, answer.q_back)


class _Reply:
    """One wrong reply, beside Ĥ."""

    def __init__(self, trial: Trial[MarketCase], tolerance: Tolerance) -> None:
        self.trial, self.case, self.market, self.tolerance = trial, trial.case, trial.case.market, tolerance
        self.given = given_prices(trial)
        self.checks = {finding.check for finding in trial.judgement.findings}
        self._is_as_good: dict[tuple[PriceGrid | None, ...], bool] = {}

    @cached_property
    def best(self) -> Prices | None:
        return best_pricing(self.market, self.case.gain, self.tolerance).prices

    @cached_property
    def value(self) -> float:
        return self._satisfaction(self.given) if self.given else -np.inf

    @cached_property
    def least_q_out(self) -> float:
        """Lemma 3's price at the reply's q_back. Infinite if there is none."""
        return self._least_q_out(self.given.q_back) if self.given else np.inf

    @cached_property
    def overcharges(self) -> bool:
        """Whether most of the loss comes from a q_out above Lemma 3's, and not from q_back."""
        if self.given is None or self.best is None or np.isinf(self.least_q_out):
            return False
        mended = self._satisfaction(Prices(self.least_q_out, self.given.q_back))
        return mended - self.value >= (self._satisfaction(self.best) - self.value) / 2

    def is_within_a_step(self, grid: PriceGrid | None) -> bool:
        """Of Lemma 3's price."""
        if self.given is None:
            return False
        step = grid.width(self.market, self.given.q_back) if grid else 0.0
        return abs(self.given.q_out - self.least_q_out) <= step + _SAME_PRICE * self.market.p_out

    def is_as_good_as(self, for_q_out: PriceGrid | None, for_q_back: PriceGrid | None) -> bool:
        """Whether a right search on these grids might do no better."""
        if (for_q_out, for_q_back) not in self._is_as_good:
            self._is_as_good[for_q_out, for_q_back] = self._compare(for_q_out, for_q_back)
        return self._is_as_good[for_q_out, for_q_back]

    def _compare(self, for_q_out: PriceGrid | None, for_q_back: PriceGrid | None) -> bool:
        if "(11)" in self.checks or (self.given and not self.is_within_a_step(for_q_out)):
            return False
        if "(10)" in self.checks:
            return for_q_out is not None
        # Only where q_back is on a grid too does every pair get tried, so that "infeasible" follows.
        if self.best is None or (self.given is None and for_q_back is None):
            return False
        market, best = self.market, self.best.q_back
        backs = for_q_back.around(market, best, best) if for_q_back else (best,)
        rivals = []
        for q_back in backs:
            if not market.p_back <= q_back <= market.p_out or np.isinf(least := self._least_q_out(q_back)):
                continue
            q_out = for_q_out.around(market, q_back, least)[1] if for_q_out else least
            if for_q_out and not for_q_back and q_out > least + _SAME_PRICE * market.p_out:
                q_out += _TEETH * for_q_out.width(market, q_back)
            rival = within_bounds(market, q_out, q_back)
            if worth(market, rival).earned.upper >= self.case.gain:
                rivals.append(self._satisfaction(rival))
        return all(rival - self.value <= self.tolerance.satisfaction(market, rival) for rival in rivals)

    @cached_property
    def misses_a_narrow_window(self) -> bool:
        """Whether it says infeasible where a section search starts at a q_back that cannot earn Γ."""
        if self.checks != {"infeasible"} or not self.case.gain:
            return False
        starts = self.market.p_back + (self.market.p_out - self.market.p_back) * np.linspace(1 / 3, 2 / 3, 5)
        return not h_hat_curve(self.market, starts, self.case.gain).earned.all()

    @cached_property
    def is_on_a_lower_hump(self) -> bool:
        if self.checks != {"satisfaction"} or self.given is None or self.best is None or self.overcharges:
            return False
        # The dip may be just beside the reply, so the points crowd there.
        shares = np.linspace(0, 1, _CURVE_POINTS) ** 2
        heights = self._heights(self.given.q_back + (self.best.q_back - self.given.q_back) * shares)
        drops = np.maximum.accumulate(heights) - heights
        return bool((drops > self.tolerance.satisfaction(self.market, self.value)).any() or not self.value)

    def _heights(self, backs: Array) -> Array:
        curve = h_hat_curve(self.market, backs.clip(self.market.p_back, self.market.p_out), self.case.gain)
        return np.nan_to_num(curve.satisfaction.upper)

    def _least_q_out(self, q_back: float) -> float:
        return float(h_hat_curve(self.market, q_back, self.case.gain).q_out.upper[0])

    def _satisfaction(self, prices: Prices) -> float:
        return worth(self.market, prices).satisfaction.upper
