"""The provider: what it draws from any strategy, and that one seed gives one sample anywhere."""

import math
import os
import subprocess
import sys
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from smg_verify.errors import InputError
from smg_verify.strategies import matrices, sample
from smg_verify.strategies.choices import SMALLEST_SHARE
from smg_verify.strategies.draws import climb, draws, even_draws, leap, shrink

ROOT = Path(__file__).parents[1]


def values(drawn, count):
    return [draw.value for draw in islice(drawn, count)]


@pytest.mark.parametrize(
    ("numbers", "low", "high"),
    [(st.integers, 0, 249), (st.integers, -(10**9), 10**12), (st.floats, -10, 10), (st.floats, 1e-9, 3e-9)],
)
def test_numbers_cover_their_range_evenly(numbers, low, high):
    drawn = np.ravel(values(even_draws(st.tuples(*[numbers(low, high)] * 20), 0), 200))
    counts, _ = np.histogram(drawn, 10, (low, high))
    # Four standard deviations.
    assert np.abs(counts - 400).max() < 76


def test_extreme_examples_have_ends_zeros_ties_round_and_small_numbers():
    drawn = islice(draws(st.tuples(*[st.floats(-37, 91)] * 4), 0), 500)
    extreme = [draw.value for draw in drawn if draw.source == "extreme"]
    numbers = set(np.ravel(extreme))
    assert len(extreme) == 99
    assert numbers >= {-37, 0, 91, 10}
    assert any(0 < number < 0.1 for number in numbers)
    assert any(first == second != round(first) for first, second, *_ in extreme)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
@pytest.mark.parametrize(
    "bounds", [{"min_value": 0}, {"min_value": 0, "exclude_min": True}, {"min_value": -1}]
)
def test_no_number_is_tiny_beside_its_range_in_any_unit(unit, bounds):
    numbers = st.floats(max_value=unit, **bounds | {"min_value": bounds["min_value"] * unit})
    sizes = np.abs(sample(st.tuples(*[numbers] * 10), 150)) / unit
    assert SMALLEST_SHARE * 0.999 < sizes[sizes > 0].min() < 10 * SMALLEST_SHARE


def test_no_entry_of_a_matrix_is_tiny():
    entries = np.abs(np.concatenate([np.ravel(matrix) for matrix in sample(matrices(), 300)]))
    assert not ((entries > 0) & (entries < 1e-7)).any()


@pytest.mark.parametrize(("shortest", "longest"), [(1, 6), (1, 48), (24, 168)])
def test_lists_reach_both_ends_of_their_range(shortest, longest):
    lists = st.lists(st.floats(0, 1), min_size=shortest, max_size=longest)
    lengths = np.array([len(each) for each in sample(st.tuples(lists, lists).map(lambda pair: pair[1]), 200)])
    assert (lengths == longest).mean() > 0.03
    assert (lengths == shortest).any()
    assert ((lengths > longest / 2) & (lengths < longest)).any()


@pytest.mark.parametrize(
    ("strategy", "fits"),
    [
        (st.floats(-1, -0.0), lambda x: math.copysign(1, x) < 0),
        (st.floats(min_value=1e7, allow_infinity=False), lambda x: 1e7 <= x < 1e9),
        (st.floats(allow_nan=False, allow_infinity=False, width=32), lambda x: abs(x) <= 1e6),
        (st.floats(1e40, 1e50), lambda x: 1e40 <= x <= 1e50),
        (st.floats(0, 5e-324), lambda x: 0 <= x <= 5e-324),
        (st.integers(max_value=-3), lambda n: type(n) is int and n <= -3),
        (st.integers(2**200, 2**200 + 9), lambda n: 0 <= n - 2**200 <= 9),
        (st.text("ab", min_size=1, max_size=3), lambda text: 0 < len(text) <= 3 and not text.strip("ab")),
        (st.binary(min_size=2, max_size=2), lambda data: len(data) == 2),
        (st.sets(st.integers(0, 5), min_size=4), lambda found: len(found) >= 4),
        (arrays(float, (2, 3), elements=st.floats(1, 2)), lambda array: array.min() >= 1),
    ],
    ids=lambda value: repr(value)[:40] if isinstance(value, st.SearchStrategy) else "",
)
def test_every_example_is_one_of_the_strategys(strategy, fits):
    examples = sample(strategy, 100)
    assert len(examples) == 100
    assert all(map(fits, examples))


