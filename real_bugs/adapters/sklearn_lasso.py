import warnings

from serving import serve
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso

warnings.simplefilter("error", ConvergenceWarning)


def solve(A, b, alpha):
    # The default tolerance is meant for statistics, and is looser than the gate's.
    model = Lasso(alpha=float(alpha), fit_intercept=False, tol=1e-10, max_iter=1_000_000)
    return {"x": model.fit(A, b).coef_}


serve(solve)
