"""The identities and the rounded constants of docs/maths/property-1.md, under their names there."""

from pathlib import Path

import pytest
import sympy
from mpmath import iv

from tests.models.intervals import Bound, between, exact, limits_missing_from, near, over

PAGE = Path(__file__).parents[2] / "docs" / "maths" / "property-1.md"


def one_participant():
    """Steps 1 and 2, as pairs of expressions in c, k and y that must be equal."""
    c, k, y = sympy.symbols("c k y", positive=True)
    w = 1 + c * y - k * y**2
    satisfaction = sympy.log(w)
    mu = (c - 2 * k * y) / w
    kappa = (1 - mu * y) / w
    sigma_squared = mu**2 + 2 * k / w
    rho_squared = y**2 * sigma_squared / w**2
    u = mu * y
    t = 2 * k / (w * sigma_squared)
    e = k * y**2 / w + t * u * (2 - u) / 2

    def prime(quantity):
        """The derivative in ln k, with y moving so that μ stays as it is."""
        y_slope = -mu.diff(k) / mu.diff(y)
        return k * (quantity.diff(k) + quantity.diff(y) * y_slope)

    # The page's κ′/ρ times sigma, which clears the square root.
    kappa_slope = t * mu * (2 - u) ** 2 / 2 + (1 - u) * y * k / w
    return {
        "mu is the marginal satisfaction": (satisfaction.diff(y), mu),
        "mu starts at c": (mu.subs(y, 0), c),
        "mu ends at -c": (mu.subs(y, c / k), -c),
        "w from mu": (w, (1 + k * y**2) / (1 - mu * y)),
        "the derivative in c": (satisfaction.diff(c), y / w),
        "twice in c": (satisfaction.diff(c, c), -(y**2) / w**2),
        "in c and y": (satisfaction.diff(c, y), kappa),
        "twice in y": (satisfaction.diff(y, y), -sigma_squared),
        "1 - t": (mu**2 / sigma_squared, 1 - t),
        "the slope of ln y": (prime(y) / y, -t * (1 - u / 2)),
        "the slope of ln w": (prime(w) / w, -e),
        "the slope of ln rho": (prime(rho_squared) / (2 * rho_squared), -t * (1 - u) / 2 + e * (1 + t / 2)),
        "the slope of kappa": (prime(kappa) * w / y, kappa_slope),
    }


def the_margins():
    """The gains (3) and (7), with the trade with the utility that makes (1) and (5) tight."""
    p_out, p_back, q_out, q_back, a, b, energy, y = sympy.symbols("p_out p_back q_out q_back a b energy y")
    loss = a * y**2 + b * y
    bought = energy - (y - loss)
    sold = energy - (y + loss)
    v = p_out * (1 - b) - q_out
    z = q_back - p_back * (1 + b)
    d = p_out * (1 - b) - p_back * (1 + b)
    return {
        "a buyer's gain": (p_out * (energy - bought) - q_out * y, v * y - p_out * a * y**2),
        "a seller's gain": (p_back * (sold - energy) + q_back * y, z * y - p_back * a * y**2),
        "the spread": (q_out - q_back, d - v - z),
    }


def one_side():
    """F's second derivatives, from the moves of three free trades. `curvature` is the page's Σ_all y²/w²."""
    kappas = sympy.symbols("kappa1:4")
    weights = sympy.symbols("weight1:4")
    dc, d_volume, d_mu, curvature = sympy.symbols("dc d_volume d_mu curvature")
    free = list(zip(kappas, weights, strict=True))
    moves = [(kappa * dc - d_mu) * weight for kappa, weight in free]
    (mu_move,) = sympy.solve(sum(moves) - d_volume, d_mu)
    f_c_move = -curvature * dc + sum(kappa * move for kappa, move in zip(kappas, moves, strict=True))
    f_c_move = f_c_move.subs(d_mu, mu_move)
    theta = sum(kappa * weight for kappa, weight in free) / sum(weights)
    scatter = sum((kappa - theta) ** 2 * weight for kappa, weight in free)

    sellers_weight = sympy.Symbol("sellers_weight")
    sellers_mu_move = -d_volume / sellers_weight
    (volume_move,) = sympy.solve(mu_move + sellers_mu_move, d_volume)
    return {
        "F_YY": (mu_move.diff(d_volume), -1 / sum(weights)),
        "F_Yc": (mu_move.diff(dc), theta),
        "F_cY": (f_c_move.diff(d_volume), theta),
        "F_cc": (f_c_move.diff(dc), -curvature + scatter),
        "dY/dv at slack prices": (volume_move / dc, theta / (1 / sum(weights) + 1 / sellers_weight)),
    }


