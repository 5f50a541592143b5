"""Each of CVXPY's atoms and constraint types is judged rightly, or is refused as bad input."""

import warnings

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.transforms import indicator
from cvxpy.transforms.partial_optimize import partial_optimize
from hypothesis import strategies as st
from scipy import sparse

from smg_verify.convex import coefficients
from smg_verify.convex.flatten import flatten
from smg_verify.convex.tree import dense
from smg_verify.errors import InputError
from tests.gate.problem_runs import run

M = np.array([[2.0, 0.5, 0.0], [0.5, 3.0, -1.0], [0.0, -1.0, 2.5]])
V = np.array([0.5, 1.5, 2.0])

# Each takes a vector x and a symmetric matrix s, both of side 3.
AFFINE = {
    "bmat": lambda x, s: cp.bmat([[s, M], [M, s]]),
    "broadcast_to": lambda x, s: cp.broadcast_to(x, (2, 3)),
    "concatenate": lambda x, s: cp.concatenate([s, M], axis=1),
    "conj": lambda x, s: cp.conj(x),
    "convolve": lambda x, s: cp.convolve(V, x),
    "cumsum": lambda x, s: cp.cumsum(s, axis=1),
    "cumsum twice": lambda x, s: cp.cumsum(cp.cumsum(s, axis=0)[1] + V),
    "empty slice": lambda x, s: cp.sum(x[V > 9]) + x[0],
    "powers 0 and 1": lambda x, s: 2 * x**0 + 3 * x**1,
    "diag": lambda x, s: cp.diag(x) + cp.diag(cp.diag(s)),
    "diff": lambda x, s: cp.diff(s, axis=1),
    "einsum": lambda x, s: cp.einsum("ij,j->i", s, V),
    "hstack": lambda x, s: cp.hstack([x, 1, V]),
    "imag": lambda x, s: cp.imag(x) + x,
    "kron": lambda x, s: cp.kron(M, s) + cp.kron(s, M),
    "matmul": lambda x, s: (M[:2] @ s[:, :2]) @ V[:2] + V @ s[:, :2] + x @ sparse.csr_array(M[:, :2]),
    "mean": lambda x, s: cp.mean(s, axis=0),
    "moveaxis": lambda x, s: cp.moveaxis(cp.reshape(s, (1, 3, 3), order="F"), [0], [2]),
    "multiply": lambda x, s: cp.multiply(V[:, None], s) / M.clip(1) - cp.multiply(sparse.csr_array(M), s),
    "outer": lambda x, s: cp.outer(x, V),
    "partial_trace": lambda x, s: cp.partial_trace(cp.kron(np.eye(2), s), [2, 3]),
    "partial_transpose": lambda x, s: cp.partial_transpose(cp.kron(M[:2, :2], s), [2, 3]),
    "permute_dims": lambda x, s: cp.permute_dims(s[:2], (1, 0)),
    "promote": lambda x, s: cp.promote(x[0], (2,)),
    "psd_wrap": lambda x, s: cp.psd_wrap(s),
    "real": lambda x, s: cp.real(x),
    "reshape": lambda x, s: cp.reshape(s[:2], (3, 2), order="F") - cp.reshape(s[1:], (3, 2), order="C"),
    "scalar_product": lambda x, s: cp.scalar_product(V, x),
    "squeeze": lambda x, s: cp.squeeze(s[:1]),
    "stack": lambda x, s: cp.stack([x, V], axis=1),
    "sum": lambda x, s: cp.sum(s[:2], axis=1, keepdims=True) + cp.sum(x) + cp.sum(s[:2], axis=0),
    "swapaxes": lambda x, s: cp.swapaxes(s[:2], 0, 1),
    "trace": lambda x, s: cp.trace(M @ s),
    "transpose": lambda x, s: s[::-1, [2, 0]].T - x[V > 0],
    "upper_tri": lambda x, s: cp.upper_tri(s),
    "vdot": lambda x, s: cp.vdot(M, s),
    "vec": lambda x, s: cp.vec(s[:2], order="F"),
    "vec_to_upper_tri": lambda x, s: cp.vec_to_upper_tri(x),
    "vstack": lambda x, s: cp.vstack([s, M[:1], s[1:]]),
}
OF_A_VECTOR = """
abs cummax entr exp geo_mean harmonic_mean huber inv_pos inv_prod log log1p log_normcdf log_sum_exp loggamma
logistic max min neg norm norm1 norm2 norm_inf pnorm pos ptp sqrt square std sum_squares tv var
"""
OF_A_MATRIX = "lambda_max lambda_min log_det mixed_norm normNuc sigma_max tr_inv von_neumann_entr"
CURVED = {
    **{name: lambda x, s, name=name: getattr(cp, name)(x) for name in OF_A_VECTOR.split()},
    **{name: lambda x, s, name=name: getattr(cp, name)(s) for name in OF_A_MATRIX.split()},
    "cvar": lambda x, s: cp.cvar(x, 0.5),
    "dotsort": lambda x, s: cp.dotsort(x, V),
    "huber with a knee": lambda x, s: cp.huber(3 * x, 2),
    "kl_div": lambda x, s: cp.kl_div(x, s[0, 0]),
    "lambda_sum_largest": lambda x, s: cp.lambda_sum_largest(s, 2),
    "lambda_sum_smallest": lambda x, s: cp.lambda_sum_smallest(s, 2),
    "matrix_frac": lambda x, s: cp.matrix_frac(x, s) + cp.matrix_frac(x, M),
    "maximum": lambda x, s: cp.maximum(x, 1, s[0]),
    "minimum": lambda x, s: cp.minimum(cp.sqrt(x), V),
    "power": lambda x, s: cp.power(x, 1.5) + x**4 + x**-2,
    "quad_form": lambda x, s: cp.quad_form(x, M) + cp.quad_form(V, s),
    "quad_over_lin": lambda x, s: cp.pos(cp.quad_over_lin(x, s[1, 1])),
    "rel_entr": lambda x, s: cp.rel_entr(x, V),
    "scalene": lambda x, s: cp.scalene(x - 1, 2, 3),
    "sum_largest": lambda x, s: cp.sum_largest(x, 2),
    "sum_smallest": lambda x, s: cp.sum_smallest(x, 2),
    "norms by row": lambda x, s: cp.norm(s, 2, axis=1) + cp.norm(s, "fro") + cp.max(s, axis=0),
    "xexp": lambda x, s: cp.xexp(cp.pos(x)),
    "perspective": lambda x, s: (
        cp.perspective(cp.sum_squares(x), t := cp.Variable(name="t", nonneg=True)) + t
    ),
    "cumsum of a curve": lambda x, s: cp.cumsum(cp.pos(x - 1)),
    "sum_squares over 3": lambda x, s: cp.quad_over_lin(x - 1, 3),
    "concave quad_form": lambda x, s: cp.quad_form(x, -M),
    "nested": lambda x, s: cp.square(cp.pos(cp.norm(x, 3) - 1)) + cp.exp(cp.abs(x[0])),
}
CONSTRAINTS = {
    "Zero": lambda x, s: cp.Zero(cp.sum(x) - 1),
    "NonNeg": lambda x, s: cp.NonNeg(x - 1),
    "NonPos": lambda x, s: cp.NonPos(x - 1),
    "PSD": lambda x, s: s >> 3 * np.eye(3),
    "SOC": lambda x, s: cp.SOC(x, s[:2], axis=0),
    "SOC by row": lambda x, s: cp.SOC(x[:2], s[:2], axis=1),
    **({"RSOC": lambda x, s: cp.RSOC(x[0], x[1], s[0])} if hasattr(cp, "RSOC") else {}),
    "ExpCone": lambda x, s: cp.ExpCone(x, V, s[0]),
    "PowCone3D": lambda x, s: cp.PowCone3D(x[0], x[1], x[2], 0.3),
    "PowConeND": lambda x, s: cp.PowConeND(x, s[1, 1], V / V.sum()),
}
REFUSED = {
    "complex": lambda x, s: cp.abs(x[0] + 1j * x[1]) <= 1,
    "suppfunc": lambda x, s: cp.suppfunc(y := cp.Variable(3), [cp.norm(y) <= 1])(x) <= 1,
    "indicator": lambda x, s: indicator([x >= 1]) <= 0,
    "partial_optimize": lambda x, s: (
        partial_optimize(cp.Problem(cp.Minimize(cp.norm(x))), dont_opt_vars=[x]) <= 1
    ),
    "FiniteSet": lambda x, s: cp.FiniteSet(x, [0, 1]),
    "RelEntrConeQuad": lambda x, s: cp.RelEntrConeQuad(x[0], x[1], x[2], 3, 3),
    "quantum_rel_entr": lambda x, s: cp.quantum_rel_entr(s, cp.Constant(M)) <= 1,
    "quantum_cond_entr": lambda x, s: (
        cp.quantum_cond_entr(cp.hermitian_wrap(cp.kron(np.eye(2), s)), [2, 3]) >= -1
    ),
    "not convex": lambda x, s: cp.prod(x) <= 1,
    "infinite": lambda x, s: x >= np.inf,
}


