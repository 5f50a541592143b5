import highspy
import numpy as np
from serving import GaveUp, limits, serve


def solve(P, c, A, row_low, row_high, low, high):
    size = len(c)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", 5.0)
    highs.addVars(size, *limits(low, high))
    highs.changeColsCost(size, np.arange(size), c)
    for row, least, most in zip(A, *limits(row_low, row_high), strict=True):
        highs.addRow(least, most, size, np.arange(size), row)
    # The lower triangle, column by column.
    columns, rows = np.triu_indices(size)
    starts = np.searchsorted(columns, np.arange(size + 1))
    highs.passHessian(size, len(rows), highspy.HessianFormat.kTriangular, starts, rows, P[rows, columns])
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise GaveUp(highs.modelStatusToString(status))
    return {"x": highs.getSolution().col_value}


serve(solve)