def the_left_piece():
    """Step 5 on one stretch, with one seller at its cap. F's Taylor polynomial stands in for F."""
    z, z_0, d, gain, k, m, capped, slope, delta = sympy.symbols("z z_0 D gain k m capped slope delta")
    f_c, mu, f_cc, f_cy, f_yy = sympy.symbols("F_c mu F_cc F_cY F_YY")
    s = capped + slope * z
    phi = d - z - gain / s
    phi_slope = -1 + gain * slope / s**2
    dc = phi - phi.subs(z, z_0)
    dy = s - s.subs(z, z_0)
    f = f_c * dc + mu * dy + f_cc * dc**2 / 2 + f_cy * dc * dy + f_yy * dy**2 / 2
    w = 1 + z * m - k * m**2
    h_hat = sympy.log(w) + f

    first = m / w + f_c * phi_slope + mu * slope
    second = -(m**2) / w**2 + f_cc * phi_slope**2 + 2 * f_cy * phi_slope * slope + f_yy * slope**2
    second += f_c * phi.diff(z, z)
    lower_slope = slope - delta
    past_a_kink = m / w + z * delta + f_c * (-1 + gain * lower_slope / s**2) + mu * lower_slope
    w_most = sympy.Symbol("w_most")
    return {
        "the slope of phi": (phi.diff(z), phi_slope),
        "the slope of H-hat": (h_hat.diff(z).subs(z_0, z), first),
        "the curvature of H-hat": (h_hat.diff(z, z).subs(z_0, z), second),
        "the jump at a kink": (past_a_kink - first, delta * (z - mu - f_c * gain / s**2)),
        "the slope (∗) of Proposition 3's page": (
            capped / w_most - s + mu * slope,
            (mu - z) * slope - capped * (1 - 1 / w_most),
        ),
    }


IDENTITIES = the_margins() | one_participant() | one_side() | the_left_piece()


@pytest.mark.parametrize("name", IDENTITIES)
def test_an_identity_holds(name):
    left, right = IDENTITIES[name]
    numerator = sympy.numer(sympy.together(left - right))
    assert sympy.expand(numerator) == 0


def the_setting():
    a = between("0.0025", "0.0075")
    b = near("0.005")
    # The roots of y ∓ (a·y² + b·y) = 1.25, in a form that has a once.
    buyer_cap = 2.5 / (1 - b + iv.sqrt((1 - b) ** 2 - 5 * a))
    seller_cap = 2.5 / (1 + b + iv.sqrt((1 + b) ** 2 + 5 * a))
    return {
        "the least D": Bound(12 * exact("0.995") - exact("10.05"), least="1.89"),
        "the greatest D": Bound(exact("12.5") * exact("0.995") - exact("10.05"), most="2.3875"),
        "a buyer's k": Bound(exact("12.5") * exact("0.0075"), most="0.09375"),
        "a buyer's m": Bound(buyer_cap, "1.26", "1.269"),
        "a buyer's km": Bound(exact("0.09375") * exact("1.269"), most="0.119"),
        "any ky² up to y = 1.27": Bound(exact("0.09375") * exact("1.27") ** 2, most="0.152"),
        "a seller's k": Bound(10 * exact("0.0075"), most="0.075"),
        "a seller's m": Bound(seller_cap, "1.232", "1.24"),
        "a seller's km": Bound(exact("0.075") * exact("1.24"), most="0.093"),
        "a seller's km²": Bound(exact("0.075") * exact("1.24") ** 2, most="0.1154"),
        "the ratio of two k": Bound(exact("0.0075") / exact("0.0025"), most="3"),
        "over-buying": Bound(exact("2.39") * (1 + exact("1.27") * exact("2.39")), most="10"),
    }


