"""The suite for a user's own CVXPY problem. docs/own-problem.md describes it."""
