"""A user's CVXPY model: its rows, its sizes, its optimum, and ranges over its optima."""
