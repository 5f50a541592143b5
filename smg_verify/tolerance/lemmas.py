"""How far a lemma about a user's own model must fail before it is refuted, and why. Nothing is certified.

With the tolerance t, each entry of an optimum and each price may be off by t times its size. Near ties count
as ties, so the optima and the right prices are those of any problem that differs by `TIE_SHARE` times t.
"""

TIE_SHARE = 0.1
"""The costs may change by this share of t, and a row may move by this share of t times its size."""

OBJECTIVE_SHARE = 1e-2
"""The objective may be off by this share of what moving every entry by t times its size could cost.

Its error is of the second order in the entries'. The rest comes from slight breaches of the constraints.
"""

ROUNDING = 1e-12
"""A value may be off by this share of itself, wherever it comes from."""

DATA_SHARE = 1e-7
"""A quantity that ignores the optimum may be off by this share, and by what so changing the case does.

It may solve a problem of its own, so a failure by under t of its value is not confirmed.
"""

SHARE_OF_RANGE = 1e-2
"""A solver stops short of the ends of a range over many optima, by less than this share of it."""

TIMES_THE_TOLERANCE = 10.0
"""Two optima differ if they are this many times the tolerance apart."""

LOOSE_TIE, TIGHT_TIE = 1e-5, 1e-7
"""Two optima must stay apart as the change in costs that makes them optimal goes from one to the other."""

EQUAL_OBJECTIVES = 1e-8
"""And their objectives must agree to this share of the costs that bear on the move between them."""

EXACT_TIE = 1e-13
"""Where the tie is linear, it is worked out again from the problem's numbers, and must hold to this share."""

NEAR_TIE = 1e-6
"""Numbers that differ by less than this share are too near for a solver to tell from a tie."""

LEAST_LOOSENING = 1e-2
"""A case is infeasible only if some constraint must be loosened by this share of t times its size."""

CAUTION = (
    "These verdicts are to a tolerance, and are not certified. "
    "A lemma that holds has survived a search, which is no proof."
)
