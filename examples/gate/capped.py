"""A1 in which no buyer takes more than it needs. That is common sense, but it is not the paper's model.

smg-verify gate --python examples/gate/capped.py:answer               # fails
smg-verify gate --python examples/gate/capped.py:answer --no-waste    # passes
"""

import a1


def buy(p_out, q_out, demand, a, b, multiplier):
    return min(a1.buy(p_out, q_out, demand, a, b, multiplier), a1.filling(demand, a, b)[0])


def answer(request):
    return a1.answer(request, buy)