def variables():
    return cp.Variable(3, name="x"), cp.Variable((3, 3), name="s", symmetric=True)


def made(table, name, x, s):
    try:
        with warnings.catch_warnings(action="ignore"):
            return table[name](x, s)
    except AttributeError as error:
        pytest.skip(f"This version of CVXPY lacks it: {error}")


def near_the_target(term=lambda x, s: 0, constraints=lambda x, s: []):
    def problem(_):
        x, s = variables()
        cost = cp.sum_squares(x - V) + cp.sum_squares(s - M)
        return cp.Problem(cp.Minimize(cost + term(x, s)), constraints(x, s))

    return problem


def verdicts(problem):
    """On CVXPY's answer, and on that answer made a tenth larger."""
    solved = problem(None)
    with warnings.catch_warnings(action="ignore"):
        solved.solve(solver="CLARABEL")
    replies = [{each.name(): factor * each.value for each in solved.variables()} for factor in (1, 1.1)]
    return [
        run(problem, st.none(), lambda _, reply=reply: reply, shrink_seconds=0).verdict for reply in replies
    ]


@pytest.fixture(params=["by_evaluating", "by_compiling"])
def _either_way(request, monkeypatch):
    monkeypatch.setattr("smg_verify.convex.flatten.coefficients", getattr(coefficients, request.param))


