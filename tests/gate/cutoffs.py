"""A1 from the examples, with one small quantity counted as nothing."""

from examples.gate import a1

ENERGY = {"buyers": "demand", "sellers": "supply"}


def solved_with(request, name, **columns):
    market = request["market"]
    return a1.answer(request | {"market": market | {name: market[name] | columns}})


def with_trades(request, name, trades):
    """The right reply, but for these trades of one side, each with its best x."""
    answer, side = a1.answer(request), request["market"][name]
    sign = 1 if name == "buyers" else -1
    rows = zip(side[ENERGY[name]], side["a"], side["b"], trades, strict=True)
    x = [max(energy - y + sign * (a * y + b) * y, 0) for energy, a, b, y in rows]
    return answer | {name: {"x": x, "y": trades}}


def zeroed(values, cutoff):
    return [value if abs(value) >= cutoff else 0.0 for value in values]


def margins(request, name):
    market = request["market"]
    if name == "buyers":
        return [market["p_out"] * (1 - b) - request["q_out"] for b in market[name]["b"]]
    return [request["q_back"] - market["p_back"] * (1 + b) for b in market[name]["b"]]


def without(request, name, sizes, cutoff):
    """Those whose size is under the cut-off stay out, and the rest clear the market."""
    pairs = zip(request["market"][name][ENERGY[name]], sizes, strict=True)
    energies = [energy if size >= cutoff else 0.0 for energy, size in pairs]
    answer = solved_with(request, name, **{ENERGY[name]: energies})
    return answer | {name: with_trades(request, name, answer[name]["y"])[name]}


def coefficient(key):
    def fault(request, name, cutoff):
        answer = solved_with(request, name, **{key: zeroed(request["market"][name][key], cutoff)})
        return answer | {name: with_trades(request, name, answer[name]["y"])[name]}

    return fault


def energy(request, name, cutoff):
    return without(request, name, request["market"][name][ENERGY[name]], cutoff)


def share_of_its_side(request, name, cutoff):
    energies = request["market"][name][ENERGY[name]]
    return without(request, name, energies, cutoff * sum(energies))


def margin(request, name, cutoff):
    return without(request, name, margins(request, name), cutoff)


def gain(request, name, cutoff):
    price = request["market"]["p_out" if name == "buyers" else "p_back"]
    trades = a1.answer(request)[name]["y"]
    rows = zip(margins(request, name), request["market"][name]["a"], trades, strict=True)
    gains = [(c - price * a * y) * y for c, a, y in rows]
    return without(request, name, [each if each > 1e-9 else cutoff for each in gains], cutoff)


def trade(request, name, cutoff):
    return with_trades(request, name, zeroed(a1.answer(request)[name]["y"], cutoff))


def share_traded(request, name, cutoff):
    pairs = zip(a1.answer(request)[name]["y"], request["market"][name][ENERGY[name]], strict=True)
    return with_trades(request, name, [y if y >= cutoff * energy else 0.0 for y, energy in pairs])


def remainder(request, name, cutoff):
    answer = a1.answer(request)
    return answer | {name: answer[name] | {"x": zeroed(answer[name]["x"], cutoff)}}


def loss(request, name, cutoff):
    answer, side = a1.answer(request), request["market"][name]
    rows = zip(side[ENERGY[name]], side["a"], side["b"], answer[name]["x"], answer[name]["y"], strict=True)
    x = [x if (a * y + b) * y >= cutoff else max(energy - y, 0) for energy, a, b, x, y in rows]
    return answer | {name: answer[name] | {"x": x}}


def spread(request, name, cutoff):
    if request["q_out"] - request["q_back"] >= cutoff:
        return a1.answer(request)
    price = request["q_back" if name == "buyers" else "q_out"]
    return a1.answer(request | {"q_out": price, "q_back": price})


def buy_back_price(request, name, cutoff):
    market = request["market"]
    return a1.answer(request | {"market": market | {"p_back": zeroed([market["p_back"]], cutoff)[0]}})


def imbalance(request, name, cutoff):
    unpriced = a1.answer(request | {"task": "respond", "lambda": request.get("lambda", 0.0)})
    excess = sum(unpriced["buyers"]["y"]) - sum(unpriced["sellers"]["y"])
    return unpriced if 0 < excess * (1 if name == "buyers" else -1) < cutoff else a1.answer(request)


# Each with the least power of ten that the default run must notice as a cut-off.
LEAST_CUTOFFS = {
    "a": (coefficient("a"), 1e-6),
    "b": (coefficient("b"), 1e-5),
    "energy": (energy, 1e-5),
    "share of its side": (share_of_its_side, 1e-6),
    "margin": (margin, 1e-4),
    "gain": (gain, 1e-4),
    "trade": (trade, 1e-5),
    "share traded": (share_traded, 1e-3),
    "remainder": (remainder, 1e-4),
    "loss": (loss, 1e-4),
    "spread": (spread, 1e-3),
    "buy-back price": (buy_back_price, 1e-3),
    "imbalance": (imbalance, 1e-4),
}
