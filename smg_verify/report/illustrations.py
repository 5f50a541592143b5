"""For each counterexample, a plot that makes the failure plain."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

import reference_models as models
from reference_models import Prices, Solution, printed
from smg_verify.claims.case import Case
from smg_verify.claims.distributed import ROUNDS_EPSILON
from smg_verify.claims.search import Counterexample
from smg_verify.claims.top import optimum
from smg_verify.report.charts import H_HAT, Q_BACK, band_series, hat_series, participant_names, series
from smg_verify.report.schema import Chart, Illustration

# A caption, and the fields of a chart other than its name.
ChartData = tuple[str, dict[str, Any]]


def illustrate(claim_id: str, regime: str, found: Counterexample) -> Illustration:
    chart_data = _CHARTS.get(claim_id, _trades if "q_out" in found.case.given else _h_hat)
    caption, fields = chart_data(found)
    return Illustration(caption=caption, charts=[Chart(name=f"{claim_id}-{regime}", **fields)])


def illustrate_near_miss(claim_id: str, found: Counterexample) -> Illustration:
    """Ĥ on the whole range, where the dip is too shallow to see, and then close up."""
    market, gain = found.case.market, found.case["gain"]
    left, middle, _ = found.outcome.evidence["points"]
    bottom = series("the dip", [middle["q_back"]], [middle["upper"]], "ring", 1)
    width = middle["q_back"] - left["q_back"]
    close = models.h_hat_curve(market, np.linspace(left["q_back"], middle["q_back"] + width / 5, 301), gain)
    # Past the dip Ĥ climbs so steeply that it would flatten the rest of the plot, so it is cut off.
    ceiling = left["lower"] + 2 * (left["lower"] - middle["upper"])
    shown = np.cumsum(close.satisfaction.lower > ceiling) <= 1
    heights = np.minimum(close.satisfaction.lower[shown], ceiling)
    whole = Chart(
        name=f"{claim_id}-near",
        title=f"Ĥ at Γ = {gain:.4g}",
        alt="Ĥ against q_back. It seems to have one hump, with a short ledge at its left foot.",
        x_label=Q_BACK,
        y_label=H_HAT,
        series=[hat_series("Ĥ", market, gain), bottom],
    )
    changes = {
        "name": f"{claim_id}-near-close",
        "title": "The left foot, close up",
        "alt": "The ledge, magnified. Ĥ rises, falls a little, and then rises steeply.",
        "series": [series("Ĥ", close.q_back[shown], heights), bottom],
    }
    caption = "Ĥ falls a little just before the sellers with the higher b start to trade."
    return Illustration(caption=caption, charts=[whole, whole.model_copy(update=changes)])


def _rounds(found: Counterexample) -> ChartData:
    rounds = models.solve_a1(found.case.market, found.case.prices, ROUNDS_EPSILON, max_rounds=2000).rounds
    sizes, promised = [max(abs(r.imbalance), 1e-12) for r in rounds], found.outcome.evidence["promised"]
    drawn = [
        series("A1's imbalance", range(1, len(rounds) + 1), sizes, "joined"),
        series("ε, where A1 stops", [1, len(rounds)], [ROUNDS_EPSILON] * 2, "dotted", 3),
        series(f"promised: {promised} rounds", [promised] * 2, [min(sizes), max(sizes)], "dashed", 1),
    ]
    return "At the dashed line, where A1 should have stopped, the imbalance has not yet dipped below ε.", {
        "title": f"{len(rounds)} rounds taken, {promised} promised",
        "alt": (
            "A1's imbalance by round. "
            f"It first falls below ε in round {len(rounds)}, after the promised {promised}."
        ),
        "x_label": "Round (count)",
        "y_label": "|Imbalance| (kWh)",
        "log_y": True,
        "series": drawn,
    }


def _response(found: Counterexample) -> ChartData:
    market, prices, at = found.case.market, found.case.prices, found.case["lambda"]
    place = found.outcome.evidence["participant"]
    span = 1.5 * max(abs(at), prices.q_back - market.p_back)
    multipliers = np.linspace(-span, span, 120)

    def answers(multiplier: float) -> tuple[float, float]:
        true = models.respond(market, prices, multiplier)[1][place]
        return true, printed.printed_response(market, prices, multiplier)[place]

    true, as_printed = zip(*map(answers, multipliers), strict=True)
    return "The two curves should be one. The rings mark the answers at the counterexample's λ.", {
        "title": f"Seller {market.sellers.id[place]}'s answer to λ",
        "alt": "A seller's true offer falls as λ rises. The printed formula gives a different curve.",
        "x_label": "λ (satisfaction per kWh)",
        "y_label": "Energy offered, y (kWh)",
        "series": [
            series("true optimum", multipliers, true),
            series("(17) and (18) as printed", multipliers, as_printed, "dashed", 1),
            series(f"λ = {at:.4g}", [at, at], answers(at), "ring", 3),
        ],
    }


def _jump(found: Counterexample) -> ChartData:
    if "above" not in found.outcome.evidence:
        return _trades(found)
    market, prices = found.case.market, found.case.prices
    drawn = []
    for colour, (label, sign) in enumerate((("λ < 0", -1), ("λ > 0", 1))):
        multipliers = sign * np.linspace(1e-9, market.p_out - market.p_back, 60) * market.steepest_slope
        answers = [models.respond(market, prices, multiplier) for multiplier in multipliers]
        drawn.append(series(label, multipliers, [b.sum() - s.sum() for b, s in answers], "line", colour))
    return "A1 looks for a λ at which the imbalance is 0, but the imbalance jumps over it.", {
        "title": "The imbalance that A1 sees",
        "alt": "The imbalance against λ. It is negative up to λ = 0, and jumps to a positive value there.",
        "x_label": "λ (satisfaction per kWh)",
        "y_label": "Bought less sold (kWh)",
        "series": drawn,
    }


def _h_hat_chart(case: Case, stop: Solution | None) -> dict[str, Any]:
    market, gain = case.market, case["gain"]
    drawn = [hat_series("Ĥ", market, gain)]
    if best := models.price_certified(market, gain).solution:
        drawn.append(series("certified optimum", [best.prices.q_back], [best.satisfaction], "ring", 2))
    if stop:
        drawn.append(series("where Alg-BM stops", [stop.prices.q_back], [stop.satisfaction], "cross", 1))
    return {"title": f"Ĥ at Γ = {gain:.4g}", "x_label": Q_BACK, "y_label": H_HAT, "series": drawn}


def _h_hat(found: Counterexample) -> ChartData:
    alt = "Ĥ against q_back, with the certified optimum."
    return "The ring is the certified optimum.", _h_hat_chart(found.case, None) | {"alt": alt}


def _humps(found: Counterexample) -> ChartData:
    fields, points = _h_hat_chart(found.case, None), found.outcome.evidence["points"]
    three = series(
        "the three prices", [p["q_back"] for p in points], [p["lower"] for p in points], "points", 3
    )
    shape = models.h_hat_shape(found.case.market, found.case["gain"], budget=100_000)
    fields["series"] = [band_series("proved bounds on Ĥ", shape), *fields["series"], three]
    fields["alt"] = "Ĥ against q_back. It rises, dips and rises again; three marked points show the dip."
    return "The middle diamond is lower than both outer ones, so Ĥ has more than one hump.", fields


def _brent(found: Counterexample) -> ChartData:
    evidence = found.outcome.evidence
    stop = models.solve_fast(found.case.market, Prices(*evidence["stop"])) if evidence["stop"] else None
    fields = _h_hat_chart(found.case, stop)
    q_backs, heights = np.transpose(evidence["trials"])
    fields["series"].insert(1, series("Alg-BM's trials", q_backs, np.maximum(heights, 0), "points", 4))
    if stop is None:
        fields["alt"] = "Ĥ exists on a short stretch of q_back, and all of Alg-BM's trials lie outside it."
        return "Γ can be earned only under the curve, and every trial misses it.", fields
    fields["alt"] = (
        "Ĥ against q_back, with Alg-BM's trials, the point where it stops, and the higher optimum."
    )
    return "Alg-BM's trials close in on the cross. The ring is the certified optimum.", fields


def _tie(found: Counterexample) -> ChartData:
    if "free" not in found.outcome.evidence:
        return _trades(found)
    value = models.solve_fast(found.case.market, found.case.prices).satisfaction
    along = [0, found.outcome.evidence["free"]]
    return "Every point of the line is an optimum.", {
        "title": "A whole range of optima",
        "alt": (
            "Satisfaction is a level line as the undetermined trade goes from nothing to its largest value."
        ),
        "x_label": "The undetermined trade (kWh)",
        "y_label": "Total satisfaction (no unit)",
        "series": [series("optimal trades", along, [value, value], "joined")],
    }


def _best(case: Case, key: str = "gain") -> Solution:
    solution = optimum(case.market, case[key]).solution
    assert solution, "the claim was judged at these prices"
    return solution


def _bars(case: Case, title: str, y_label: str, heights: dict[str, Any]) -> dict[str, Any]:
    places = range(case.market.size)
    return {
        "title": title,
        "alt": f"{title}, as a bar for each of the {case.market.size} participants.",
        "x_label": "Participant (buyers first)",
        "y_label": y_label,
        "categories": participant_names(case.market),
        "series": [
            series(name, places, y, "bars", colour) for colour, (name, y) in enumerate(heights.items())
        ],
    }


def _gains(caption: str) -> Callable[[Counterexample], ChartData]:
    def chart_data(found: Counterexample) -> ChartData:
        case = found.case
        gains = {f"Γ = {case[key]:.4g}": _best(case, key).gains for key in case.given}
        return caption, _bars(case, "Gains at the best prices", "Gain (cents)", gains)

    return chart_data


def _total(found: Counterexample) -> ChartData:
    totals = [_best(found.case).total_gain, found.outcome.evidence["possible"]]
    return "The difference between the bars is what it costs here to share the gains more evenly.", {
        "title": "The participants' total gain",
        "alt": (
            f"Two bars: {totals[0]:.4g} cents at the model's optimum, and {totals[1]:.4g} that are possible."
        ),
        "x_label": "Objective",
        "y_label": "Total gain (cents)",
        "categories": ["Σ ln(1 + gain)" if found.case.market.is_logarithmic else "Σ U(gain)", "Σ gain"],
        "series": [series("total gain", [0, 1], totals, "bars")],
    }


def _volumes(found: Counterexample) -> ChartData:
    case = found.case
    q_out, q_back = (np.linspace(case[key], case[f"wider_{key}"], 41) for key in ("q_out", "q_back"))
    volumes = models.solve_fast_many(case.market, q_out, q_back).volume
    return "The volume ends higher than it starts, though neither side's price has improved.", {
        "title": "The volume as the spread widens",
        "alt": f"The volume goes from {volumes[0]:.4g} to {volumes[-1]:.4g} kWh as the spread widens.",
        "x_label": "Spread, q_out − q_back (cents per kWh)",
        "y_label": "Volume (kWh)",
        "series": [series("volume", q_out - q_back, volumes)],
    }


def _trades(found: Counterexample) -> ChartData:
    case = found.case
    solutions = {"oracle": models.solve_oracle, "fast solver": models.solve_fast}
    solved = {name: solve(case.market, case.prices) for name, solve in solutions.items()}
    trades = {name: np.concatenate([s.buyers.y, s.sellers.y]) for name, s in solved.items()}
    caption = "Where a pair of bars differs, the fault is in this toolkit's closed forms."
    return caption, _bars(case, "Trades at these prices", "Local trade, y (kWh)", trades)


_CHARTS: dict[str, Callable[[Counterexample], ChartData]] = {
    "a1-optimal-unconditional": _jump,
    "a1-rounds": _rounds,
    "a1-rounds-corrected": _rounds,
    "printed-response": _response,
    "property-1": _humps,
    "property-1-corrected": _humps,
    "proposition-1-unconditional": _tie,
    "proposition-3": _brent,
    "proposition-3-corrected": _brent,
    "alg-bm-agrees": _brent,
    "everyone-gains": _gains("A participant with no bar has energy to trade, and gains nothing."),
    "jain-index": _gains("An index near 1 needs bars of nearly equal height."),
    "gains-fall": _gains("For at least one participant the hatched bar, at the higher Γ, is the taller."),
    "total-gain": _total,
    "volume-monotone": _volumes,
}
