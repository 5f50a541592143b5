"""The part of the page on the user's own data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from smg_verify import pages
from smg_verify.pages import Block, Code
from smg_verify.report import drawing
from smg_verify.report.charts import series
from smg_verify.report.schema import Chart, Illustration, OwnData, PeriodRecord
from smg_verify.report.summary import counted

_MOST_ROWS, _MOST_BILLS = 25, 200
_OUTCOMES = {
    "No energy to sell": ("seller",),
    "No need to buy": ("buyer",),
    "Γ out of reach": ("infeasible",),
    "Not certified": ("budget", "undecided"),
}


def periods_section(data: OwnData) -> Iterator[Block]:
    periods = data.periods
    trading = [period for period in periods if period.volume]
    yield pages.Heading(2, "Your markets", "your-markets")
    yield pages.Paragraph(
        ["Each period of ", Code(data.file), f" at its certified best prices, with Γ = {data.gain:g}."]
    )
    yield from _bills(data)
    facts = [
        ("Periods", f"{len(periods):,}, with trade in {len(trading):,}"),
        ("Volume", f"{sum(period.volume for period in periods):,.3f} kWh"),
        ("Savings", f"{sum(period.savings for period in periods):,.2f} cents, against the utility alone"),
    ]
    if data.bills:
        facts.append(("The manager earns", f"{sum(period.manager_gain for period in periods):z,.2f} cents"))
    counts = Counter(period.lacks or period.status for period in periods)
    for label, outcomes in _OUTCOMES.items():
        if count := sum(counts[outcome] for outcome in outcomes):
            facts.append((label, f"in {counted(count, 'period')}"))
    yield pages.Facts(facts)
    if trading:
        yield drawing.figure(_over_time(data))
    yield from _short_periods([period for period in trading if period.brent_falls_short])
    yield from _wasteful_periods([period for period in trading if period.wasted])


def _bills(data: OwnData) -> Iterator[Block]:
    """A report of an earlier release has none."""
    if not data.bills:
        return
    figures = [
        [bill.demand, bill.supply, bill.without_trade, bill.with_trade, bill.saving] for bill in data.bills
    ]
    named = [*zip((bill.id for bill in data.bills), figures, strict=True)][:_MOST_BILLS]
    named.append(("All together", [sum(column) for column in zip(*figures, strict=True)]))
    header = ["Participant", "Demand (kWh)", "Supply (kWh)", "Bill without", "Bill with", "Saving"]
    cut = f" These are the first {_MOST_BILLS}; report.json has them all." if figures[_MOST_BILLS:] else ""
    yield pages.Paragraph(
        f"Bills are in cents, without and with local trade. A negative bill is income.{cut}"
    )
    yield pages.Table(
        header, [[name, *(f"{each:z,.2f}" for each in row)] for name, row in named], numbers_from=1
    )


def _over_time(data: OwnData) -> Illustration:
    periods, places = data.periods, range(len(data.periods))
    labels = [period.label for period in periods]

    def chart(name: str, title: str, y_label: str, fields: dict[str, str]) -> Chart:
        drawn = [
            series(
                label,
                places,
                [getattr(period, field) for period in periods],
                "points" if name == "prices" else "joined",
                colour,
            )
            for colour, (field, label) in enumerate(fields.items())
        ]
        alt = f"{title} in each of {counted(len(periods), 'period')}."
        return Chart(
            name=f"own-{name}",
            title=title,
            alt=alt,
            x_label="Period",
            y_label=y_label,
            series=drawn,
            categories=labels,
        )

    most = sorted(data.savings, key=lambda name: -data.savings[name])[:_MOST_ROWS]
    title = "Savings by participant" if len(most) == len(data.savings) else f"The {len(most)} largest savings"
    charts = [
        chart("prices", "The best prices", "Price (cents per kWh)", {"q_out": "q_out", "q_back": "q_back"}),
        chart(
            "volume", "Energy traded locally", "Energy (kWh)", {"volume": "traded", "wasted": "thrown away"}
        ),
        chart(
            "savings", "Savings against the utility alone", "Savings (cents)", {"savings": "all participants"}
        ),
        Chart(
            name="own-participants",
            title=title,
            alt=f"{title}, over all periods, largest first.",
            x_label="Participant",
            y_label="Savings (cents)",
            series=[series("all periods", range(len(most)), [data.savings[name] for name in most], "bars")],
            categories=most,
        ),
    ]
    caption = (
        "When the local market trades, at what prices, and who saves. Prices show only where there is trade."
    )
    return Illustration(caption=caption, charts=charts)


def _short_periods(periods: list[PeriodRecord]) -> Iterator[Block]:
    periods.sort(key=lambda period: (period.brent or 0.0) / period.satisfaction)
    rows = [
        [
            p.label,
            f"{p.satisfaction:.4f}",
            "no price" if p.brent is None else f"{p.brent:.4f}",
            f"{1 - (p.brent or 0.0) / p.satisfaction:.1%}",
        ]
        for p in periods
    ]
    yield pages.Heading(3, "Where Alg-BM falls short")
    lead = f"Alg-BM loses more than 1% of 1 + H in {counted(len(rows), 'period')}."
    yield from _worst_first(lead, ["Period", "Best H", "Alg-BM's H", "Lost"], rows, numbers_from=1)


def _wasteful_periods(periods: list[PeriodRecord]) -> Iterator[Block]:
    periods.sort(key=lambda period: -period.wasted)
    rows = [
        [p.label, ", ".join(p.wasters[:_MOST_ROWS]), f"{p.wasted:.4f}", f"{p.wasted / p.volume:.1%}"]
        for p in periods
    ]
    yield pages.Heading(3, "Where energy is thrown away")
    lead = (
        "(1) lets a buyer take more than it needs, which passes money to the sellers. That wastes "
        f"{sum(period.wasted for period in periods):,.3f} kWh, in {counted(len(rows), 'period')}."
    )
    yield from _worst_first(lead, ["Period", "By", "kWh", "Of the volume"], rows, numbers_from=2)
    if pairs := [(period, period.without_waste) for period in periods if period.without_waste]:
        lost = sum(not other.volume for _, other in pairs)
        note = f" In {lost:,} of them no prices would be found that earn Γ." if lost else ""
        yield pages.Paragraph(
            ["With ", Code("--no-waste"), f", those periods would change as follows.{note}"]
        )
        totals = {
            name: [sum(getattr(each, key) for each in column) for column in zip(*pairs, strict=True)]
            for key, name in (
                ("savings", "Savings (cents)"),
                ("volume", "Volume (kWh)"),
                ("satisfaction", "Satisfaction"),
            )
        }
        rows = [
            [name, f"{now:,.3f}", f"{then:,.3f}", f"{then - now:+,.3f}"]
            for name, (now, then) in totals.items()
        ]
        yield pages.Table(["", "As it is", "Without waste", "Change"], rows, numbers_from=1)


def _worst_first(lead: str, header: list[str], rows: list[list[str]], numbers_from: int) -> Iterator[Block]:
    cut = f" These are the worst {_MOST_ROWS}; report.json has them all." if len(rows) > _MOST_ROWS else ""
    yield pages.Paragraph(lead + cut)
    if rows:
        yield pages.Table(header, rows[:_MOST_ROWS], numbers_from)
