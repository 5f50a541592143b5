"""The globally best prices of many markets at once, by branch and bound over strips of q_back.

docs/maths/pricing.md has the proof. Nothing here assumes that Ĥ is unimodal.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reference_models.batch import Markets, Places, batch_of, pick
from reference_models.box_probe import SOLVES_PER_BOX
from reference_models.fast import solve_fast
from reference_models.market import Array, Market, Prices, check_gain
from reference_models.pricing.binding import binding_solutions
from reference_models.pricing.max_gain import MostGain, most_gain
from reference_models.pricing.regions import Field, Regions
from reference_models.pricing.result import Pricing, check_count, check_share
from reference_models.pricing.strips import AffineSteps, Strips
from reference_models.probe import Probe, probe, sufficient_q_out
from reference_models.solution import Bounds, gap_scale

TRIED_STRIPS = 4

_FIRST_STRIPS = 48
_STRIPS_PER_ROUND = 512
_MOST_PIECES = 12
# A round costs about this many solves in overhead, and is charged so, which bounds the time as well.
_LEAST_CHARGE = 200
# After this many rounds each market goes on alone, so that many hard ones need no more memory than one.
# If no price earns Γ by then, Γ is near the most that can be earned.
_SHARED_ROUNDS = 8
_OVERSHOOTS = np.array([1e-6, 1 / 64, 1 / 8, 1.0, 4.0])
# The first rounds are rough, so their solves may stop early, at these multiples of the gap.
_SLACKS, _MOST_SLACK = (30.0, 0.3, 0.003), 0.01
_USUAL_ROUNDS = 4
_FURTHER_RANKS, _FURTHER_OVERSHOOTS = 2 ** np.arange(3, 20), np.array([16.0, 64.0])
# Most searches end within this many solves. The affine bound costs more, and is kept for the others.
_PLAIN_SOLVES = 4_000


class Round(NamedTuple):
    """What one round did: its strips before and after their solves, and any affine steps."""

    before: Strips
    after: Strips
    affine_steps: AffineSteps | None


class _Progress(Regions):
    """An entry for each market."""

    best = Field()
    """A lower bound on H at the best prices known to earn Γ, or −∞."""
    q_out, q_back, multiplier = Field(), Field(), Field()
    ceiling = Field()
    """The highest of the strips that were set aside."""
    solves, charged, serials = Field(), Field(), Field()


def check_settings(gain: float, gap: float, budget: int) -> float:
    """Returns Γ as a float."""
    check_count("budget", budget)
    check_share("gap", gap, "1e-4")
    return check_gain(gain)


def can_trade(market: Market) -> bool:
    return bool(len(market.buyers) and np.count_nonzero(market.sellers.energy))


def without_trade(market: Market, gain: float) -> Pricing:
    if gain:
        return Pricing("infeasible", 0, max_gain_bounds=Bounds(0.0, 0.0))
    middle = (market.p_out + market.p_back) / 2
    return Pricing("optimal", 1, solve_fast(market, Prices(middle, middle)), Bounds(0.0, 0.0))


class Searches:
    """A search for each market of a batch. With `histories`, it adds each round to its market's list."""

    def __init__(
        self,
        markets: Sequence[Market],
        gain: float,
        gap: float,
        budget: int,
        histories: Sequence[list[Round]] | None = None,
    ) -> None:
        self.markets, self.gain, self.gap, self.budget = markets, gain, gap, budget
        self.histories, self.rounds = histories, 0
        self.monotone = markets[0].model.volume_is_monotone
        self._batch = batch = batch_of(markets)
        self._scales = np.array([gap_scale(market) for market in markets])
        self._progress = _Progress(np.zeros((len(_Progress.names), len(markets))))
        self._progress.best = self._progress.ceiling = -math.inf
        self._max_gains: dict[int, MostGain] = {}
        self.strips = Strips.spanning(batch, batch.p_back, batch.p_out)

    @np.errstate(all="ignore")
    def run_all(self) -> list[Pricing]:
        """Every market must be able to trade."""
        self._search(_SHARED_ROUNDS)
        pending, unfinished = self.strips, set()
        for place in np.unique(pending.owners).tolist():
            self.strips, self.rounds = pending[pending.owner == place], _SHARED_ROUNDS
            if self._progress.best[place] < 0 and self._progress.charged[place] < self.budget:
                self._ask_max_gain(place)
            self._search(math.inf)
            self._set_aside(self.strips)
            if self.strips:
                unfinished.add(place)
        self.strips = pending[:0]
        return self._results(unfinished)

    def _search(self, most_rounds: float, bound: float | None = None) -> None:
        while self.rounds < most_rounds:
            has_budget = (self._progress.charged < self.budget)[self.strips.owners]
            if not np.count_nonzero(has_budget):
                return
            stopped, self.strips = self.strips[~has_budget], self.strips[has_budget]
            self._round(bound)
            self.strips += stopped

    def _round(self, bound: float | None = None) -> None:
        """Cut each market's most promising strips, bound the pieces, and try some prices, in one batch."""
        trials = self._trials()
        strips, waiting = self._cut(bound)
        owners = strips.owners
        before = strips if self.histories is None else Strips(strips.table.copy())
        corners = strips.owner, strips.floor, strips.high, strips.multiplier
        found = self._probe(*np.concatenate([corners, trials], axis=1)).first(len(strips))
        markets = pick(self._batch, owners)
        if strips.tighten(markets, self.gain, found):
            self._count(owners, 1)
        if self.histories is not None:
            strips.serial = self._progress.serials[owners] + _ranks(owners)
            self._progress.serials += self._tally(owners)
        enough = self._good_enough(self._progress.best)[owners] if bound is None else bound
        affine_steps = self._tighten_affinely(markets, strips, enough) if self.gain else None
        self._record(Round(before, strips, affine_steps))
        strips = waiting + strips[strips.floor <= markets.p_out]
        enough = self._good_enough(self._progress.best)[strips.owners] if bound is None else bound
        beaten = strips.ceiling <= enough
        self._set_aside(strips[beaten])
        self.strips = strips[~beaten]
        self.rounds += 1

    def _cut(self, bound: float | None) -> tuple[Strips, Strips]:
        """The pieces of the strips whose turn it is, in the order of their markets; and the other strips."""
        strips = self.strips[np.lexsort((-self.strips.ceiling, self.strips.owner))]
        owners, pieces = strips.owners, self._pieces(strips, bound)
        first, so_far = np.searchsorted(owners, owners), np.cumsum(pieces)
        so_far -= so_far[first] - pieces[first]
        chosen = so_far < np.maximum(self._tally(owners) // 2, _STRIPS_PER_ROUND)[owners]
        return strips[chosen].cut(pieces[chosen]), strips[~chosen]

    def _pieces(self, strips: Strips, bound: float | None) -> NDArray[np.int64]:
        """Into how many pieces to cut each strip, so that they are likely to be beaten next time."""
        if not self.rounds:
            return np.where(strips.width, _FIRST_STRIPS, 1)
        owners, likely = strips.owners, self._progress.best.copy()
        np.fmax.at(likely, owners, strips.estimate)
        target = self._good_enough(likely)[owners]
        wanted = 1.3 * (strips.ceiling - strips.estimate) / (target - strips.estimate)
        wanted = np.ceil(np.fmax(wanted, 2)) if bound is None else np.array(2.0)
        useful = strips.useful_pieces(pick(self._batch, owners), self.gain)
        return np.asarray(np.fmin(np.minimum(wanted, useful), _MOST_PIECES), dtype=int)

    def _trials(self) -> Array:
        """Prices likely to earn Γ at the high end of the best strips: rows owner, q_out, q_back, λ."""
        if not self.rounds:
            return np.empty((4, 0))
        order = np.lexsort((-self.strips.estimate, self.strips.owner))
        ranks = _ranks(self.strips.owners[order])
        chosen, overshoots = ranks < TRIED_STRIPS, _OVERSHOOTS if self.gain else np.zeros(1)
        if self.gain and self.rounds >= _USUAL_ROUNDS:
            # The best-looking strips may all lie just past the last q_back that earns Γ.
            chosen |= np.isin(ranks, _FURTHER_RANKS)
            overshoots = np.append(overshoots, _FURTHER_OVERSHOOTS)
        strips = self.strips[order[chosen]]
        step = strips.width + strips.step + 1e-9 * strips.needed
        if not self.monotone:
            step += np.abs(strips.high + strips.needed - strips.floor)
        tried = strips.repeated(len(overshoots))
        q_out = tried.needed + tried.high + (step[:, None] * overshoots).ravel()
        q_out = np.minimum(q_out, pick(self._batch, tried.owners).p_out)
        return np.array([tried.owner, q_out, tried.high, tried.multiplier])

    def _probe(self, owner: Array, q_out: Array, q_back: Array, start: Array) -> Probe:
        """Solve, and keep each market's best of these prices that certainly earn Γ."""
        owners, progress = owner.astype(np.intp), self._progress
        markets = pick(self._batch, owners)
        found = self._solve(markets, q_out, q_back, start)
        solves = self._tally(owners)
        progress.solves += solves
        progress.charged += np.where(solves, np.maximum(solves, _LEAST_CHARGE), 0)
        enough = sufficient_q_out(self.gain, q_back, found.volume)
        earns = (enough <= q_out) & (self.monotone | (q_out <= markets.p_out))
        better = np.flatnonzero(earns & (found.satisfaction.lower > progress.best[owners]))
        if len(better):
            better = better[np.lexsort((-found.satisfaction.lower[better], owners[better]))]
            top = better[_ranks(owners[better]) == 0]
            # A lower q_out loses no satisfaction. If it loses no volume either, it drops until Γ binds.
            lowest, places = enough if self.monotone or not self.gain else q_out, owners[top]
            progress.best[places], progress.multiplier[places] = (
                found.satisfaction.lower[top],
                found.multiplier[top],
            )
            progress.q_out[places], progress.q_back[places] = lowest[top], q_back[top]
        return found

    def _solve(self, markets: Markets, q_out: Array, q_back: Array, start: Array) -> Probe:
        slack = self.gap * _SLACKS[self.rounds] if self.rounds < len(_SLACKS) else 0.0
        # The first round raises each floor by a whole spread, so its λ is a poor start for the second.
        is_warm = self.rounds >= (2 if self.gain else 1) or markets.model.alpha > 1
        return probe(markets, q_out, q_back, start if is_warm else None, min(slack, _MOST_SLACK))

    def _tighten_affinely(
        self, markets: Markets, strips: Strips, enough: Array | float
    ) -> AffineSteps | None:
        is_long = (self._progress.solves > _PLAIN_SOLVES)[strips.owners] & (self.gap > 0)
        slow = (strips.is_slow | is_long) & (strips.ceiling > enough) & (strips.floor <= markets.p_out)
        if not np.count_nonzero(slow):
            return None
        self._count(strips.owners[slow], SOLVES_PER_BOX)
        return strips.tighten_affinely(markets, self.gain, slow)[0]

    def _record(self, shared: Round) -> None:
        if self.histories is None:
            return
        before, after, steps = shared
        for place in np.unique(after.owners).tolist():
            own, own_steps = after.owner == place, None
            if steps and (raised := steps.strips.owner == place).any():
                own_steps = AffineSteps(steps.strips[raised], steps.top[raised])
            self.histories[place].append(Round(before[own], after[own], own_steps))

    def _set_aside(self, strips: Strips) -> None:
        """These get no more work, but may still hold the best prices."""
        np.maximum.at(self._progress.ceiling, strips.owners, strips.ceiling)

    def _tally(self, owners: Places) -> Places:
        return np.bincount(owners, minlength=len(self.markets))

    def _count(self, owners: Places, each: int) -> None:
        solves = self._tally(owners) * each
        self._progress.solves += solves
        self._progress.charged += solves

    def _good_enough(self, values: Array) -> Array:
        return np.where(values >= 0, values + 0.999 * self.gap * (self._scales + values), -math.inf)

    def _ask_max_gain(self, place: int) -> None:
        max_gain = self._most_gain(place)
        if max_gain.bounds.lower < self.gain <= max_gain.bounds.upper:
            budget = int(self.budget - self._progress.charged[place]) // 2
            closer = most_gain(self.markets[place], budget=budget, target=self.gain)
            self._count(np.array([place]), closer.solves)
            better = closer if closer.bounds.lower > max_gain.bounds.lower else max_gain
            bounds = Bounds(better.bounds.lower, min(max_gain.bounds.upper, closer.bounds.upper))
            self._max_gains[place] = max_gain = MostGain(bounds, better.prices, 0)
        if max_gain.bounds.upper < self.gain:
            self.strips = self.strips[:0]
        elif max_gain.bounds.lower >= self.gain:
            self._probe(*np.array([[place], [max_gain.prices.q_out], [max_gain.prices.q_back], [0.0]]))

    def _most_gain(self, place: int) -> MostGain:
        if place not in self._max_gains:
            self._max_gains[place] = most_gain(self.markets[place], budget=min(self.budget, 50_000))
            self._count(np.array([place]), self._max_gains[place].solves)
        return self._max_gains[place]

    def _results(self, unfinished: set[int]) -> list[Pricing]:
        progress, results = self._progress, {}
        if len(priced := np.flatnonzero(progress.best >= 0)):
            known = progress[priced]
            markets = [self.markets[place] for place in priced.tolist()]
            solutions, least, solves = binding_solutions(
                markets, pick(self._batch, priced), self.gain, known.q_out, known.q_back, known.multiplier
            )
            progress.best[priced] = np.maximum(known.best, least)
            progress.solves[priced] += solves
            for place, solution in zip(priced.tolist(), solutions, strict=True):
                best = float(progress.best[place])
                bounds = Bounds(best, max(best, float(progress.ceiling[place])))
                is_closed = bounds.gap_in(solution.market) <= self.gap
                results[place] = Pricing(
                    "optimal" if is_closed else "budget", int(progress.solves[place]), solution, bounds
                )
        return [
            results.get(place) or self._without_prices(place, place in unfinished)
            for place in range(len(self.markets))
        ]

    def _without_prices(self, place: int, is_unfinished: bool) -> Pricing:
        lower, upper = self._most_gain(place).bounds
        solves = int(self._progress.solves[place])
        if is_unfinished and upper >= self.gain:
            return Pricing("undecided", solves, max_gain_bounds=Bounds(lower, upper))
        return Pricing("infeasible", solves, max_gain_bounds=Bounds(lower, min(upper, self.gain)))


def _ranks(owners: Places) -> Places:
    """Each entry's place among those of its own market. The markets are in order."""
    return np.arange(len(owners)) - np.searchsorted(owners, owners)
