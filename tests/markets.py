"""Markets whose answers are known."""

from reference_models import Buyers, Market, Model, Prices, Sellers

PAPER = Market(12.5, 10, Buyers([1.25] * 5, 0.005, 0.005), Sellers([1.25] * 5, 0.005, 0.005))
PAPER_PRICES = Prices(q_out=11.5, q_back=11)
OVER_BUYING = Market(30, 5, Buyers(2, 0.005, 0.005), Sellers([3] * 6, 0.005, 0.005))
TWO_HUMPS = Market(12.5, 10, Buyers(10, 0.001, 0), Sellers([2, 10], 0.001, [0, 0.16]))

# Its volume rises with q_out.
RISING = Market(12.5, 10, Buyers(10, 0.001, 0), Sellers(10, 0.02, 0), Model(alpha=3))

# The manager's gain has a smooth top, and so the edge of reach is hard.
SMOOTH_TOP = Market(12.5, 10, Buyers(50, 0.02, 0), Sellers(50, 0.02, 0))
# Its second hump is a thirtieth of the range of q_back wide, and a scan of 81 prices steps over the dip.
NARROW_DIP = Market(24, 20, Buyers(48, 0.00013, 0), Sellers([4, 2.4], 0.0001, [0, 0.1941]))
