"""How far a lemma about a user's own model must fail before it is refuted, and why. Nothing is certified.

With the tolerance t, each entry of an optimum and each price may be off by t times its size. A point counts
as optimal if it is so once the costs change by t, and a price as right if it is so once its row moves by t.
"""

OBJECTIVE_SHARE = 1e-2
"""The objective may be off by this share of what moving every entry by t times its size could cost.

Its error is of the second order in the entries'. The rest comes from slight breaches of the constraints.
"""

ROUNDING = 1e-12
"""A value may be off by this share of itself, wherever it comes from."""

DATA_SHARE = 1e-7
"""A quantity that ignores the optimum may be off by what changing the case's numbers by this share does."""

SHARE_OF_RANGE = 1e-2
"""A solver stops short of the ends of a range over many optima, by less than this share of it."""

TIMES_THE_TOLERANCE = 10.0
"""Two optima differ if they are this many times the tolerance apart."""

LOOSE_TIE, TIGHT_TIE = 1e-5, 1e-7
"""Two optima must stay apart as the change in costs that makes them optimal goes from one to the other."""

EQUAL_OBJECTIVES = 1e-8
"""And their objectives must agree to this share of the costs that bear on the move between them."""

NEAR_TIE = 1e-6
"""Numbers that differ by less than this share are too near for a solver to tell from a tie."""

LEAST_LOOSENING = 1e-2
"""A case is infeasible only if some constraint must be loosened by this share of t times its size."""

MOST_IN_DOUBT = 0.05
"""A lemma has not held if it seems to fail, and that cannot be confirmed, in over this share of cases."""

CAUTION = (
    "These verdicts are to a tolerance, and are not certified. "
    "A lemma that holds has survived a search, which is no proof."
)
