import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import reference_models as models
from reference_models import Buyers, Market, Prices, Sellers, a1, printed
from reference_models.oracle import model
from reference_models.oracle.solve import available_solvers
from tests.markets import OVER_BUYING, PAPER, PAPER_PRICES

every_method = pytest.mark.parametrize("solve", [models.solve_fast, models.solve_a1, models.solve_oracle])
exact_methods = pytest.mark.parametrize("solve", [models.solve_fast, models.solve_oracle])


@every_method
def test_the_papers_market(solve):
    best = solve(PAPER, PAPER_PRICES)
    assert (best.satisfaction, best.volume, best.multiplier) == approx(
        (7.326630, 6.180892, -0.379458), abs=1e-6
    )
    assert best.manager_gain == approx(0.5 * 6.180892, abs=1e-5)
    assert not best.wasted.any()


@every_method
def test_a_buyer_takes_more_than_it_needs_to_pay_the_sellers(solve):
    best = solve(OVER_BUYING, Prices(10, 10))
    assert best.satisfaction == approx(12.208127, abs=2e-6)
    assert best.buyers.y[0] == approx(5.05173, abs=1e-5)
    assert best.buyers.x[0] == 0
    assert best.wasted[0] == approx(5.05173 * (1 - 0.005 * 5.05173 - 0.005) - 2, abs=1e-5)


def test_capping_that_buyer_at_its_demand_loses_satisfaction():
    filled = min(np.roots([0.005, -0.995, 2]))
    capped = models.Solution.of(OVER_BUYING, Prices(10, 10), np.array([filled]), np.full(6, filled / 6), 0.0)
    assert capped.satisfaction == approx(9.623, abs=1e-3)


@pytest.mark.parametrize(
    ("supply", "multiplier", "true", "as_printed"), [(1.25, 0.8, 0.1759, 1.2362), (50, -2, 19, 0)]
)
def test_a_sellers_response(supply, multiplier, true, as_printed):
    question = Market(12.5, 10, Buyers([], 0, 0), Sellers(supply, 0.005, 0.005)), PAPER_PRICES, multiplier
    answers = (
        models.respond(*question)[1],
        models.solve_local(*question).sellers.y,
        printed.corrected_response(*question),
    )
    assert np.concatenate(answers) == approx([true] * 3, abs=1e-4)
    assert printed.printed_response(*question) == approx([as_printed], abs=1e-4)


def test_swapping_the_roots_back_is_not_enough():
    market = Market(12.5, 10, Buyers([], 0, 0), Sellers(50, 0.005, 0.005))
    assert printed._appendix_terms(market, PAPER_PRICES, -2)[0] == approx([19.51], abs=1e-2)


@every_method
@pytest.mark.parametrize("side", ["buyers", "sellers"])
def test_an_empty_side_trades_nothing(solve, side):
    best = solve(replace(PAPER, **{side: getattr(PAPER, side).take([])}), PAPER_PRICES)
    assert (best.satisfaction, best.volume, best.jain_index) == (0, 0, None)


@exact_methods
def test_an_indifferent_seller_trades_at_break_even_and_not_a_rounding_error_below(solve):
    market = Market(10, 4, Buyers(1, 0, 0), Sellers(5, 0, 0.25))
    assert solve(market, Prices(6, 5)).satisfaction == approx(np.log(5))
    assert solve(market, Prices(6, np.nextafter(5, 0))).satisfaction == 0


@exact_methods
def test_the_sign_of_a_margin_is_that_of_the_numbers_given(solve):
    # In floating point 11 − 10 − 10·0.1 is 0, but the number stored for 0.1 is a little more than a tenth.
    assert solve(Market(20, 10, Buyers(1, 0, 0), Sellers(5, 0, 0.1)), Prices(12, 11)).satisfaction == 0


@exact_methods
def test_free_energy_has_a_finite_optimum(solve):
    best = solve(Market(10, 0, Buyers(1, 0, 0), Sellers(5, 0, 0)), Prices(0, 0))
    assert best.satisfaction == approx(np.log(11))
    assert best.volume == approx(best.sellers.y.sum())


@every_method
def test_a_buyer_whose_losses_keep_it_from_its_demand(solve):
    best = solve(Market(30, 1, Buyers(40, 0.05, 0), Sellers([30] * 9, 0.001, 0)), Prices(3, 3))
    assert best.volume > 10, "past the point where more energy delivers less"
    assert models.certify(best).gap < 1e-6


def test_a_market_larger_than_one_block_is_solved_as_a_whole():
    crowd = Market(
        12.5, 10, Buyers(np.full(20_000, 1.25), 0.005, 0.005), Sellers(np.full(20_000, 1.25), 0.005, 0.005)
    )
    assert models.certify(models.solve_fast(crowd, PAPER_PRICES)) == approx([4000 * 7.32663015] * 2)


