"""Check the textbook lemmas of known truth on several seeds. Exits 1 unless each verdict is as it should be.

No true lemma may be refuted or left inconclusive. Each false one must be refuted on nine seeds in ten.

python -m tools.lemma_checks [--seeds 10] [--first-seed 0] [--only TRUE|FALSE] [--jobs 0]
"""

import argparse
import sys
import time
from collections import Counter
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from smg_verify import LemmaFailure, assert_holds
from smg_verify.parallel import run_each

MODELS = Path(__file__).parents[1] / "tests" / "lemmas" / "textbook"


class Known(NamedTuple):
    model: str
    truth: str
    name: str


def lemmas_of_known_truth() -> list[Known]:
    return [
        Known(path.stem, truth, name)
        for path in sorted(MODELS.glob("*.py"))
        for truth in ("TRUE", "FALSE")
        for name in getattr(import_module(f"tests.lemmas.textbook.{path.stem}"), truth)
    ]


def verdict_on(known: Known, seed: int, examples: int | None = None) -> str:
    model = import_module(f"tests.lemmas.textbook.{known.model}")
    lemma = getattr(model, known.truth)[known.name]
    # A saved counterexample would spare the next seed its search.
    with TemporaryDirectory() as out:
        try:
            return assert_holds(
                model.problem, model.cases, lemma, examples, seed, shrink_seconds=0, out=out
            ).verdict
        except LemmaFailure as failure:
            return failure.verdict


def _timed(run: tuple[Known, int]) -> tuple[str, float]:
    start = time.process_time()
    return verdict_on(*run), time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", choices=["TRUE", "FALSE"])
    parser.add_argument("--jobs", type=int, default=0)
    options = parser.parse_args()
    chosen = [known for known in lemmas_of_known_truth() if options.only in (None, known.truth)]
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    runs = [(known, seed) for seed in seeds for known in chosen]
    misses: Counter[Known] = Counter()
    results = run_each(_timed, runs, count=len(runs), jobs=options.jobs)
    for (known, seed), (verdict, seconds) in zip(runs, results, strict=True):
        is_right = verdict == ("holds" if known.truth == "TRUE" else "refuted")
        misses[known] += not is_right
        print(
            f"{'ok  ' if is_right else 'MISS'} seed {seed} {verdict:12} {seconds:5.1f} s", *known, flush=True
        )
    allowed = {"TRUE": 0, "FALSE": options.seeds // 10}
    return int(any(count > allowed[known.truth] for known, count in misses.items()))


if __name__ == "__main__":
    sys.exit(main())
