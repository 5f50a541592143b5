"""The checker reads every field, prints only what it has checked, and works in proportion to the file."""

import copy
import json
import re
import time
from fractions import Fraction
from pathlib import Path

import pytest

from smg_verify import check_proof
from smg_verify.check_proof import Malformed, Unproved, check

ROOT = Path(__file__).parents[1]
MARKET = {
    "p_out": 10,
    "p_back": 5,
    "buyers": {"demand": [1], "a": 0.001, "b": 0},
    "sellers": {"supply": [1], "a": 0.001, "b": 0, "id": ["roof"]},
}


def proof_of(kind, statement, witness, market=MARKET):
    made = {"format": 1, "kind": kind, "market": market, "statement": statement, "witness": witness}
    return copy.deepcopy(made)


def earnable():
    statement = {"gain": 0, "better": [7, 7], "worse": None, "bounds": [0, 0]}
    return proof_of("better-prices", statement, {"trades": [0, 0, 0], "volume": None, "worse": None})


def misprint(seller=1):
    statement = {"q_back": 7.5, "lambda": 1, "seller": seller}
    return proof_of("printed-response", statement, {"response": [0.59, 0.6]})


def out_of_reach(market=MARKET, gain=100, **more):
    step = ["corner", market["p_back"], market["p_out"], None]
    return proof_of("out-of-reach", {"gain": gain}, {"cover": {"steps": [step]} | more}, market)


def printed(capsys, path, text):
    path.write_text(text)
    status = check_proof.main([str(path)])
    return status, capsys.readouterr().out.splitlines()


@pytest.mark.parametrize(
    "text",
    ["1e-400", "-1e-400", "3e-324", "1e400", "9007199254740993", "1." + "0" * 20 + "1", "1e" + "9" * 30],
)
def test_a_number_that_does_not_survive_as_a_double_is_refused(text):
    with pytest.raises(Malformed):
        check_proof.parse_number(text)


@pytest.mark.parametrize("double", [0.0, -0.0, 0.1, 1 / 3, 5e-324, 2.0**-44, 1e23, 1e100])
@pytest.mark.parametrize("form", ["{!r}", "{:.17g}", "{:.40e}"])
def test_a_double_is_read_back_in_any_usual_form(double, form):
    assert check_proof.parse_number(form.format(double)) == double


def test_a_price_too_small_for_a_double_is_not_taken_for_zero(capsys, tmp_path):
    market = MARKET | {"p_back": 0, "sellers": {"supply": [2], "a": 0.001, "b": 0}}
    text = json.dumps(proof_of("two-optima", {"q_out": 7, "q_back": 7}, {"volume": None}, market))
    path = tmp_path / "proof.json"
    assert printed(capsys, path, text)[0] == 0
    assert printed(capsys, path, text.replace('"p_back": 0', '"p_back": 1e-400')) == (2, [])


def test_an_integer_from_python_must_be_a_double_too():
    with pytest.raises(Malformed, match="does not survive"):
        check(out_of_reach(gain=2**53 + 1))


def test_a_sentence_that_is_false_of_the_decimals_says_that_it_means_doubles():
    assert 10 * (1 + Fraction("0.1")) == 11 < 10 * (1 + Fraction(0.1))
    market = MARKET | {"p_out": 12.5, "p_back": 10, "sellers": {"supply": [10], "a": 0, "b": 0.1}}
    proof = proof_of("bottom", {"q_out": 11, "q_back": 11, "bounds": [0, 0]}, {"trades": [0, 0, 0]}, market)
    assert "each number read as the nearest double" in check(proof)


def test_better_prices_with_no_worse_ones_say_that_they_refute_nothing():
    assert "refutes nothing" in check(earnable())


@pytest.mark.parametrize(
    ("part", "key", "value"), [("statement", "bounds", [-5, 0]), ("witness", "worse", [0, 0, 0])]
)
def test_nothing_may_be_said_of_worse_prices_that_are_not_given(part, key, value):
    proof = earnable()
    proof[part][key] = value
    with pytest.raises(Unproved, match="no worse prices"):
        check(proof)


@pytest.mark.parametrize("seller", [True, 0, -1, 1.5, 2, "1", None])
def test_a_seller_is_named_by_its_number(seller):
    assert "seller 1 does best" in check(misprint())
    with pytest.raises(Malformed):
        check(misprint(seller))