@pytest.mark.usefixtures("_either_way")
@pytest.mark.parametrize("name", AFFINE)
def test_an_affine_atom_has_the_value_that_cvxpy_gives_it(name):
    x, s = cp.Variable(3, name="x"), cp.Variable((3, 3), name="s")
    expression = made(AFFINE, name, x, s)
    flat = flatten(cp.Problem(cp.Minimize(cp.sum(x) + cp.sum(s)), [expression <= 0]))
    entries = np.random.default_rng(0).normal(size=12)
    x.value, s.value = entries[:3], entries[3:].reshape(3, 3)
    _, amounts = next(flat.breaches(flat.point_of({"x": x.value, "s": s.value})))
    assert amounts == pytest.approx(dense(expression.value).reshape(expression.shape))


@pytest.mark.usefixtures("_either_way")
def test_a_large_constant_rounds_no_coefficient_and_an_infinite_limit_is_none():
    x = cp.Variable(2, name="x")
    flat = flatten(cp.Problem(cp.Minimize(0.1 * x[0] + 1e15), [x <= np.array([np.inf, 3])]))
    assert flat.matrix.toarray().tolist() == [[1e15, 0.1, 0], [-1, 0, 0], [-3, 0, 1]]


def test_running_sums_and_squares_keep_the_rows_sparse():
    x = cp.Variable(500, name="x")
    flat = flatten(cp.Problem(cp.Minimize(cp.sum_squares(x)), [cp.cumsum(x) >= 1]))
    assert flat.matrix.nnz < 10 * x.size
    assert flat.functions[0].columns.size == x.size


def test_uses_of_one_formula_are_taken_together():
    x = cp.Variable((5, 2), name="x")
    cost = sum(cp.square(x[hour, 0]) + cp.norm(x[hour]) for hour in range(5)) + cp.sum(cp.norm(x, axis=1))
    assert [len(each.columns) for each in flatten(cp.Problem(cp.Minimize(cost))).functions] == [5, 5, 5]


@pytest.mark.parametrize("name", CURVED)
def test_a_curved_atom_is_judged(name):
    def term(x, s):
        total = cp.sum(made(CURVED, name, x, s))
        return total if total.is_convex() else -total

    term(*variables())
    assert verdicts(near_the_target(term)) == ["passed", "failed"]


@pytest.mark.parametrize("unit", [1, 1e6, 1e12])
@pytest.mark.parametrize(
    ("cost", "best"),
    [
        (lambda x, unit: cp.sum(cp.huber(x - unit * np.array([1, 2, 2.5, 9]), unit)), 2.25),
        (lambda x, unit: x / (1 + 2 * unit) - cp.log1p(x), 2),
    ],
    ids=["huber", "log1p"],
)
def test_an_atom_with_a_size_of_its_own_is_rescaled(cost, best, unit):
    problem = cp.Problem(cp.Minimize(cost(cp.Variable(name="x"), unit)))
    replies = [{"x": factor * best * unit} for factor in (1, 1.5)]
    results = [run(lambda _: problem, st.none(), lambda _, reply=reply: reply) for reply in replies]
    assert [result.verdict for result in results] == ["passed", "failed"]


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_a_constraint_is_judged(name):
    problem = near_the_target(constraints=lambda x, s: [made(CONSTRAINTS, name, x, s)])
    assert verdicts(problem) == ["passed", "failed"]
    assert run(problem, st.none(), lambda _: {"x": V, "s": M}, shrink_seconds=0).verdict == "failed"


@pytest.mark.parametrize(("radius", "reply"), [(3, {"x": V, "s": M}), (2, None)])
def test_a_cone_with_no_variable_in_it_is_judged(radius, reply):
    problem = near_the_target(constraints=lambda x, s: [cp.SOC(cp.Constant(radius), cp.Constant(V))])
    assert run(problem, st.none(), lambda _: reply).counts == {"passed": 1}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_judged_is_refused(name):
    made(REFUSED, name, *variables())
    with pytest.raises(InputError, match=r"cannot judge|complex numbers|not DCP|infinity"):
        run(near_the_target(constraints=lambda x, s: [made(REFUSED, name, x, s)]), st.none(), lambda _: None)
