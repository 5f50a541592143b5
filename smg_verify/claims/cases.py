"""The public strategies, put together as the cases that claims take."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from reference_models import Market, Prices
from smg_verify import strategies
from smg_verify.claims.case import Case
from smg_verify.strategies import Source
from smg_verify.strategies.dials import Dial, grains, steps
from smg_verify.strategies.questions import rough_reach

# Section V's largest Γ, 5, is 38% of the most that its manager can earn at p_out = 12.5, and 50% at 12.
SECTION_V_SHARE = 0.55


def _case(market: Market, prices: Prices, **more: float) -> Case:
    return Case(market, {"q_out": prices.q_out, "q_back": prices.q_back, **more})


def priced(regime: Source) -> st.SearchStrategy[Case]:
    return strategies.priced_markets(regime).map(lambda drawn: _case(*drawn))


@st.composite
def with_multiplier(draw: st.DrawFn, regime: Source) -> Case:
    market, prices = draw(strategies.priced_markets(regime))
    return _case(market, prices, **{"lambda": draw(strategies.multipliers_for(market, prices))})


@st.composite
def with_two_multipliers(draw: st.DrawFn, regime: Source) -> Case:
    market, prices = draw(strategies.priced_markets(regime))
    low, high = sorted(draw(strategies.multipliers_for(market, prices)) for _ in range(2))
    return _case(market, prices, **{"lambda": low, "higher_lambda": high})


@st.composite
def with_wider_prices(draw: st.DrawFn, regime: Source) -> Case:
    """A second pair with a higher q_out, a lower q_back, or both."""
    market, first = draw(strategies.priced_markets(regime))
    second = draw(strategies.prices_for(market, regime))
    q_back, inner_back, inner_out, q_out = sorted([first.q_back, first.q_out, second.q_back, second.q_out])
    moved = draw(st.sampled_from(["both", "q_out", "q_back"]))
    q_out, q_back = inner_out if moved == "q_back" else q_out, inner_back if moved == "q_out" else q_back
    return _case(market, Prices(inner_out, inner_back), wider_q_out=q_out, wider_q_back=q_back)


def with_gain(regime: Source) -> st.SearchStrategy[Case]:
    return strategies.markets_with_gain(regime).map(lambda drawn: Case(drawn.market, {"gain": drawn.gain}))


@st.composite
def priced_with_gain(draw: st.DrawFn, regime: Source) -> Case:
    market, prices = draw(strategies.priced_markets(regime))
    return _case(market, prices, gain=draw(strategies.gains_for(market, regime)))


@st.composite
def with_q_back_and_gain(draw: st.DrawFn, regime: Source) -> Case:
    case = draw(priced_with_gain(regime))
    return Case(case.market, {"q_back": case["q_back"], "gain": case["gain"]})


@st.composite
def with_modest_gain(draw: st.DrawFn, regime: Source) -> Case:
    """Γ as Section V has it, well within reach."""
    market = draw(strategies.markets(regime))
    return Case(market, {"gain": draw(_modest_gains(market, regime))})


@st.composite
def with_two_modest_gains(draw: st.DrawFn, regime: Source) -> Case:
    case = draw(with_modest_gain(regime))
    low, high = sorted([case["gain"], draw(_modest_gains(case.market, regime))])
    return Case(case.market, {"gain": low, "higher_gain": high})


@st.composite
def with_one_b_and_gain(draw: st.DrawFn, regime: Source) -> Case:
    """Markets whose participants have one b, the first one's."""
    market = draw(strategies.markets(regime))
    b = np.concatenate([market.buyers.b, market.sellers.b, [0.0]])[0]
    buyers, sellers = (type(s)(s.energy, s.a, b, s.given_id) for s in (market.buyers, market.sellers))
    market = replace(market, buyers=buyers, sellers=sellers)  # type: ignore[arg-type]
    return Case(market, {"gain": draw(strategies.gains_for(market, regime))})


@st.composite
def _modest_gains(draw: st.DrawFn, market: Market, regime: Source) -> float:
    most = min(SECTION_V_SHARE * rough_reach(market), 5.0 if regime == "paper" else np.inf)
    return draw(grains).read(Dial(0.0, most, 0.0), draw(steps))
