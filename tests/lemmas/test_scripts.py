"""A counterexample's script prints the values that the counterexample gives."""

import numpy as np
import pytest

from smg_verify import lemmas
from tests.lemmas.models import dispatch, outcome_of

CASE = {"cost": np.array([1, 2, 3]), "curvature": 0.0, "demand": 6.0}
FEE = 0.5
bound = 7.0


def value(case, best):
    return 3 * best["output"].sum()


def model(case):
    return dispatch(case)


def printed_by(found, capsys):
    exec(found.script, {})
    return [[float(word) for word in line.split()] for line in capsys.readouterr().out.splitlines()]


def test_a_lambda_is_written_out_with_what_it_needs(capsys):
    lemma = lemmas.at_least(
        lambda c, b: np.sum([FEE * each for each in b["output"]]), lambda c, b: c["demand"]
    )
    found = outcome_of(dispatch, lemma, CASE).counterexample
    assert printed_by(found, capsys) == [pytest.approx([3, 6], rel=1e-4)]


def test_functions_may_have_the_names_of_the_scripts_own_variables(capsys):
    lemma = lemmas.falls(value, along="demand", within=(1, 5))
    found = outcome_of(model, lemma, CASE, at=(1, 5)).counterexample
    assert printed_by(found, capsys) == [pytest.approx([1, 3], rel=1e-4), pytest.approx([5, 15], rel=1e-4)]


@pytest.mark.parametrize("other", [lambda case, best: bound, lambda case, best, fees=(FEE,): 14 * fees[0]])
def test_a_lambda_that_cannot_be_written_out_gives_way_to_what_is_read(other, capsys):
    found = outcome_of(dispatch, lemmas.at_least("price", other), CASE).counterexample
    assert printed_by(found, capsys) == [pytest.approx([2], rel=1e-4)]
    assert "prints what the lemma reads" in found.script


def test_a_lambda_made_in_a_loop_shows_the_values_of_its_turn(capsys):
    def at_most_1(sign):
        return [lemmas.at_most(lambda c, b, k=k: sign**2 * b["output"][k], 1) for k in range(2)]

    lemma = at_most_1(-3)[1]
    assert str(lemma) == "(-3) ** 2 * b['output'][1] is at most 1"
    found = outcome_of(dispatch, lemma, CASE).counterexample
    assert printed_by(found, capsys) == [pytest.approx([18], rel=1e-4)]


def test_a_lambda_that_moves_the_case_names_the_parameter():
    lemma = lemmas.falls("price", along=lambda case, load: case | {"demand": load}, within=(1, 5))
    assert str(lemma) == "price never rises along load in case | {'demand': load}, from 1 to 5"
    assert "at load = 5" in outcome_of(dispatch, lemma, CASE, at=(1, 5)).counterexample.summary


def test_a_function_that_is_not_unique_is_shown_at_two_points_of_the_least_cost(capsys):
    lemma = lemmas.unique(lambda case, best: best["output"][0] * best["output"][1])
    found = outcome_of(dispatch, lemma, CASE | {"cost": np.array([2, 2, 3]), "demand": 4.0}).counterexample
    least, *points = printed_by(found, capsys)
    assert least == pytest.approx([8], rel=1e-6)
    assert sorted(points, key=lambda row: row[1]) == [
        pytest.approx(row, abs=0.01) for row in ([8, 0], [8, 4])
    ]
