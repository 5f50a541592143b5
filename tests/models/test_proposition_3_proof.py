"""The rounded constants of docs/maths/proposition-3.md. Those of Property 1's page are taken as given."""

from pathlib import Path

import pytest
import sympy
from mpmath import iv

from tests.models.intervals import Bound, between, exact, limits_missing_from, near, over

PAGE = Path(__file__).parents[2] / "docs" / "maths" / "proposition-3.md"
P_OUT = between(12, "12.5")


def first_saving(p_out):
    """D."""
    return near("0.995") * p_out - near("10.05")


def coarsest_step(p_out):
    return (p_out - 10) / 200


def least_tau(p_out):
    """0.45·D − ε at K = 200. It is linear in p_out, and exact at an exact p_out."""
    return exact("0.45") * (exact("0.995") * p_out - exact("10.05")) - (p_out - 10) / exact(200)


def the_setting():
    def sellers_km(a):
        return 10 * a * 2.5 / (near("1.005") + iv.sqrt(near("1.005") ** 2 + 5 * a))

    return {
        "a buyer's least km": Bound(12 * exact("0.0025") * exact("1.26"), least="0.0378"),
        "a seller's km": Bound(over(sellers_km, between("0.0025", "0.0075"), pieces=64), "0.0308", "0.0925"),
        "τ₀ at p_out = 12": Bound(least_tau(12), least="0.8405"),
        "τ₀ at p_out = 12.5": Bound(least_tau(exact("12.5")), least="0.8405"),
    }


def lemma_a():
    room = exact("0.0406")
    poorest, others = exact("0.05"), exact("0.155")
    # Of two caps on one side, neither is more than this share of their sum.
    share = max(exact("1.269") / exact("2.529"), exact("1.24") / exact("2.472"))
    return {
        "c − km of the poorest": Bound(poorest / exact("1.232"), most="0.0406"),
        "a short buyer's gain": Bound(
            exact("1.269") * (exact("0.119") + room - exact("0.0378")), most="0.155"
        ),
        "a short seller's gain": Bound(
            exact("1.24") * (exact("0.0925") + room - exact("0.0308")), most="0.155"
        ),
        "the mean gain of two": Bound((1 - share) * poorest + share * others, most="0.104"),
        "the mean gain for each member": Bound(max(poorest, exact("0.104") / 2, others / 3), most="0.06"),
        "the other margin": Bound(exact("0.84") - exact("0.119") - room, least="0.68"),
        "the other side's gain on a kWh": Bound(
            exact("0.84") - exact("0.119") - exact("0.0925") - room, least="0.587"
        ),
        "the other side's mean gain": Bound(exact("0.587") * exact("1.232") / 12, least="0.06"),
        "w on a long side": Bound(1 + exact("0.35") * exact("1.269"), most="1.445"),
        "the margin beside a long side": Bound(exact("0.84") - exact("0.35"), least="0.49"),
        "w beside a long side": Bound(1 + exact("1.232") * (exact("0.49") - exact("0.119")), least="1.457"),
        "the distance from a short side's end": Bound(poorest / exact("1.269"), least="0.039"),
        "the distance from a long side's end": Bound(exact("0.35") - exact("0.119"), least="0.039"),
    }


def the_first_trial():
    def z(p_out):
        return (3 - iv.sqrt(5)) / 2 * (p_out - 10) - near("0.05")

    def room(p_out):
        return near("0.45") * first_saving(p_out) - coarsest_step(p_out) - z(p_out)

    satisfaction = iv.log(1 + near("0.7139") * near("1.232") - near("0.1154")) / near("1.24")
    return {
        "the first z": Bound(z(P_OUT), least="0.7139"),
        "its distance from τ₀": Bound(over(room, P_OUT, pieces=64), least="0.119"),
        "its G/M": Bound(satisfaction, least="0.457"),
    }


def marginal_satisfaction(c, k, y):
    return (c - 2 * k * y) / (1 + c * y - k * y**2)