@pytest.mark.parametrize("count", [2000, 8760])
def test_a_strategy_that_is_too_large_is_refused_with_the_remedy(count):
    with pytest.raises(InputError, match=r"too large for Hypothesis.*draw a seed"):
        sample(st.lists(st.floats(0, 1), min_size=count), 1)


@pytest.mark.parametrize(("elements", "most"), [(st.floats(0, 1), 1100), (st.integers(0, 10**6), 2500)])
def test_so_is_one_of_which_only_the_largest_cases_would_be_dropped(elements, most):
    with pytest.raises(InputError, match="too large for Hypothesis"):
        sample(st.integers(1, most).flatmap(lambda n: st.lists(elements, min_size=n, max_size=n)), 30)


def test_a_list_with_no_limit_ends_before_it_is_too_large():
    rows = sample(st.lists(st.tuples(*[st.floats(0, 1)] * 20)), 80)
    assert 30 < max(map(len, rows)) < 40


def test_a_strategy_whose_filter_rejects_everything_is_refused():
    with pytest.raises(InputError, match="reject all"):
        sample(st.integers().filter(lambda _: False), 1)


def test_an_example_is_shrunk_from_its_choices():
    strategy, failures = st.lists(st.integers(0, 10**6)), []
    start = next(draw for draw in draws(strategy, 0) if len(draw.value) > 5 and sum(draw.value) > 2 * 10**6)

    def fails(numbers):
        # No search would come on this number by chance.
        is_failure = start.value[3] in numbers
        if is_failure:
            failures.append(numbers)
        return is_failure

    shrink(strategy, start.choices, fails)
    assert (failures[0], failures[-1]) == (start.value, [start.value[3]])


def test_a_climb_reaches_a_narrow_peak():
    strategy, distances = st.tuples(st.floats(0, 1), st.floats(0, 1)), []

    def score(draw):
        distances.append(math.dist(draw.value, (0.3, 0.7)))
        return -distances[-1] if len(distances) < 300 else None

    climb(strategy, [(-1, next(even_draws(strategy, 0)).choices)], score, seed=0)
    assert min(distances) < 2e-3


def test_a_leap_stays_in_the_strategy_and_goes_about_as_far_as_its_reach():
    strategy = st.tuples(st.floats(0, 100), st.floats(0, 100)).filter(lambda pair: pair[0] < pair[1])
    start = next(even_draws(strategy, 0))
    for reach, least, most in [(0.01, 0.3, 3), (0.5, 10, 100)]:
        pairs = [leap(strategy, start.choices, reach, seed).value for seed in range(30)]
        assert all(0 <= low < high <= 100 for low, high in pairs)
        assert least < np.median([math.dist(pair, start.value) for pair in pairs]) < most


SCRIPT = """
from hypothesis import Phase, settings, strategies as st
from smg_verify.strategies import sample
{before}
def test_it():
    cases = st.fixed_dictionaries({{"a": st.lists(st.floats(-1e3, 1e3)), "b": st.integers(0, 10**6)}})
    open("sample.txt", "w").write(repr(sample(cases, 150, seed=3)))
if __name__ == "__main__":
    test_it()
"""
OTHER_SOURCE = """
import constants
settings.register_profile("odd", max_examples=1, phases=[Phase.explicit], backend="hypothesis-urandom")
settings.load_profile("odd")
"""


def test_one_seed_gives_one_sample_in_any_folder_beside_any_source_and_under_pytest(tmp_path):
    samples = set()
    for name, before, runner in [
        ("plain", "", []),
        ("site-packages", OTHER_SOURCE, []),
        ("tested", OTHER_SOURCE, ["-m", "pytest", "--hypothesis-seed=5"]),
    ]:
        folder = tmp_path / name
        folder.mkdir()
        (folder / "constants.py").write_text(f"NUMBERS = {[*range(1000, 1200), 123.456, -7.5]}")
        (folder / "test_it.py").write_text(SCRIPT.format(before=before))
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        subprocess.run([sys.executable, *runner, "test_it.py"], cwd=folder, env=environment, check=True)
        samples.add((folder / "sample.txt").read_text())
    assert len(samples) == 1
