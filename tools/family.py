"""The checks of the whole family of models, on thousands of markets.

python -m tools.family
"""

from collections import Counter

from reference_models import Undecided
from smg_verify import strategies
from tests import family
from tests.models.test_family_properties import (
    agrees_with_the_oracle,
    has_no_false_bound,
    is_not_beaten_by_a_grid,
    small,
    with_gain_above_one,
)


def at_length(name, check, strategy, count):
    """Each burst of Hypothesis starts with its simplest cases, so only the later ones are used."""
    cases = [case for seed in range(count // 10) for case in strategies.sample(strategy, 20, seed)[10:]]
    outcomes = Counter()
    for case in cases:
        try:
            outcomes[check(case) or "passed"] += 1
        except Undecided:
            outcomes["no oracle answer"] += 1
    print(f"{name}: {dict(outcomes)}, in {len(set(cases)):,} different cases", flush=True)


if __name__ == "__main__":
    at_length("the fast solver and the oracle", agrees_with_the_oracle, family.priced_markets, 2000)
    at_length("bounds against 50 digits", lambda case: has_no_false_bound(case, 0), small, 500)
    at_length(
        "prices against a grid", lambda case: is_not_beaten_by_a_grid(case, 200), with_gain_above_one, 300
    )