def the_slopes():
    buyers_mu = marginal_satisfaction(exact("0.48"), exact("0.09375"), exact("1.269"))
    sellers_mu = marginal_satisfaction(exact("0.72"), exact("0.075"), exact("1.24"))
    sellers_w = 1 + exact("1.24") * (exact("0.0925") - exact("0.0308"))
    buyers_w = 1 + exact("1.269") * (exact("0.119") - exact("0.0378"))
    left = (exact("0.166") - exact("0.0925")) * exact("13.33") - exact("13.64") * exact("0.0711")
    right = (exact("0.3") - exact("0.119")) * exact("10.66") - exact("13.96") * exact("0.094")
    return {
        "v on the left": Bound(exact("0.573") - exact("0.0925"), least="0.48"),
        "μ on the left": Bound(buyers_mu, least="0.166"),
        "S′": Bound(1 / exact("0.075"), least="13.33"),
        "C on the left": Bound(11 * exact("1.24"), most="13.64"),
        "1 − 1/W on the left": Bound(1 - 1 / sellers_w, most="0.0711"),
        "the slope on the left": Bound(left, least="0.009"),
        "z on the right": Bound(exact("0.8405") - exact("0.119"), least="0.72"),
        "μ on the right": Bound(sellers_mu, least="0.3"),
        "B′": Bound(1 / exact("0.09375"), least="10.66"),
        "C on the right": Bound(11 * exact("1.269"), most="13.96"),
        "1 − 1/W on the right": Bound(1 - 1 / buyers_w, most="0.094"),
        "the slope on the right": Bound(right, least="0.6"),
    }


def the_left():
    def volume(p_out):
        return near("0.55") / (1 - (near("0.573") + coarsest_step(p_out)) / first_saving(p_out))

    return {
        "Y/M at a small τ": Bound(over(volume, P_OUT, pieces=64), most="0.796"),
        "G/M at a small τ": Bound(exact("0.573") * exact("0.796"), most="0.457"),
    }


def theorem_1():
    def t(step):
        return 2 * step / 3 + exact("4e-7")

    step = exact("2.5") / 1000
    loss = (step + exact("1.26") * t(step) ** 2) / exact("0.457")
    return {
        "SciPy's relative tolerance, in 1e-7": Bound(2e7 * iv.sqrt(near("2.2e-16")) * P_OUT, most="4"),
        "t": Bound(t(exact("2.5") / 200), most="0.039"),
        "half the curvature": Bound((exact("1.269") + exact("1.24")) / 2, most="1.26"),
        "the loss at K = 1000, in percent": Bound(100 * loss, most="0.55"),
    }


def theorem_2():
    def gain(y):
        return y * (exact("0.35") - exact("0.09375") * y)

    return {
        "the largest trade": Bound(exact("1.232") / 12, least="0.1026"),
        "the least trade": Bound(near("0.1026") / near(3) ** near("1.076"), least="0.031"),
        "the gain on the least trade": Bound(gain(exact("0.031")), least="0.01"),
        "the gain at a cap": Bound(gain(exact("1.269")), least="0.01"),
    }


def theorem_3():
    return {"a golden step's share": Bound((3 - iv.sqrt(5)) / 2, "0.38", "0.5")}


BOUNDS = (
    the_setting()
    | lemma_a()
    | the_first_trial()
    | the_slopes()
    | the_left()
    | theorem_1()
    | theorem_2()
    | theorem_3()
)


@pytest.mark.parametrize("name", BOUNDS)
def test_a_rounded_constant_is_a_true_bound(name):
    bound = BOUNDS[name]
    assert bound.holds(), [float(end) for end in bound.ends()]


def test_each_constant_that_is_checked_is_on_the_page():
    assert limits_missing_from(PAGE, BOUNDS) == set()


def test_marginal_satisfaction_rises_with_the_margin_and_falls_with_the_losses_and_the_trade():
    c, k, y = sympy.symbols("c k y", positive=True)
    w = 1 + c * y - k * y**2
    mu = marginal_satisfaction(c, k, y)
    assert sympy.simplify(mu.diff(c) - (1 + k * y**2) / w**2) == 0
    assert sympy.simplify(mu.diff(k) + y * (2 + c * y) / w**2) == 0
    assert sympy.simplify(mu.diff(y) + mu**2 + 2 * k / w) == 0
