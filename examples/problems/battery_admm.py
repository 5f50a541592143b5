"""ADMM for battery.py. Each participant and the battery answer an hourly signal from their own data."""

import numpy as np
from scipy.optimize import lsq_linear


def solve(case):
    energy = np.vstack([case["demand"], case["supply"]])
    buyers, hours = len(case["demand"]), energy.shape[1]
    buying = np.arange(len(energy))[:, None] < buyers
    sign, p = np.where(buying, 1, -1), np.where(buying, case["p_out"], case["p_back"])
    a, b, q = case["a"], case["b"], np.where(buying, case["q_out"], case["q_back"])
    c, k = sign * (p - q) - p * b, p * a
    sellable = 2 * energy / (1 + b + np.sqrt((1 + b) ** 2 + 4 * a * energy))
    most = np.minimum(c / k, np.where(buying, p * energy / q, sellable))
    charging = np.eye(hours) - case["keeps"] * np.eye(hours, k=-1)

    def best_trades(target, rho):
        """Maximise ln(1 + gain) − rho/2·(y − target)², by bisection on its slope."""
        y, step = most / 2, most / 4
        for _ in range(30):
            short, met = (c - k * y) * y, np.where(buying, p * energy - q * y, np.inf)
            slope = np.where(short < met, c - 2 * k * y, -q) / (1 + np.minimum(short, met))
            y, step = y + np.copysign(step, slope - rho * (y - target)), step / 2
        return y

    y, level, signal, rho = np.zeros(energy.shape), np.zeros(hours), np.zeros(hours), 0.5
    excess, imbalances = np.zeros(hours), []
    for _ in range(5000):
        before, y = y, best_trades(y - sign * (excess + signal), rho)
        level = lsq_linear(charging, charging @ level - excess - signal, (0, case["capacity"]), "bvls").x
        excess = ((sign * y).sum(axis=0) + charging @ level) / (len(y) + 1)
        signal += excess
        imbalances.append(np.abs(excess).max())
        if imbalances[-1] < 1e-6 and np.abs(y - before).max() < 1e-5:
            break
    info = {"iterations": len(imbalances), "imbalance": imbalances}
    return {"bought": y[:buyers], "sold": y[buyers:], "level": level, "info": info}


def solve_with_slip(case):
    """The battery's step leaves out what it loses from hour to hour."""
    return solve(case | {"keeps": 1})
