"""How far an answer to a user's own problem may be off, and why. Nothing here is certified.

A reply is right if moving each entry by at most t times its size reaches a feasible point at which no part of
the problem loses more than its own allowance. Sizes come from the problem and its optimum, so they follow
the units of the data.
"""

SHARE_OF_A_ROW = 0.1
"""An entry's size is at least this share of what it gets from the binding rows that it shares with others.

An iterative solver's error in an entry follows the row's largest term, not the entry. An entry that is 0 has
no size of its own, and gets the whole.
"""

LEAST_SHARE = 1e-3
"""A smaller limit of its own makes an entry smaller, down to this share of what those rows give.

At the default tolerance that allows 1e-7 of the row, and an interior-point solver leaves about 1e-8. For the
same reason every part may lose t times this share of the objective's largest term.
"""

MOST_PENALTY = 1e2
"""An entry is no larger than where it would cost this many times the objective's largest term.

A small move in an entry with a great penalty would otherwise mend a large loss.
"""

TIMES_THE_SPREAD = 4.0
"""An entry is no larger than this many times the spread of its variable's values over the usual cases.

That tells a date from a large quantity. A few cases may show only some of the spread.
"""

SHARE_OF_WORTH = 0.1
"""A part may lose t times this share of what its least entry is worth.

A curved part loses only the square of an entry's error, so by default this allows about half a per cent.
"""

MOST_OF_WORTH, RESOLUTION = 1e2, 1e-5
"""That share of the largest term never lets an entry with a cost lose over `MOST_OF_WORTH`·t of its worth.

A penalty that must be paid anyway would hide any waste. The oracle itself resolves only t·`RESOLUTION` of
that term, so a reply is inconclusive where it differs in an entry that is worth less.
"""

PRICE_SIZE = 20.0
"""A price may be off by t times this many times itself. It is no more exact than the trades."""

PRICE_STEP = 3.0
"""A price is right if it is right once its row moves by this many times t times the row's size.

So near a step in the price, where the reply's own point may lie on either side, both prices pass.
"""

SHARE_OF_USUAL = 0.1
"""A failure is inconclusive if it passes once no size is under this share of the usual one."""

TINY, SHARE_OF_LEAST = 1e-7, 1e-4
"""Solvers take numbers under `TINY` for 0. Data is tiny if it is also under this share of the usual least."""

NOISE = 1e-4
"""An entry of the oracle's optimum that is under this share of its unit counts as 0 when sizes are taken.

Where a limit only just binds, a solver leaves the square root of its tolerance.
"""

ORACLE_SHARE = 1e-3
"""A point counts as feasible if it meets each constraint to this share of the allowance."""

TIE = 1e-5
"""A move counts as a tie if it costs under this share of the entry's worth for each size that it goes."""

NEAR_THE_ALLOWANCE, FAR_OFF, NEAR_IF_FAR_OFF = 50.0, 0.02, 10.0
"""A reply is imprecise if its error is at most `NEAR_THE_ALLOWANCE`.

With an entry or a price more than `FAR_OFF` of its size from a right one, the limit is `NEAR_IF_FAR_OFF`.
"""

CAUTION = "These verdicts are to a tolerance. They are not certified."


def rules(t: float) -> list[tuple[str, str]]:
    """What each check allows, for printing beside a verdict."""
    return [
        ("constraints", f"what moving each entry by {t:g} * its size can mend"),
        ("objective", f"in each limit and curved term, {SHARE_OF_WORTH * t:g} * an entry's worth"),
        ("prices", f"{PRICE_SIZE * t:g} * the price, beyond the range of right ones"),
        ("size", "an entry's optimal value, or less if it can move less"),
        ("worth", "its size * the costs and multipliers that bear on it"),
    ]
