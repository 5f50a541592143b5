"""The report's comparison of the oracle with (1) to (9) as printed."""

from __future__ import annotations

from contextlib import suppress

from reference_models import Undecided
from smg_verify import strategies
from smg_verify.claims.printed_form import differences, everyone_can_gain
from smg_verify.report.schema import PrintedForm
from smg_verify.tolerance.claims import EXACT, LEAST_CASES, PRINTED_TRADE


def compare_with_printed_form(examples: int, seed: int) -> PrintedForm:
    drawn = strategies.priced_markets("paper").filter(lambda case: everyone_can_gain(*case))
    cases = strategies.sample(drawn, min(examples, LEAST_CASES), seed)
    found = []
    for case in cases:
        with suppress(Undecided):
            found.append(differences(*case))
    satisfaction = max((each.satisfaction for each in found), default=0.0)
    trade = max((each.trade for each in found), default=0.0)
    return PrintedForm(
        markets=len(found),
        unsolved=len(cases) - len(found),
        satisfaction=satisfaction,
        trade=trade,
        agrees=bool(found) and EXACT.allows(satisfaction) and PRINTED_TRADE.allows(trade),
    )
