"""Try `h_hat_shape` on hundreds of markets.

python -m tools.shape
"""

import itertools
from collections import Counter

import reference_models as models
from smg_verify import strategies
from smg_verify.claims.cases import with_gain
from tests.models.test_shape import status_beside_a_grid, with_a_narrow_hump

if __name__ == "__main__":
    narrow = itertools.islice(with_a_narrow_hump(), 300)
    print("Narrow second humps:", Counter(status_beside_a_grid(*case, 20_000) for case in narrow))
    cases = {
        case
        for seed in range(30)
        for case in strategies.sample(with_gain("paper").map(lambda c: (c.market, c["gain"])), 20, seed)[10:]
    }
    print("The paper's setting:", Counter(models.h_hat_shape(*case).status for case in cases))
