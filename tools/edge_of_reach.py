"""How the price search ends at 99.9% of the most that can be earned.

python -m tools.edge_of_reach
"""

import sys
from collections import Counter

import numpy as np

import reference_models as models
from smg_verify import strategies

COUNT, BUDGET = 250, 100_000

if __name__ == "__main__":
    shares = []
    for regime in ("paper", "wide"):
        markets = dict.fromkeys(strategies.sample(strategies.markets(regime), COUNT, seed=1))
        reaches = {market: models.most_gain(market, gap=1e-5).bounds.lower for market in markets}
        found = [
            models.price_certified(m, 0.999 * reach, budget=BUDGET) for m, reach in reaches.items() if reach
        ]
        statuses = Counter(each.status if each.solves <= BUDGET else "over the budget" for each in found)
        print(
            f"{regime}: {dict(statuses)}; "
            f"a median of {np.median([each.solves for each in found]):,.0f} solves"
        )
        shares.append(statuses["optimal"] / len(found))
    sys.exit(min(shares) < 0.98)
