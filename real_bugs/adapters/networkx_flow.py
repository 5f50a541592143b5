"""Its argument is the name of a function of networkx."""

import sys

import networkx as nx
import numpy as np
from serving import UNBOUNDED, serve


def solve(demands, arcs):
    graph = nx.DiGraph()
    for node, demand in enumerate(demands):
        graph.add_node(node, demand=int(demand))
    for start, end, cost, capacity in arcs:
        limit = {} if np.isnan(capacity) else {"capacity": int(capacity)}
        graph.add_edge(int(start), int(end), weight=int(cost), **limit)
    try:
        _, flows = getattr(nx, sys.argv[1])(graph)
    except nx.NetworkXUnfeasible:
        return None
    except nx.NetworkXUnbounded:
        # networkx raises this for any negative cycle with no capacity, whether the demands can be met or not.
        free = arcs * [1, 1, 0, 1]
        return None if solve(demands, free) is None else UNBOUNDED
    return {"flow": [flows[int(start)][int(end)] for start, end, *_ in arcs]}


serve(solve)
