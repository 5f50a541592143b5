"""A mistake in a lemma is bad input with a remedy, and a saved counterexample is tried first."""

import re

import cvxpy as cp
import pytest
from hypothesis import strategies as st

from smg_verify import LemmaFailure, assert_holds, lemmas
from smg_verify.errors import InputError
from tests.lemmas.models import dispatch, plants, tracking

RANGE = (0, 5)
MISTAKES = {
    "Choose from output, price, objective": lambda: lemmas.unique("outputs"),
    "nothing named 'tariff'": lambda: lemmas.at_least(lambda case, best: best["tariff"], 0),
    "raised KeyError: 'tariff', at line": lambda: lemmas.at_least(lambda case, best: case["tariff"], 0),
    "returned true or false": lambda: lemmas.equal(lambda case, best: best["price"] > 0, 1),
    "returned a NoneType": lambda: lemmas.unique(lambda case, best: None),
    "Give a function of (case, best)": lambda: lemmas.unique(lambda best: 0),
    "is not a quantity": lambda: lemmas.unique(cp.Variable(name="output")),
    "may also be one finite number": lambda: lemmas.at_least("price", float("nan")),
    "is not a quantity. Give the name": lambda: lemmas.at_least("price", 10**400),
    "floats cannot count": lambda: lemmas.rises("price", along="demand", within=range(10**30)),
    "Compare arrays of one shape": lambda: lemmas.equal("output", lambda case, best: best["output"][:, None]),
    "the case has the keys": lambda: lemmas.rises("price", along="load", within=RANGE),
    "cost has the length 3": lambda: lemmas.rises("price", along=("cost", 3), within=RANGE),
    "which is not a number": lambda: lemmas.rises("price", along="cost", within=RANGE),
    "`along` returned None": lambda: lemmas.rises("price", along=lambda case, value: None, within=RANGE),
    "Give the lower end first": lambda: lemmas.rises("price", along="demand", within=(5, 0)),
    "Give two finite numbers": lambda: lemmas.rises("price", along="demand", within=lambda case: 5),
    "narrow `within`": lambda: lemmas.rises("price", along="curvature", within=(-1, 1)),
    "`assuming` returned an array": lambda: lemmas.feasible(assuming=lambda case: case["cost"] > 0),
    "`assuming` is True": lambda: lemmas.feasible(assuming=True),
    "is a function, not a lemma": lambda: lemmas.feasible,
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_names_its_remedy(words):
    with pytest.raises(InputError, match=re.escape(words)):
        assert_holds(dispatch, plants(), MISTAKES[words](), examples=1)


def test_each_lambda_on_a_line_is_named_by_its_own_body():
    lemma = lemmas.equal(lambda c, b: b["x"] + 1, lambda c, b: c["t"], assuming=lambda c: c["t"] > 0 or None)
    assert str(lemma) == "b['x'] + 1 equals c['t'], assuming c['t'] > 0 or None"


def test_a_saved_counterexample_is_tried_first_until_the_cases_change():
    problem, lemma = tracking(lambda case: case), lemmas.at_most("x", 0.9)
    with pytest.raises(LemmaFailure) as first:
        assert_holds(problem, st.floats(0, 1), lemma)
    # The one case that this would draw is 0.
    with pytest.raises(LemmaFailure, match="An earlier run saved") as again:
        assert_holds(problem, st.floats(0, 1), lemma, examples=1, seed=5)
    assert again.value.finding.counterexample == first.value.finding.counterexample
    assert assert_holds(problem, st.floats(0, 0.8), lemma, examples=5).verdict == "holds"


def test_a_file_of_the_users_is_not_replaced_by_a_counterexample(tmp_path):
    def refute():
        with pytest.raises(LemmaFailure) as failure:
            assert_holds(tracking(lambda case: case), st.just(1), lemmas.at_most("x", 0), out="kept")
        return str(failure.value)

    refute()
    [path] = (tmp_path / "kept").iterdir()
    path.write_text("my notes")
    assert "was not saved" in refute()
    assert path.read_text() == "my notes"
