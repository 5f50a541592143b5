"""Dual ascent for elastic.py: a price rises until the consumers ask for no more than the supply."""


def best_demand(consumer, price):
    return max((consumer["value"] - price) / consumer["slope"], 0)


def solve(case, answer=best_demand):
    price, step = 0, 1 / sum(1 / consumer["slope"] for consumer in case["consumers"])
    while True:
        demand = [answer(consumer, price) for consumer in case["consumers"]]
        excess = sum(demand) - case["supply"]
        if excess < 1e-9:
            return {"demand": demand}
        price += step * excess


def solve_with_slip(case):
    """The utility is differentiated as if it had no factor 1/2."""
    return solve(case, lambda consumer, price: best_demand(consumer, price) / 2)
