"""(P1-Bottom) as a problem file. To change the model, copy `bottom_layer` here and edit it."""

from reference_models import Market
from reference_models.oracle.paper import bottom_layer
from smg_verify import strategies

cases = (strategies.priced_markets("paper") | strategies.priced_markets("wide")).map(
    lambda drawn: {
        "market": drawn.market.to_dict(),
        "q_out": drawn.prices.q_out,
        "q_back": drawn.prices.q_back,
    }
)


def problem(case):
    return bottom_layer(Market.from_dict(case["market"]), case["q_out"], case["q_back"])