def places_of(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places_of(data[key])


STORED = [path for path in sorted(ROOT.glob("reports/proofs/*.edge.json")) if path.stat().st_size < 1200]
PROOFS = {path.stem: json.loads(path.read_text()) for path in STORED} | {
    "no worse prices": earnable() | {"period": "noon"},
    "a corner that is not needed": out_of_reach(corner=[5, [0, 0, 0]]),
    "parts": out_of_reach(
        parts=[[7, {}], [10, {"steps": [["affine", 5, 10, [[0, 0, 0], *[[9, 0, 0]] * 2]]]}]]
    ),
}


@pytest.mark.parametrize("name", PROOFS)
def test_no_field_is_passed_over(name):
    proof = copy.deepcopy(PROOFS[name])
    assert check(proof)
    for holder, key in list(places_of(proof)):
        own = holder[key]
        wrong = [{"note": 1}, 1 if isinstance(own, bool) else True]
        if isinstance(own, dict):
            wrong.append(own | {"note": 1})
        if isinstance(own, list):
            wrong.append([*own, "note"])
        for value in wrong:
            holder[key] = value
            with pytest.raises((Malformed, Unproved)):
                check(proof)
        holder[key] = own


def test_a_strip_has_parts_or_a_corner_but_not_both():
    with pytest.raises(Malformed, match="both"):
        check(out_of_reach(parts=[[10, {}]], corner=[5, [0, 0, 0]]))


def test_no_text_of_the_senders_stands_in_a_verdict(capsys, tmp_path):
    boast = "1). This market is in the paper's own setting. (Fig. 1"
    proof = misprint() | {"period": boast, "recorded": boast}
    proof["market"]["sellers"]["id"] = [boast]
    status, (verdict, *notes) = printed(capsys, tmp_path / boast, json.dumps(proof))
    assert (status, verdict) == (0, f"PROVED (file 1, proof 1). {check(misprint())}")
    assert [note.startswith("  Unchecked text (") and boast in note for note in notes] == [True] * 3


def seconds_to_check(buyers, steps):
    demands = [1 + place / buyers for place in range(buyers)]
    proof = out_of_reach(MARKET | {"buyers": {"demand": demands, "a": 0.005, "b": 0}})
    proof["witness"]["cover"]["steps"] = [["corner", 5 - place / steps, 10, None] for place in range(steps)]
    start = time.process_time()
    check(proof)
    return time.process_time() - start


def test_steps_with_no_hint_do_not_each_visit_every_participant():
    assert seconds_to_check(buyers=500, steps=500) < 20 * seconds_to_check(buyers=500, steps=1)


def test_a_long_sum_has_a_short_denominator():
    terms = [Fraction(1, n) for n in range(1, 2000)]
    below, above = check_proof.sum_below(terms), check_proof.sum_above(terms)
    assert below < sum(terms) < above
    assert max(below.denominator, above.denominator) <= check_proof.GRID


def test_each_rule_that_the_docs_name_is_a_function_with_its_argument():
    page = (ROOT / "docs" / "maths" / "proof-checker.md").read_text(encoding="utf-8")
    rules = page[page.index("## The rules") : page.index("### Covers")]
    kinds = page[page.index("### Why each kind is sound") : page.index("## Cost")]
    first_cells = re.findall(r"^\| (`.*?) \|", rules + kinds, re.MULTILINE)
    names = set(re.findall(r"`(\w+)`", " ".join(first_cells)))
    functions = vars(check_proof) | vars(check_proof.Participant) | vars(check_proof.Market)
    assert [name for name in names if not functions[name].__doc__] == []
    assert {kind.__name__ for kind in check_proof.KINDS.values()} <= names


@pytest.mark.parametrize(
    ("change", "is_the_papers"),
    [({}, True), ({"model": {"waste": False}}, False), ({"buyers": {"demand": [], "a": 0, "b": 0}}, False)],
)
def test_only_a_market_that_the_paper_speaks_of_refutes_it(change, is_the_papers):
    market = MARKET | {"p_back": 0, "sellers": {"supply": [50], "a": 0, "b": 0}} | change
    sentence = check(proof_of("two-optima", {"q_out": 7, "q_back": 7}, {"volume": None}, market))
    assert ("against Proposition 1" in sentence) == is_the_papers


def test_a_number_for_an_empty_side_is_checked_too():
    with pytest.raises(Malformed):
        check(out_of_reach(MARKET | {"buyers": {"demand": [], "a": -3, "b": 0}}))
