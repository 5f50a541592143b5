"""Search for a counterexample to one lemma: draw cases, climb toward a violation, and shrink it."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from smg_verify.convex.definition import shown
from smg_verify.convex.simpler import simplest
from smg_verify.errors import InputError
from smg_verify.lemmas.finding import Finding, Verdict, case_of, counted
from smg_verify.lemmas.lemma import Counterexample, Lemma, Outcome, Trial
from smg_verify.lemmas.line import AlongLine
from smg_verify.lemmas.optima import Model
from smg_verify.lemmas.saved import Saved
from smg_verify.lemmas.uniqueness import Unique
from smg_verify.strategies.draws import derive_seed
from smg_verify.strategies.json_case import JsonCase
from smg_verify.tolerance.claims import LEAST_CASES, MOST_UNDECIDED

SHRINK_SECONDS = 30.0

_DRAWS_PER_EXAMPLE = 20
_MOST_REPEATS = 20
# This share of the cases gets a second look, and at least this share of the solves goes to the climb.
_DEEP_SHARE, _LEAST_FOR_CLIMBING = 0.08, 0.3
# A try costs a start this many ranks, for this share of the climb.
_RANKS_PER_TRY, _EXPLORING = 0.2, 0.75
# A leap is a share of each range. It grows when it leads nearer to failing, and shrinks when not.
_FIRST_REACH, _LONGER, _SHORTER = 0.5, 1.3, 0.87
# A violation of this many tolerances is sought, and kept in shrinking. A slighter one convinces nobody.
_PLAIN = 100.0
_ROUND_POINTS = (3, 5, 11)


class Judged(NamedTuple):
    trial: Trial
    outcome: Outcome


class Plan(NamedTuple):
    """`assuming` left these `trials`, of the cases `drawn`. A verdict of holds needs `needed` cases."""

    trials: list[Trial]
    drawn: int
    needed: int


@dataclass
class _Climber:
    best: Judged
    tries: int = 0
    reach: float = _FIRST_REACH

    def learn(self, tried: Judged) -> None:
        if tried.outcome.score > self.best.outcome.score:
            self.best = tried
            self.reach = min(self.reach * _LONGER, 1.0)
        else:
            self.reach *= _SHORTER


class _OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class Search:
    model: Model
    lemma: Lemma
    examples: int
    seed: int
    saved: Saved
    shrink_seconds: float = SHRINK_SECONDS

    def plan(self) -> Plan:
        admitted, drawn = [], 0
        for case in islice(self.model.problem.cases(self.seed), _DRAWS_PER_EXAMPLE * self.examples):
            drawn += 1
            if self.lemma.admits(self.model, case):
                admitted.append(case)
                if len(admitted) == 2 * self.examples:
                    break
        # Lemmas fail most at ties and at the ends of ranges, so extreme cases get twice their usual share.
        chosen = sorted(range(len(admitted)), key=lambda index: admitted[index].source != "extreme")
        cases = [admitted[index] for index in sorted(chosen[: self.examples])]
        # Of a few cases, half must count. If the strategy has no more, each gets several lines or directions.
        needed = min(LEAST_CASES, math.ceil(min(drawn, self.examples) / 2))
        if cases and isinstance(self.lemma, AlongLine | Unique):
            cases *= min(self.examples // len(cases), _MOST_REPEATS)
        trials = [Trial(case, derive_seed(self.seed, "line", index)) for index, case in enumerate(cases)]
        first = self.saved.trial()
        return Plan([first, *trials] if first else trials, drawn, needed)

    def judge(self, trials: Iterable[Trial]) -> list[Judged]:
        """Up to the first that refutes the lemma."""
        judged = []
        for trial in trials:
            judged.append(Judged(trial, self.lemma.judge(self.model, trial)))
            if judged[-1].outcome.counterexample:
                break
        return judged

    def conclude(self, plan: Plan, judged: Sequence[Judged]) -> Finding:
        """`judged` has the plan's trials in order. Those after a refutation are ignored."""
        last = next((index for index, each in enumerate(judged) if each.outcome.counterexample), None)
        drawn = judged if last is None else judged[: last + 1]
        judged = [*drawn, *(self._closer_look(drawn) if last is None else ())]
        held = _held(judged)
        if judged and (found := judged[-1].outcome.counterexample):
            return self._refuted(judged[-1].trial, found, held, plan.trials[len(drawn) :])
        # Varied cases crowd where the lemma is nearest to failing, so they would bias the shares.
        reason = _doubt(judged) or _why_inconclusive(plan, drawn)
        verdict: Verdict = "inconclusive" if reason else "holds"
        return Finding(str(self.lemma), verdict, held, reason, _remarks(judged), varied=held - _held(drawn))

    def _closer_look(self, drawn: Sequence[Judged]) -> list[Judged]:
        """At the cases that came nearest to failing: more points on their lines, and then cases like them."""
        nearest = [each for each in drawn if each.outcome.score > -math.inf]
        nearest.sort(key=lambda each: each.outcome.score, reverse=True)
        deep = self.judge(
            Trial(trial.case, trial.seed + 1, outcome.at, "deep")
            for trial, outcome in nearest[: math.ceil(_DEEP_SHARE * self.examples)]
            if outcome.at
        )
        if deep and deep[-1].outcome.counterexample:
            return deep
        budget = self.lemma.solves_per_example * self.examples
        left = budget - sum(each.outcome.solves for each in (*drawn, *deep))
        starts = [each for each in nearest if each.trial.case.choices]
        return deep + self._climbed(starts, max(left, _LEAST_FOR_CLIMBING * budget) if starts else 0)

    def _climbed(self, starts: Sequence[Judged], solves: float) -> list[Judged]:
        """Vary the case that is nearest to failing, and keep what comes nearer.

        A score may rise toward a limit that no case crosses, so each try costs a start some of its rank. The
        last tries all go to the nearest.
        """
        problem, climbers = self.model.problem, [_Climber(start) for start in starts]
        seen = {start.trial.case.content for start in starts}
        judged: list[Judged] = []
        spent = 0
        while spent < solves:
            cost = _RANKS_PER_TRY if spent < _EXPLORING * solves else 0.0
            climbers.sort(key=lambda each: each.best.outcome.score, reverse=True)
            places = [rank + cost * each.tries for rank, each in enumerate(climbers)]
            climber, seed = climbers[places.index(min(places))], derive_seed(self.seed, "climb", spent)
            climber.tries += 1
            case = problem.leap_from(climber.best.trial.case, climber.reach, seed)
            if case is None or case.content in seen:
                spent += climber.best.outcome.solves
                continue
            seen.add(case.content)
            judged += self.judge([Trial(case, seed, climber.best.outcome.at, "brief")])
            if judged[-1].outcome.counterexample:
                break
            climber.learn(judged[-1])
            spent += max(judged[-1].outcome.solves, 1)
        return judged

    def _refuted(self, trial: Trial, found: Counterexample, held: int, untried: list[Trial]) -> Finding:
        remarks = []
        if trial.case.source == "saved":
            remarks.append("An earlier run saved this counterexample, and it was tried first.")
        else:
            # The time is the processor's, so that a busy machine gives the same case.
            deadline = time.process_time() + self.shrink_seconds
            trial, found = self._plainest(trial, found, untried, deadline - self.shrink_seconds * 2 / 3)
            found = self._in_round_numbers(self._shrunk(trial, found, deadline))
            try:
                self.saved.keep(found, self.seed)
            except InputError as error:
                remarks.append(f"The counterexample was not saved. {error}")
        return Finding(str(self.lemma), "refuted", held, "", remarks, found)

    def _plainest(
        self, trial: Trial, found: Counterexample, untried: list[Trial], deadline: float
    ) -> tuple[Trial, Counterexample]:
        """The first counterexample may be a slight one. A case that is yet to be tried may fail by more."""
        for other in untried:
            if found.strength >= _PLAIN or time.process_time() >= deadline:
                break
            with suppress(InputError):
                rival = self.lemma.judge(self.model, other).counterexample
                if rival and rival.strength > found.strength:
                    trial, found = other, rival
        return trial, found

    def _shrunk(self, trial: Trial, start: Counterexample, deadline: float) -> Counterexample:
        best = start
        known: dict[Hashable, Counterexample | None] = {trial.case.content: start}

        def fails(case: JsonCase) -> bool:
            nonlocal best
            if time.process_time() >= deadline:
                raise _OutOfTime
            if case.content not in known:
                known[case.content] = self._as_plain(Trial(case, trial.seed, best.at, "brief"), start)
            found = known[case.content]
            if found and len(case.text) <= len(case_of(best, "").text):
                best = found
            return found is not None

        with suppress(_OutOfTime):
            simplest(self.model.problem, trial.case, fails)
        return best

    def _in_round_numbers(self, found: Counterexample) -> Counterexample:
        case = case_of(found, "drawn")
        if isinstance(self.lemma, AlongLine) and (
            span := self.lemma.parameter.span(self.model.problem, case)
        ):
            for count in _ROUND_POINTS:
                with suppress(InputError):
                    if rounder := self._as_plain(Trial(case, 0, tuple(span.evenly(count)), "none"), found):
                        return rounder
        return found

    def _as_plain(self, trial: Trial, start: Counterexample) -> Counterexample | None:
        found = self.lemma.judge(self.model, trial).counterexample
        return found if found and found.strength >= min(_PLAIN, start.strength / 2) else None


