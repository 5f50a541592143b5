"""A1 with a mistake that looks like common sense: no buyer takes more than it needs. The gate fails it.

smg-verify gate --python examples/gate/capped.py:answer
"""

import a1


def buy(p_out, q_out, demand, a, b, multiplier):
    return min(a1.buy(p_out, q_out, demand, a, b, multiplier), a1.filling(demand, a, b))


def answer(request):
    return a1.answer(request, buy)
