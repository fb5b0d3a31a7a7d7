"""One formula is written in many ways. Each must give the same family, and the same function."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.special
import smsm
from rounds import generator

N, M = 6, 8
_rng = generator("spellings")
A = _rng.random((N, M)) * (_rng.random((N, M)) < 0.7)
W, RIVALS, SCORES = _rng.uniform(0.5, 2, M), _rng.uniform(0.5, 2, M), _rng.random(N)
COSTS, EAST, GROUPS = 10 * (1 - A), np.arange(M) < 3, np.arange(N) % 3
KERNEL, FEATURES = A @ A.T, A[:, :3]
ARRAY, MATRIX = scipy.sparse.csr_array(A), scipy.sparse.csr_matrix(A)


def by_accumulating(x):
    totals = np.zeros(M)
    for j in range(N):
        totals += x[j] * A[j]
    return totals


def by_filling(x):
    totals = np.empty(M)
    for t in range(M):
        totals[t] = x @ A[:, t]
    return totals


def by_adding_at(x):
    totals = np.zeros_like(x, shape=M)
    rows, columns = A.nonzero()
    np.add.at(totals, columns, x[rows] * A[rows, columns])
    return totals


def by_scaling_in_place(x):
    totals = x @ A
    totals *= 4
    totals /= 4
    return totals


TOTALS = [
    lambda x: x @ A,
    lambda x: A.T @ x,
    lambda x: x.dot(A),
    lambda x: A.T.dot(x),
    lambda x: np.dot(x, A),
    lambda x: np.matmul(A.T, x),
    lambda x: np.inner(A.T, x),
    lambda x: np.tensordot(x, A, 1),
    lambda x: np.einsum("j,jt->t", x, A),
    lambda x: np.einsum("jt,j", A, x),
    lambda x: (A * x[:, None]).sum(axis=0),
    lambda x: np.sum(A.T * x, axis=-1),
    lambda x: np.add.reduce(A * x.reshape(-1, 1)),
    lambda x: N * (A * np.expand_dims(x, 1)).mean(0),
    lambda x: (np.diag(x) @ A).sum(0),
    lambda x: (x[None] @ A)[0],
    lambda x: (A.T @ x[:, None]).ravel(),
    lambda x: x[:2] @ A[:2] + x[2:] @ A[2:],
    lambda x: x[::-1] @ A[::-1],
    lambda x: x @ A.tolist(),
    lambda x: np.asarray(x) @ A,
    lambda x: np.asarray(x, dtype=float) @ A,
    lambda x: np.array(x).astype(float).copy() @ A,
    lambda x: x @ ARRAY,
    lambda x: ARRAY.T @ x,
    lambda x: ARRAY.T.dot(x),
    lambda x: x @ MATRIX,
    lambda x: MATRIX.T @ x,
    lambda x: MATRIX.T * x,
    lambda x: MATRIX.tocoo().T @ x,
    lambda x: sum(x[j] * A[j] for j in range(N)),
    lambda x: sum(a * own for a, own in zip(A, x, strict=True)),
    lambda x: np.array([x @ A[:, t] for t in range(M)]),
    lambda x: np.stack([x @ column for column in A.T]),
    lambda x: np.concatenate([x @ A[:, :3], x @ A[:, 3:]]),
    lambda x: np.bincount(A.nonzero()[1], x[A.nonzero()[0]] * A[A > 0], minlength=M),
    by_accumulating,
    by_filling,
    by_adding_at,
    by_scaling_in_place,
]


def share_by_loop(x):
    total = 0.0
    for t in range(M):
        ours = sum(A[j, t] * x[j] for j in range(N))
        total += W[t] * ours / (RIVALS[t] + ours)
    return total


def share_by_site(x):
    pull = A * x[:, None]
    return (pull / (RIVALS + pull.sum(axis=0))).sum(axis=0) @ W


def cover_by_loop(x):
    missed = np.ones(M)
    for j in range(N):
        missed *= 1 - A[j] * x[j]
    return W @ (1 - missed)


def best_by_loop(x):
    best = np.zeros(M)
    for j in range(N):
        best = np.maximum(best, A[j] * x[j])
    return best @ W


def best_two_in_place(x):
    offers = A.T * x
    offers.sort(axis=1)
    return (offers[:, -2:] @ [0.5, 1]) @ W


def entropy(x):
    root = np.sqrt(x)
    _, logarithm = np.linalg.slogdet(np.eye(N) + root[:, None] * KERNEL * root)
    return logarithm / 2


FORMULAS = {
    "'share'": [
        lambda x: np.sum(W * (x @ A) / (RIVALS + x @ A)),
        lambda x: W @ (1 - RIVALS / (RIVALS + x @ A)),
        lambda x: W @ (1 - 1 / (1 + x @ A)),
        lambda x: W @ (1 - (1 + x @ A) ** -1),
        lambda x: W @ ((0.2 + x @ A) / (0.2 + RIVALS + x @ A)),
        lambda x: float(np.divide(x @ A, x @ A + RIVALS).mean()),
        share_by_loop,
        share_by_site,
    ],
    "'sqrt'": [
        lambda x: np.sqrt(x @ A).sum(),
        lambda x: ((W * (x @ A)) ** 0.5).sum(),
        lambda x: np.power(x @ A, 1 / 2)[EAST].sum(),
        lambda x: sum(math.sqrt(z) for z in x @ A),
        lambda x: np.sum([np.sqrt(x[g == GROUPS].sum()) for g in range(3)]),
        lambda x: np.sqrt(x @ A).sum().item(),
    ],
    "'log'": [
        lambda x: np.log1p(x @ A) @ W,
        lambda x: np.log(RIVALS + x @ A).sum(),
        lambda x: np.log(0.01 + x @ A).sum(),
        lambda x: np.log2(1 + x @ A / RIVALS).sum(),
        lambda x: math.log(1 + x @ SCORES),
    ],
    "'exponential'": [
        lambda x: W @ (1 - np.exp(-RIVALS * (x @ A))),
        lambda x: -np.expm1(-x @ A).sum(),
        lambda x: W @ (1 - 0.3 ** (x @ A)),
        lambda x: W @ (1 - np.prod((1 - 0.9 * A) ** x[:, None], axis=0)),
        lambda x: W @ (1 - np.exp(x @ np.log(1 - 0.9 * A))),
        lambda x: -np.exp(-(x @ A)).sum(),
    ],
    "'capped'": [
        lambda x: np.minimum(x @ A, RIVALS) @ W,
        lambda x: np.clip(x @ A, 0, 1).sum(),
        lambda x: (x @ A).clip(max=RIVALS).sum(),
        lambda x: np.where(x @ A < RIVALS, x @ A, RIVALS).sum(),
        lambda x: sum(min(1, z) for z in x @ A),
        lambda x: -np.maximum(RIVALS - x @ A, 0).sum(),
        lambda x: np.interp(x @ A, [0, 1, 2], [0, 2, 3]).sum(),
    ],
    "ConcaveUtility": [
        lambda x: np.tanh(RIVALS * (x @ A)) @ W,
        lambda x: ((x @ A) ** 0.7) @ W,
        lambda x: np.sqrt(RIVALS + x @ A).sum(),
        lambda x: scipy.special.expit(x @ A).sum(),
        lambda x: np.log1p(np.sqrt(x @ A)).sum(),
        lambda x: ((x @ A) ** np.linspace(0.3, 0.9, M)).sum(),
        lambda x: (np.sqrt(x @ A) / (1 + np.sqrt(x @ A))).sum(),
    ],
    "Coverage": [
        lambda x: W @ (1 - np.prod(1 - A * x[:, None], axis=0)),
        lambda x: M - (1 - A.T * x).prod(1).sum(),
        lambda x: -np.multiply.reduce(1 - A * x[:, None]) @ W,
        lambda x: 1 - (1 - x[0]) * (1 - 0.5 * x[1]),
        lambda x: sum(1 - np.prod(1 - 0.8 * x[A[:, t] > 0]) for t in range(M)),
        lambda x: sum(1 - math.prod(1 - A[j, t] * x[j] for j in range(N)) for t in range(M)),
        cover_by_loop,
    ],
    "FacilityLocation": [
        lambda x: (A * x[:, None]).max(axis=0) @ W,
        lambda x: np.amax(A.T * x, 1, initial=0).mean(),
        lambda x: np.maximum.reduce(A * x[:, None]).sum(),
        lambda x: np.max(x * SCORES),
        lambda x: x.max(),
        lambda x: sum(max(A[j, t] * x[j] for j in range(N)) for t in range(M)),
        lambda x: -W @ np.min(COSTS * x[:, None] + 10 * (1 - x[:, None]), axis=0),
        lambda x: np.sort(A * x[:, None], axis=0)[-1].sum(),
        lambda x: np.sort(A * x[:, None], axis=0)[::-1][:3].T @ [1, 0.5, 0.2] @ W,
        lambda x: -np.sort(-A.T * x)[:, :2].sum(),
        lambda x: np.partition(A.T * x, -2, axis=1)[:, -2:].sum(),
        best_by_loop,
        best_two_in_place,
    ],
    "InformationGain": [
        lambda x: np.linalg.slogdet(np.eye(N) + KERNEL * np.sqrt(np.outer(x, x)))[1],
        lambda x: np.linalg.slogdet(np.eye(N) + KERNEL * x / 0.1).__getitem__(1),
        lambda x: np.log(np.linalg.det(np.eye(N) + np.diag(x) @ KERNEL)),
        lambda x: np.linalg.slogdet(2 * np.eye(3) + (FEATURES.T * x) @ FEATURES)[1],
        lambda x: np.linalg.slogdet(np.eye(3) + FEATURES.T @ np.diag(x) @ FEATURES)[1],
        entropy,
    ],
    "Linear": [lambda x: x @ SCORES, lambda x: x.sum() + 3, lambda x: 2 * x[0] - x[0], lambda x: 0],
    "concave(": [
        lambda x: np.sqrt((A * x[:, None]).max(axis=0).sum()),
        lambda x: np.log(2 + np.sqrt(x @ A).sum()),
        lambda x: np.minimum(W @ (1 - np.prod(1 - A * x[:, None], axis=0)), 3),
        lambda x: np.sqrt((A * x[:, None]).max(axis=0)).sum(),
    ],
}


def require_equal(objective, function):
    rng = generator("points")
    points = rng.random((12, N)) * (rng.random((12, N)) < 0.6)
    for x in [np.zeros(N), np.ones(N), *points, *(points > 0.3) * 1.0]:
        assert objective(x) == pytest.approx(function(x.copy()), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("number", range(len(TOTALS)))
def test_a_total_in_any_spelling(number):
    def share(x):
        ours = TOTALS[number](x)
        return np.sum(W * ours / (RIVALS + ours))

    objective = smsm.trace(share, N)
    assert isinstance(objective, smsm.ConcaveUtility)
    require_equal(objective, FORMULAS["'share'"][0])


@pytest.mark.parametrize(
    ("family", "number"), [(name, k) for name, own in FORMULAS.items() for k in range(len(own))]
)
def test_a_family_in_any_spelling(family, number):
    objective = smsm.trace(FORMULAS[family][number], N)
    assert family in repr(objective)
    require_equal(objective, FORMULAS[family][number])


@pytest.mark.parametrize(
    "function",
    [
        lambda x: W @ (1 - np.exp(np.log1p(-A * x[:, None]).sum(axis=0))),
        lambda x: W @ (1 - np.exp(x @ np.log1p(-A * (np.arange(M) != 2)))),
        lambda x: scipy.special.xlog1py(W, x @ A).sum(),
    ],
)
def test_logarithms_that_are_undone(function):
    require_equal(smsm.trace(function, N), function)


def test_one_item_that_is_added_up_many_times():
    objective = smsm.trace(lambda x: 1 + np.sqrt(np.sum(x * [1, 3, 5])), 1)
    assert objective([1]) == pytest.approx(4)


def test_frames_and_series():
    pull, people = pd.DataFrame(A, index=list("abcdef")), pd.Series(W)
    for function in (
        lambda x: (people * np.sqrt(x @ pull)).sum(),
        lambda x: np.sqrt(pull.T @ x) @ people,
        lambda x: np.sqrt(pull.T.dot(x)).dot(people),
    ):
        require_equal(smsm.trace(function, pull.index), lambda x: np.sqrt(x @ A) @ W)


def test_the_users_names_are_as_they_were():
    before = dict(globals())
    smsm.trace(lambda x: float(sum(min(1, math.sqrt(z)) for z in by_filling(x))), N)
    with pytest.raises(smsm.TraceError):
        smsm.trace(lambda x: math.sin(x[0]), N)
    assert globals().keys() == before.keys()
    assert all(globals()[name] is value for name, value in before.items())


def test_later_changes_to_the_data_change_nothing():
    pull, people = A.copy(), W.copy()
    objective = smsm.trace(lambda x: people @ np.sqrt(x @ pull), N)
    pull[:], people[:] = 0, 0
    require_equal(objective, lambda x: W @ np.sqrt(x @ A))


def test_an_array_that_is_reused_counts_as_it_was():
    def function(x):
        row, total = np.zeros(N), 0
        for column in A.T:
            row[:] = column
            total = total + np.sqrt(x @ row)
        return total

    require_equal(smsm.trace(function, N), lambda x: np.sqrt(x @ A).sum())


def test_memory_follows_sparse_data():
    size = 50_000
    near = scipy.sparse.csr_array(scipy.sparse.diags([1.0, 2, 1], [-1, 0, 1], (size, size)))
    tracemalloc.start()
    objective = smsm.trace(lambda x: np.sqrt(near.T @ x).sum(), size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
    assert objective(np.ones(size)) == pytest.approx(2 * (size - 2) + 2 * math.sqrt(3))


@pytest.mark.parametrize(
    "served",
    [
        lambda a, x: np.sqrt(x @ a),
        lambda a, x: (a * x[:, None]).max(axis=0),
        lambda a, x: 1 - np.prod(1 - a * x[:, None], axis=0),
    ],
)
def test_targets_keep_their_places_without_weight_or_reach(served):
    a, w, groups = A * (np.arange(M) != 5), W * (np.arange(M) != 1), np.arange(M) // 4
    problem = smsm.Problem(smsm.trace(lambda x: w @ served(a, x), N), constraint=2)
    plan = smsm.maximin(problem, groups)
    totals = np.bincount(groups, w * served(a, np.isin(np.arange(N), plan.items) * 1.0))
    assert list(plan.by_group.values()) == pytest.approx(totals / np.bincount(groups, w))


def test_a_loose_plan_from_python_points_to_trace():
    def function(x):
        return np.sqrt(x @ np.tile(A, (5, 1))).sum()

    opaque = 2 * smsm.CustomObjective(function, 5 * N)
    assert "smsm.trace" in repr(smsm.solve(smsm.Problem(opaque, constraint=9), effort=0.1))
    assert "trace" not in repr(smsm.certify(smsm.Problem(smsm.trace(function, 5 * N), None, 9), []))
