"""An ascending auction for auction.py: each round raises the price to that of the next offer."""

PRICE_CAP = 500


def rounds(case):
    """What is sold in the end, and the price of each round."""
    offers, left = case["offers"], case["demand"]
    output, prices = [0] * len(offers), [0]
    for place in sorted(range(len(offers)), key=lambda place: offers[place]["price"]):
        if left > 0:
            output[place] = min(offers[place]["volume"], left)
            left -= output[place]
            prices.append(offers[place]["price"])
    return output, [*prices, PRICE_CAP] if left > 0 else prices


def solve(case):
    output, prices = rounds(case)
    return {"output": output, "price": prices[-1]}


def solve_with_slip(case):
    """The price is left from the round before."""
    output, prices = rounds(case)
    return {"output": output, "price": prices[-2]}