def test_the_manager_needs_nothing_but_answers_to_its_multiplier():
    heard = []

    def buyer(multiplier):
        heard.append(multiplier)
        return 2 + multiplier

    rounds = a1.manage([buyer], [lambda multiplier: 1 - multiplier], (-2, 2), 1e-9, 50)
    assert [r.multiplier for r in rounds] == heard == [0, -1, -0.5]
    assert [r.imbalance for r in rounds] == [1, -1, 0]


def test_a1_stops_at_the_first_round_within_epsilon():
    sizes = [abs(r.imbalance) for r in models.solve_a1(PAPER, PAPER_PRICES, epsilon=1e-3).rounds]
    assert sizes[-1] <= 1e-3 < min(sizes[:-1])


@pytest.mark.parametrize(
    ("market", "prices", "bracket"),
    [
        (PAPER, PAPER_PRICES, (1, 2)),
        (Market(10, 4, Buyers(1, 0, 0), Sellers(5, 0, 0.25)), Prices(6, 5), None),
    ],
    ids=["a bracket without the answer", "an imbalance that jumps"],
)
def test_a1_reports_that_it_does_not_converge(market, prices, bracket):
    with pytest.raises(models.NotConverged, match="did not converge") as error:
        models.solve_a1(market, prices, bracket=bracket)
    assert 1 < len(error.value.rounds) <= 200


def spoil(monkeypatch, solvers, change):
    solve = model.solve
    monkeypatch.setattr(
        model, "solve", lambda *args: change(solve(*args)) if args[3] in solvers else solve(*args)
    )


@pytest.mark.skipif("ECOS" not in available_solvers(), reason="ECOS is not installed")
@pytest.mark.parametrize(
    "change", [lambda _: None, lambda answer: replace(answer, satisfaction=9.0)], ids=["fails", "errs"]
)
def test_ecos_goes_first_and_clarabel_takes_over(monkeypatch, change):
    assert models.solve_oracle(PAPER, PAPER_PRICES).solver == "ECOS"
    spoil(monkeypatch, ["ECOS"], change)
    assert models.solve_oracle(PAPER, PAPER_PRICES).solver == "CLARABEL"


def test_the_oracle_gives_no_number_that_it_cannot_certify(monkeypatch):
    spoil(monkeypatch, available_solvers(), lambda answer: replace(answer, multiplier=np.nan))
    with pytest.raises(models.Undecided, match="could not decide"):
        models.solve_oracle(PAPER, PAPER_PRICES)


def test_the_oracle_works_in_silence_where_ecos_is_not_installed():
    script = (
        "import sys; sys.modules['ecos'] = None\n"
        "from reference_models import solve_oracle; from tests.markets import *\n"
        "print(solve_oracle(PAPER, PAPER_PRICES).solver)"
    )
    root = __file__.rsplit("tests", 1)[0]
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=root, check=True
    )
    assert (done.stdout, done.stderr) == ("CLARABEL\n", "")


@pytest.mark.parametrize("solvers", [None, ["CLARABEL"]])
def test_the_oracle_decides_a_rounding_error_above_break_even(solvers):
    market = Market(26.4, 9.398, Buyers(4.57, 0.00937, 0.036), Sellers(0.001, 0.000537, 0.11))
    best = models.solve_oracle(market, Prices(13, 10.43178), solvers)
    assert 0 < best.volume < 1e-10
    assert best.bounds == approx((0, 0), abs=1e-9)


@pytest.mark.parametrize("solvers", [None, ["CLARABEL"]])
@pytest.mark.parametrize(
    "market",
    [
        Market(22, 5, Buyers([200, 700, 30], 1e-5, 0.005), Sellers([500, 900], 1e-5, 0.005)),
        Market(22, 5, Buyers([1e-6, 3, 4e5], 1e-7, 0.005), Sellers([2e-7, 0.5, 8e5], 1e-7, 0.005)),
    ],
    ids=["five shops", "twelve orders of magnitude"],
)
def test_the_oracle_decides_markets_of_any_real_size(market, solvers):
    best = models.solve_oracle(market, Prices(15, 12), solvers)
    assert best.satisfaction == approx(models.solve_fast(market, Prices(15, 12)).satisfaction, rel=1e-9)
    assert 0 < best.solver_distance < 1e-2


@pytest.mark.filterwarnings("error")
def test_clarabel_solves_a_fractional_alpha_without_a_warning():
    market = replace(PAPER, model=models.Model(alpha=0.123))
    assert models.certify(models.solve_oracle(market, PAPER_PRICES, ["CLARABEL"])).gap < 1e-6
