"""What is not shown to be monotone and submodular is refused, at the user's line."""

import numpy as np
import pytest
import scipy.sparse
import smsm

A = np.array([[1.0, 2, 0], [0, 1, 3], [2, 0, 1]])


def through_a_view(x):
    totals = x @ A
    part = totals[:2]
    part *= 2
    return np.sqrt(totals).sum()


def catching(x):
    try:
        return 2 * x.sum() if x[0] > 5 else x.sum()
    except ValueError:
        return x.sum()


REFUSED = {
    "convex": lambda x: ((x @ A) ** 2).sum(),
    "barely convex": lambda x: ((x @ A) ** 1.001).sum(),
    "growth": lambda x: np.exp(x.sum()),
    "an S": lambda x: np.tanh(x.sum() - 2),
    "a hill": lambda x: x.sum() * (4 - x.sum()),
    "falling": lambda x: -x.sum(),
    "both signs": lambda x: np.log(9 + x @ [1, -1, 1]),
    "a negative weight": lambda x: np.sqrt(x @ A) @ [1, -1, 1],
    "a maximum of sums": lambda x: (x @ A).max(),
    "a minimum of sums": lambda x: (x @ A).min(),
    "a minimum of outcomes": lambda x: x.min(),
    "a floor": lambda x: np.maximum(x.sum(), 1),
    "a product": lambda x: x[0] * x[1],
    "an item twice": lambda x: 1 - (1 - x[0]) * (1 - x[1]) * (1 - 0.5 * x[0] - 0.5 * x[1]),
    "a chance above 1": lambda x: 1 - np.prod(1 - 1.5 * x),
    "a mean of the picks": lambda x: (x @ A[0]) / (1 + x.sum()),
    "the second best": lambda x: np.sort(x)[-2],
    "an order that is not fixed": lambda x: np.partition(x, 0)[1:] @ [1, 2],
    "a determinant": lambda x: np.linalg.det(np.eye(3) + A @ A.T * x),
    "an indefinite kernel": lambda x: np.linalg.slogdet(9 * np.eye(3) + (A + A.T) * x)[1],
    "a sine": lambda x: np.sin(x @ A).sum(),
    "a branch": lambda x: x.sum() if x[0] > 0 else 0.0,
    "a branch that is caught": catching,
    "a mask": lambda x: A[x > 0].sum(),
    "a count": lambda x: np.count_nonzero(x @ A),
    "a comparison": lambda x: (x @ A >= 1).sum(),
    "a place": lambda x: A[x.argmax(), 0],
    "rounding": lambda x: x.astype(int).sum(),
    "an array": lambda x: np.sqrt(x @ A),
    "nothing": lambda x: None,
    "no value at zero": lambda x: np.log(x @ A).sum(),
    "chance": lambda x: x @ np.random.default_rng().random(3),
    "a view": through_a_view,
    "a sparse product by elements": lambda x: scipy.sparse.csr_array(A).multiply(x).sum(),
}


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_with_a_line_and_a_way_on(name):
    with pytest.raises(smsm.TraceError, match=r'(?s)test_refusals.py", line \d+.*CustomObjective'):
        smsm.trace(REFUSED[name], 3)


@pytest.mark.parametrize("step", [np.square, np.sin, lambda z: np.tanh(z - 2), np.sign])
def test_the_line_is_that_of_the_step(step):
    def function(x):
        totals = x @ A
        bent = step(totals)
        return bent.sum()

    with pytest.raises(smsm.TraceError, match=r"bent = step\(totals\)|np.tanh\(z - 2\)"):
        smsm.trace(function, 3)


@pytest.mark.parametrize("cost", [lambda x: x @ [1, 2, 3], lambda x: A[x > 0, 0].sum()])
def test_a_cost_is_sent_to_the_problem(cost):
    with pytest.raises(smsm.TraceError, match="fixed_costs"):
        smsm.trace(lambda x: np.sqrt(x @ A).sum() - cost(x), 3)


def test_the_functions_own_error_is_left_as_it_is():
    with pytest.raises(ZeroDivisionError):
        smsm.trace(lambda x: 1 // 0, 3)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [((3, 3), TypeError), ((np.sum, -1), ValueError), ((np.sum, 2.5), (TypeError, ValueError))],
)
def test_bad_arguments(arguments, error):
    with pytest.raises(error, match=r"function|items"):
        smsm.trace(*arguments)


def test_a_traced_value_that_was_kept_is_of_no_use():
    kept = []
    smsm.trace(lambda x: kept.append(x) or x.sum(), 3)
    with pytest.raises(smsm.TraceError, match="after trace had returned"):
        next(x for x in kept if not isinstance(x, np.ndarray)) + 1
