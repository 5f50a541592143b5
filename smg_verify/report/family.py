"""The report's section on the family of models: its figure, and then its place on the page."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import reference_models as models
from reference_models import Buyers, Market, Model, Prices, Sellers, Undecided
from smg_verify import pages
from smg_verify.pages import Block, Code, Link
from smg_verify.pages.document import Span
from smg_verify.report import drawing
from smg_verify.report.charts import series
from smg_verify.report.schema import Chart, ClaimRecord, Illustration, Mark, Report

_PAIR = Market(12.5, 10, Buyers(10, 0.001, 0), Sellers(10, 0.02, 0))
_STREET = Market(22, 5, Buyers([0.1, 0.5, 3], 0.005, 0.005), Sellers([0.5, 1, 2, 2, 3, 3], 0.005, 0.005))
_ALPHAS = (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4)
_GAP = 1e-6


def family_figure() -> Illustration:
    """Where the volume stops being monotone, and what α does to one market at its best prices."""
    before, after = (models.solve_oracle(replace(_PAIR, model=Model(3)), Prices(q, 11)) for q in (11, 12))
    if not before.volume_bounds.upper < after.volume_bounds.lower:
        raise Undecided("the volume was not certified to rise with q_out at α = 3.")
    best = [
        models.price_certified(replace(_STREET, model=Model(alpha)), gap=_GAP).solution for alpha in _ALPHAS
    ]
    figures = np.array([(s.jain_index, s.total_gain, s.wasted.sum()) for s in best if s]).T
    charts = [_volumes()]
    for (name, title, y_label), values in zip(
        (
            ("jain", "Jain's index", "Index (no unit)"),
            ("saving", "The total saving", "Saving (cents)"),
            ("waste", "Energy thrown away", "Energy (kWh)"),
        ),
        figures,
        strict=True,
    ):
        papers = series("the paper's α", [1], [values[_ALPHAS.index(1)]], "ring", 3)
        drawn = [series("at the best prices", _ALPHAS, values, "joined"), papers]
        alt = f"{title} against α. It goes from {values[0]:.3g} to {values[-1]:.3g}."
        charts.append(
            Chart(
                name=f"family-{name}",
                title=title,
                alt=alt,
                x_label="α (no unit)",
                y_label=y_label,
                series=drawn,
            )
        )
    (jain, saving, waste), (last_jain, last_saving, last_waste) = figures.T[[0, -1]]
    caption = (
        "The first chart has one buyer and one seller of 10 kWh, with a = 0.001 and 0.02, and q_back = 11. "
        f"At α = 3 the volume is certified to rise from {before.volume:.4f} "
        f"to {after.volume:.4f} kWh as q_out goes from 11 to 12. "
        "The others have three buyers and six sellers of 0.1 to 3 kWh, with p = (22, 5) and Γ = 0. "
        f"From α = {_ALPHAS[0]:g} to {_ALPHAS[-1]:g}, Jain's index goes from {jain:.2f} to {last_jain:.2f}, "
        f"the saving from {saving:.1f} to {last_saving:.1f} cents, "
        f"and the waste from {waste:.2f} to {last_waste:.2f} kWh."
    )
    return Illustration(caption=caption, charts=charts)


def _volumes() -> Chart:
    q_out = np.linspace(11, 12.5, 61)
    marks: dict[float, Mark] = {1: "line", 2: "dashed", 3: "dotted"}
    drawn = [
        series(
            f"α = {alpha}",
            q_out,
            models.solve_fast_many(replace(_PAIR, model=Model(alpha)), q_out, 11).volume,
            mark,
            colour,
        )
        for colour, (alpha, mark) in enumerate(marks.items())
    ]
    alt = "The volume against q_out. At α = 1 it only falls; at α = 2 and 3 it first rises."
    return Chart(
        name="family-volume",
        title="A higher price, and more trade",
        alt=alt,
        x_label="q_out (cents per kWh)",
        y_label="Volume (kWh)",
        series=drawn,
    )


def family_section(report: Report) -> Iterator[Block]:
    if report.family is None:
        return
    yield pages.Heading(2, "Other satisfactions", "family")
    yield pages.Paragraph(
        "The paper allows any concave satisfaction, and chooses ln(1 + gain). "
        "smg-verify also takes a family of them, with a fairness α (0 is the sum of gains, "
        "and 1 is the paper's), weights, another unit of money, and a ban on buying more than one needs."
    )
    proved = [claim for claim in report.claims if claim.argument]
    for scope, words in (
        ("family", "The proofs of these hold for the whole family, under the assumptions beside each: "),
        (
            "monotone",
            "The proofs of these need α ≤ 1. Above that, a participant who pays more may want more: ",
        ),
        ("logarithm", "These formulas are for ln(1 + gain) alone: "),
    ):
        if claims := [claim for claim in proved if claim.scope == scope]:
            yield pages.Paragraph([words, *_links(claims)])
    yield drawing.figure(report.family)
    yield pages.Paragraph(
        ["To check the claims in another model: ", Code("smg-verify report --alpha 2 --no-waste")]
    )


def _links(claims: list[ClaimRecord]) -> list[Span]:
    parts: list[Span] = [part for claim in claims for part in (Link(claim.id, f"#{claim.id}"), ", ")]
    return [*parts[:-1], "."]