def step_2():
    t = between(0, 1)
    u = between("-0.152", 1)
    loss = between(0, "0.152")
    e = between("-0.164", "0.652")
    second_factor = between(0, "1.27") * between(0, "0.217")

    def kappa_slope(first_factor, u):
        return first_factor * (2 - u) ** 2 / 2 + (1 - u) * second_factor

    # u(2 − u) is written as 1 − (1 − u)², which has u once.
    e_enclosure = loss + t * (1 - (1 - u) ** 2) / 2
    return {
        "t·√(1 − t)": Bound(over(lambda t: t * iv.sqrt(1 - t), t, pieces=8192), most="0.385"),
        "k/(w·sigma)": Bound(iv.sqrt(near("0.09375") / 2), most="0.217"),
        "(ln y)′": Bound(-(1 - exact("-0.152") / 2), least="-1.076"),
        "the least E": Bound(e_enclosure, least="-0.164"),
        "the greatest E": Bound(exact("0.152") + exact(1, 2), most="0.652"),
        "(ln rho)′": Bound(-t * (1 - u) / 2 + e * (1 + t / 2), "-0.83", "0.98"),
        "κ′/rho for u ≥ 0": Bound(kappa_slope(between(0, "0.385"), between(0, 1)), "-0.9", "1.05"),
        "κ′/rho for u < 0": Bound(kappa_slope(between("-0.385", 0), between("-0.152", 0)), "-0.9", "1.05"),
        "the integral": Bound(near("1.05") * (iv.sqrt(3) - 1), most="0.77"),
    }


def step_3():
    d = between("1.89", "2.3875")
    buyer_u = between("-0.119", "0.093") * between(0, "1.27")
    seller_u = between("-0.093", "0.119") * between(0, "1.24")
    sigmas = 2 * exact("0.119") ** 2 + 2 * exact("0.09375") + 2 * exact("0.075")
    margins = exact("0.119") * exact("0.31") + 2 * exact("0.119") + 2 * exact("0.093")
    return {
        "a free buyer's w": Bound((1 + between(0, "0.152")) / (1 - buyer_u), most="1.31"),
        "a free seller's w": Bound((1 + between(0, "0.1154")) / (1 - seller_u), most="1.31"),
        "a free buyer's κ": Bound((1 - buyer_u) / between(1, "1.31"), least="0.65"),
        "a free seller's κ": Bound((1 - seller_u) / between(1, "1.31"), least="0.65"),
        "the two sigma²": Bound(sigmas, most="0.366"),
        "v + z at slack prices": Bound(margins, most="0.461"),
        "the spread": Bound(exact("1.89") - exact("0.47"), least="1.42"),
        "the slope that is needed": Bound(1 / exact("1.42"), most="0.705"),
        "M − Y": Bound(1 / exact("0.733") - 1, least="0.364"),
        "the slope where Y = B": Bound(exact("0.364") / exact("0.119"), least="3"),
        "the count with all free": Bound(1 / (exact("1.27") * exact("0.733")), least="1"),
        "a free trade": Bound(near("1.232") / near(3) ** near("1.076"), least="0.37"),
        "its shortfall": Bound(exact("1.27") - exact("0.37"), most="0.9"),
        "the count with someone capped": Bound(exact("0.364") / exact("0.9"), least="0.404"),
        "the slope at slack prices": Bound(exact("0.65") * exact("0.404") / exact("0.366"), least="0.717"),
        "Y/M": Bound(near("0.55") / (1 - near("0.47") / d), most="0.733"),
    }


def step_4():
    return {
        "T": Bound((1 - exact("0.55")) * exact("1.89"), least="0.85"),
        "v₁ + z₁": Bound(exact("0.119") + exact("0.093"), most="0.47"),
        "the middle's length": Bound(exact("0.85") - exact("0.119") - exact("0.093"), least="0.63"),
        "z on the right": Bound(exact("0.85") - exact("0.119"), least="0.73"),
    }


BOUNDS = the_setting() | step_2() | step_3() | step_4()


@pytest.mark.parametrize("name", BOUNDS)
def test_a_rounded_constant_is_a_true_bound(name):
    bound = BOUNDS[name]
    assert bound.holds(), [float(end) for end in bound.ends()]


def test_each_constant_that_is_checked_is_on_the_page():
    assert limits_missing_from(PAGE, BOUNDS) == set()
