"""How far an answer to a user's own problem may be off, and why. Nothing here is certified.

An expression may be off by as much as it would change if each variable were off by the share t of its size.
A variable's size is its largest entry, so the allowances follow the units of the data.
"""

LEAST_SIZE = 1e-3
"""No size counts as less than this share of the largest variable, of the data's median number, or of 1.

Where the optimum is 0, an iterative solver still leaves noise of about 1e-8 of those.
"""

INSIDE_A_FUNCTION = 0.1
"""The share of that change which counts inside a nonlinear function, whose own value may be off by t too."""

ORACLE_SHARE = 1e-2
"""The oracle's point must meet each constraint to this share of the allowance."""

BREACH_WORTH = 10.0
"""What a point gains by missing constraints is estimated from the duals, and then multiplied by this."""

CAUTION = "These verdicts are to a tolerance. They are not certified."


def rules(t: float) -> list[tuple[str, str]]:
    """What each check allows, for printing beside a verdict."""
    return [
        ("constraints", f"the change from moving each variable by {t:g} * its size"),
        ("objective", "the same, against the best feasible point found"),
        ("size", f"a variable's largest entry, and at least {LEAST_SIZE:g}"),
    ]
