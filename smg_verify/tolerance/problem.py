"""How far an answer to a user's own problem may be off, and why. Nothing here is certified.

A reply is right if moving each entry by at most t times its size reaches a point that is feasible and almost
optimal. Sizes come from the problem and its optimum, so they follow the units of the data.
"""

SHARE_OF_A_ROW = 0.1
"""An entry's size is at least this share of what it gets from the binding rows that it shares with others.

An iterative solver's error in an entry follows the row's largest term, not the entry. An entry that is 0 has
no size of its own, and gets the whole.
"""

LEAST_SHARE = 1e-3
"""A smaller limit of its own makes an entry smaller, down to this share of what those rows give.

At the default tolerance that allows 1e-7 of the row, and an interior-point solver leaves about 1e-8. For the
same reason the objective's size is at least this share of all its terms, and of its usual size.
"""

SHARE_OF_USUAL = 0.1
"""No entry's size is under this share of the least size that its variable usually has."""

DWARFING, SMALL_TERMS_WEIGHT = 1e3, 1e2
"""Terms of the objective that are `DWARFING` times all smaller ones together would hide any waste in those.

The objective's size is then `SMALL_TERMS_WEIGHT` times the smaller ones, which by default allows 1% of them.
"""

MOST_WORTH = 1e2
"""The reply's own objective may be off by this many times t. By default that is 1% of its size."""

SPECK = 1e-5
"""A row counts as 0 if its terms are under this share of what its entries usually make them."""

NOISE = 1e-6
"""An entry of the oracle's optimum that is under this share of its unit counts as 0 when sizes are taken."""

ORACLE_SHARE = 1e-3
"""A point counts as feasible if it meets each constraint to this share of the allowance."""

PRICE_REACH = 3.0
"""A point that refutes a price is sought within this many sizes of the optimum.

With no limit, the last digit of a right price could make a linear Lagrangian unbounded.
"""

NEAR_THE_ALLOWANCE = 50.0
"""If no error of a run is more than this many times the allowance, the candidate is called imprecise."""

NEAR_FOR_A_PRICE = 4.0
"""The same for a price. A curved Lagrangian shows the square of its error, so 5% off may be only 25 times."""

CAUTION = "These verdicts are to a tolerance. They are not certified."


def rules(t: float) -> list[tuple[str, str]]:
    """What each check allows, for printing beside a verdict."""
    return [
        ("constraints", f"what moving each entry by {t:g} * its size can mend"),
        ("objective", f"after that move, {t:g} * the sum of its terms' sizes"),
        ("size", "an entry's optimal value; near 0, what its rows give it"),
    ]
