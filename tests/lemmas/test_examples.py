"""Lemmas of known truth on textbook models, on the battery market and on the paper's own model."""

from pathlib import Path

import pytest

from smg_verify.convex.definition import UserProblem
from tests.lemmas.models import finding_of
from tools.lemma_checks import lemmas_of_known_truth, verdict_on

EXAMPLES = Path(__file__).parents[2] / "examples" / "problems"
# tools/lemma_checks.py runs all thirty at full length.
QUICK = {
    "never both ways",
    "each size is unimodal",
    "congestion rent is not negative",
    "price rises with demand",
}


@pytest.mark.parametrize(
    "known", [known for known in lemmas_of_known_truth() if known.name in QUICK], ids=lambda known: known.name
)
def test_a_textbook_lemma_gets_its_known_verdict(known):
    if known.truth == "TRUE":
        assert verdict_on(known, seed=0, examples=10) == "holds"
    else:
        assert verdict_on(known, seed=0) == "refuted"


def finding_on(file, name, examples):
    model = UserProblem.from_file(EXAMPLES / file)
    return finding_of(model.function, model.strategy, model.claims[name], examples)


def test_storage_can_leave_a_buyer_with_less():
    assert finding_on("battery.py", "Storage leaves no buyer with less", None).verdict == "refuted"


@pytest.mark.long
@pytest.mark.parametrize("name", ["Proposition 1", "Lemma 3", "Lemma 4", "Lemma 5"])
def test_what_we_have_proved_of_the_paper_holds(name):
    assert finding_on("paper_lemmas.py", name, 10).verdict == "holds"


@pytest.mark.long
def test_the_search_finds_two_humps_in_the_papers_model():
    assert finding_on("paper_lemmas.py", "Property 1", None).verdict == "refuted"


@pytest.mark.long
def test_the_search_finds_two_optima_where_a_is_0():
    market = finding_on("paper_lemmas.py", "Proposition 1, if a may be 0", None).counterexample.case["market"]
    assert 0 in market["buyers"]["a"] + market["sellers"]["a"]
