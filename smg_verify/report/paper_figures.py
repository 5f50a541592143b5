"""The paper's Figures 1 to 6, computed afresh from Section V's settings."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

import numpy as np

import reference_models as models
from reference_models import Buyers, Market, Prices, Pricing, Sellers, Shape, Solution, Undecided
from reference_models.pricing.exhaustive import price_exhaustive_many
from reference_models.pricing.total_gain import most_total_gain
from smg_verify.claims.alg_bm import GRID
from smg_verify.claims.distributed import ROUNDS_EPSILON
from smg_verify.report.charts import GAMMA, H_HAT, Q_BACK, band_series, hat_series, participant_names, series
from smg_verify.report.schema import Chart, Illustration, Mark, Series

P_OUTS = (12.5, 12.0)
_GAINS = (0, 1, 2, 3, 4, 5)
_SHOWN_GAINS = (1, 3, 5)
_A1_PRICES = Prices(11.5, 11.0)
_LINES: tuple[Mark, ...] = ("line", "dashed", "dotted")

ASSUMPTIONS = [
    "The paper gives no supply for a seller; we use 1.25 kWh, the buyers' demand.",
    "It draws each a at random and does not list them; we draw our own from the report's seed.",
    "It gives five buyers and five sellers for Figure 3; we use that for Figures 1, 4, 5 and 6 too.",
    "It gives Γ = 1, 3 and 5 for Figure 5; we use those in Figure 1, and 0 to 5 elsewhere.",
    (
        "For Figure 2 it gives no prices, bracket or ε; "
        f"we use (11.5, 11), ±(p_out − p_back) and {ROUNDS_EPSILON:g}."
    ),
    f"Its K = {GRID} is named only as an example; we use it for Alg-Ex and Alg-BM.",
    "Its Figure 4 shows computing time; ours counts bottom-layer solves, which is the same on every machine.",
]


@dataclass(frozen=True)
class Experiment:
    """One pair of utility prices, priced by each method at Γ = 0, 1, ..., 5."""

    market: Market
    certified: list[Pricing]
    brent: list[Pricing]
    exhaustive: list[Pricing]
    shapes: list[Shape]
    """What is proved about Ĥ, for each Γ that Figure 1 shows."""

    @property
    def title(self) -> str:
        return f"(p_out, p_back) = ({self.market.p_out:g}, {self.market.p_back:g})"

    def name(self, figure: int) -> str:
        return f"figure-{figure}-p-out-{self.market.p_out:g}".replace(".", "-")


def section_v_market(p_out: float, buyers: int, sellers: int, seed: int) -> Market:
    a = np.random.default_rng(seed).uniform(0.0025, 0.0075, buyers + sellers)
    return Market(p_out, 10.0, Buyers(1.25, a[:buyers], 0.005), Sellers(1.25, a[buyers:], 0.005))


def run_experiment(p_out: float, seed: int) -> Experiment:
    market = section_v_market(p_out, 5, 5, seed)
    return Experiment(
        market,
        [models.price_certified(market, gain) for gain in _GAINS],
        [models.price_brent(market, gain, GRID) for gain in _GAINS],
        price_exhaustive_many(market, _GAINS, GRID),
        [models.h_hat_shape(market, gain) for gain in _SHOWN_GAINS],
    )


def paper_figures(experiments: list[Experiment], seed: int) -> list[Illustration]:
    return [
        _shape(experiments),
        _convergence(seed),
        _accuracy(experiments),
        _work(experiments),
        _fairness(experiments),
        _benefits(experiments),
    ]


def _solved(pricing: Pricing) -> Solution:
    if pricing.solution is None:
        raise Undecided(
            "a pricing method found no price in the paper's setting, so its figures cannot be drawn."
        )
    return pricing.solution


def _shape(experiments: list[Experiment]) -> Illustration:
    charts = []
    for e in experiments:
        drawn = [hat_series(f"Γ = {g}", e.market, g, _LINES[i], i) for i, g in enumerate(_SHOWN_GAINS)]
        drawn += [band_series("" if i else "proved bounds", shape, i) for i, shape in enumerate(e.shapes)]
        tops = [_solved(e.certified[gain]) for gain in _SHOWN_GAINS]
        drawn.append(
            series("optimum", [t.prices.q_back for t in tops], [t.satisfaction for t in tops], "ring", 3)
        )
        alt = "Ĥ against q_back for three values of Γ, with the certified optimum ringed on each curve."
        charts.append(
            Chart(name=e.name(1), title=e.title, alt=alt, x_label=Q_BACK, y_label=H_HAT, series=drawn)
        )
    shapes = [shape for e in experiments for shape in e.shapes]
    proved = [shape for shape in shapes if shape.status == "one-hump"]
    caption = "Each curve lies in its shaded band at every q_back, and ends where Γ can no longer be earned."
    if proved:
        caption += (
            " The paper could only plot that Ĥ has one hump. "
            f"For {len(proved)} of these {len(shapes)} curves it is proved, by bands finer "
            f"than those drawn: no dip is deeper than {_rounded_up(max(s.deepest for s in proved))}. "
            f"That leaves out at most {_rounded_up(max(s.sliver for s in proved))} "
            "cents of q_back on a curve, where Γ is only just earned."
        )
    return Illustration(title="Figure 1: the shape of Ĥ", caption=caption, charts=charts)


def _rounded_up(value: float) -> str:
    return f"{Context(prec=2, rounding=ROUND_CEILING).create_decimal(value):f}"


def _convergence(seed: int) -> Illustration:
    charts, counts = [], []
    for buyers, sellers in ((10, 5), (10, 10)):
        multipliers: list[Series] = []
        values: list[Series] = []
        for colour, p_out in enumerate(P_OUTS):
            market = section_v_market(p_out, buyers, sellers, seed)
            rounds = models.solve_a1(market, _A1_PRICES, ROUNDS_EPSILON).rounds
            best, steps = models.solve_oracle(market, _A1_PRICES), range(1, len(rounds) + 1)
            reached = [
                Solution.of(market, _A1_PRICES, r.bought, r.sold, r.multiplier).satisfaction for r in rounds
            ]
            label, ends = f"p_out = {p_out:g}", [1, len(rounds)]
            for drawn, path, goal in (
                (multipliers, [r.multiplier for r in rounds], best.multiplier),
                (values, reached, best.satisfaction),
            ):
                drawn.append(series(f"A1, {label}", steps, path, "joined", colour))
                drawn.append(series(f"oracle, {label}", ends, [goal] * 2, _LINES[colour + 1], colour))
            counts.append(len(rounds))
        for word, y_label, drawn in (
            ("lambda", "λ (satisfaction per kWh)", multipliers),
            ("satisfaction", "Total satisfaction (no unit)", values),
        ):
            chart = Chart(
                name=f"figure-2-{word}-{buyers}-{sellers}",
                title=f"{buyers} buyers and {sellers} sellers",
                alt=f"A1's {word} by round, settling on the oracle's value at both pairs of utility prices.",
                x_label="Round (count)",
                y_label=y_label,
                series=drawn,
            )
            charts.append(chart)
    caption = (
        f"A1 settles on the oracle's values in {min(counts)} to {max(counts)} rounds. "
        "Early rounds can lie above the optimum, since their trades do not balance yet."
    )
    return Illustration(title="Figure 2: A1 converges", caption=caption, charts=charts)


def _accuracy(experiments: list[Experiment]) -> Illustration:
    charts, largest = [], np.zeros(2)
    for e in experiments:
        brent, exhaustive = (
            np.array([(s.prices.q_back, s.satisfaction) for s in map(_solved, method)])
            for method in (e.brent, e.exhaustive)
        )
        errors = 100 * np.abs(brent / exhaustive - 1)
        largest = np.maximum(largest, errors.max(axis=0))
        drawn = [
            series(name, _GAINS, errors[:, i], "joined", i)
            for i, name in enumerate(("q_back", "satisfaction"))
        ]
        alt = "The relative difference between Alg-BM and Alg-Ex, in q_back and in satisfaction, against Γ."
        y_label = "Alg-BM's difference from Alg-Ex (%)"
        charts.append(
            Chart(name=e.name(3), title=e.title, alt=alt, x_label=GAMMA, y_label=y_label, series=drawn)
        )
    caption = (
        f"The two methods differ by at most {largest[0]:.2g}% in q_back "
        f"and {largest[1]:.1g}% in satisfaction."
    )
    return Illustration(title="Figure 3: Alg-BM's accuracy", caption=caption, charts=charts)


def _work(experiments: list[Experiment]) -> Illustration:
    charts = []
    for e in experiments:
        methods = {"Alg-Ex": e.exhaustive, "Alg-BM": e.brent, "certified": e.certified}
        drawn = [
            series(name, _GAINS, [p.solves for p in runs], "joined", i)
            for i, (name, runs) in enumerate(methods.items())
        ]
        alt = (
            "Bottom-layer solves against Γ on a logarithmic scale, "
            "for Alg-Ex, Alg-BM and our certified method."
        )
        y_label = "Bottom-layer solves (count)"
        chart = Chart(
            name=e.name(4), title=e.title, alt=alt, x_label=GAMMA, y_label=y_label, series=drawn, log_y=True
        )
        charts.append(chart)
    share = max(b.solves / x.solves for e in experiments for b, x in zip(e.brent, e.exhaustive, strict=True))
    most = max(pricing.solves for e in experiments for pricing in e.certified)
    caption = (
        f"Alg-BM saves at least {1 - share:.1%} of Alg-Ex's solves; at Γ = 0 it skips the linear search. "
        f"Our certified method, which also proves its answer, takes at most {most:,}."
    )
    return Illustration(title="Figure 4: the work of each method", caption=caption, charts=charts)


def _fairness(experiments: list[Experiment]) -> Illustration:
    charts, indices = [], []
    for e in experiments:
        drawn = []
        for colour, gain in enumerate(_SHOWN_GAINS):
            best = _solved(e.certified[gain])
            indices.append(best.jain_index or 0.0)
            drawn.append(
                series(
                    f"Γ = {gain}: Jain {indices[-1]:.4f}", range(e.market.size), best.gains, "bars", colour
                )
            )
        chart = Chart(
            name=e.name(5),
            title=e.title,
            alt=(
                "Each participant's gain at three values of Γ. "
                "The bars are nearly level, and lower at higher Γ."
            ),
            x_label="Buyers (b) and sellers (s)",
            y_label="Gain (cents)",
            series=drawn,
            categories=participant_names(e.market),
        )
        charts.append(chart)
    caption = (
        "Everyone gains, and by nearly the same amount: "
        f"Jain's index is {min(indices):.4f} to {max(indices):.4f}."
    )
    return Illustration(title="Figure 5: each participant's gain", caption=caption, charts=charts)


def _benefits(experiments: list[Experiment]) -> Illustration:
    charts, gap = [], 0.0
    for e in experiments:
        best = [_solved(pricing) for pricing in e.certified]
        totals, most = (
            [s.total_gain for s in best],
            [most_total_gain(e.market, gain).upper for gain in _GAINS],
        )
        gap = max(gap, *(1 - total / ceiling for total, ceiling in zip(totals, most, strict=True)))
        drawn = [
            series("satisfaction", _GAINS, [s.satisfaction for s in best], "joined", 0),
            series("total gain", _GAINS, totals, "joined", 1),
            series("most total gain possible", _GAINS, most, "ring", 3),
        ]
        alt = (
            "Satisfaction and total gain both fall as Γ rises. "
            "The total gain sits on the most that is possible."
        )
        y_label = "Gain (cents), satisfaction (no unit)"
        charts.append(
            Chart(name=e.name(6), title=e.title, alt=alt, x_label=GAMMA, y_label=y_label, series=drawn)
        )
    caption = (
        f"Both fall as Γ rises. The total gain is within {100 * gap:.1g}% of the most possible (the rings)."
    )
    return Illustration(title="Figure 6: benefits against the manager's gain", caption=caption, charts=charts)