def _held(judged: Sequence[Judged]) -> int:
    return len({each.trial.case.content for each in judged if each.outcome.kind == "held"})


def _doubt(judged: Sequence[Judged]) -> str:
    """One such case is enough, as one counterexample would be."""
    doubts = [each for each in judged if each.outcome.kind == "in doubt"]
    if not doubts:
        return ""
    trial, outcome = min(doubts, key=lambda each: len(each.trial.case.text))
    case = shown(trial.case).replace("\n", " ")
    count = len({each.trial.case.content for each in doubts})
    return f"It seems to fail in {counted(count)}, but {outcome.reason}.{case}"


def _why_inconclusive(plan: Plan, drawn: Sequence[Judged]) -> str:
    kinds = Counter(each.outcome.kind for each in drawn)
    judged = kinds["held"] + kinds["undecided"]

    def commonest(*of_kinds: str) -> str:
        reasons = Counter(each.outcome.reason for each in drawn if each.outcome.kind in of_kinds)
        return reasons.most_common(1)[0][0]

    if kinds["undecided"] > MOST_UNDECIDED * judged:
        return f"In {kinds['undecided'] / judged:.0%} of the cases, {commonest('undecided')}."
    held = _held(drawn)
    if held >= plan.needed:
        return ""
    admitted = len({each.trial.case.content for each in drawn})
    if admitted < plan.needed:
        return (
            f"`assuming` leaves {admitted} of {counted(plan.drawn)}, and a verdict needs {plan.needed}. "
            "Draw the cases that it speaks of."
        )
    return (
        f"It held in {counted(held)}, and a verdict needs {plan.needed}. "
        f"In the others, mostly, {commonest('skipped', 'undecided')}. Draw others, or more."
    )


def _remarks(judged: Sequence[Judged]) -> list[str]:
    sentences = {
        "held": "In {cases}, {why}.",
        "skipped": "It says nothing of {cases}, where {why}.",
        "undecided": "It is undecided in {cases}, where {why}.",
    }
    by_case = {trial.case.content: outcome for trial, outcome in judged if outcome.reason}
    counts = Counter(
        (outcome.kind, outcome.reason) for outcome in by_case.values() if outcome.kind in sentences
    )
    return [sentences[kind].format(cases=counted(n), why=why) for (kind, why), n in counts.most_common()]
