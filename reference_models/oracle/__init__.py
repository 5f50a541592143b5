"""The reference oracle: the paper's problems in CVXPY, answered only with a certificate."""
