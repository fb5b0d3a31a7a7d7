"""Whatever is thrown at the public API is refused with ValueError or TypeError, or is solved."""

import numpy as np
import pytest
import scipy.sparse
import smsm
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from rounds import rounds

EXTREMES = [0, 1, 0.5, 2, -1, 5e-324, 1e-300, 1e300, 1.7e308, np.inf, np.nan]
SHAPES = st.sampled_from(
    [(), (0,), (1,), (3,), (3,), (3, 3), (3, 3), (3, 0), (0, 3), (3, 2), (3, 1, 1)]
)
SCALARS = st.sampled_from([*EXTREMES, None, True, "1", b"", 1j, 2**31, 2**63, 10**400, [], {}])
JUNK = st.one_of(
    arrays.arrays(float, SHAPES, elements=st.sampled_from(EXTREMES)),
    arrays.arrays(float, SHAPES, elements=st.sampled_from(EXTREMES[:3] + EXTREMES[5:9])),
    arrays.arrays(arrays.scalar_dtypes(), SHAPES),
    SCALARS,
    st.lists(SCALARS | st.lists(SCALARS, max_size=3), max_size=3),
)

F = smsm.FacilityLocation(np.eye(3) + 1)
PLAIN = smsm.Problem(F, smsm.Bernoulli(0.5), 2)

MATRIX_USES = [
    lambda x: smsm.Problem(smsm.Coverage(x), smsm.Bernoulli(0.5), 2),
    lambda x: smsm.Problem(smsm.FacilityLocation(x), smsm.Bernoulli(0.5), 2),
    lambda x: smsm.Problem(smsm.FacilityLocation.from_costs(x, 3), None, 2),
    lambda x: smsm.Problem(smsm.ConcaveUtility(x, "log"), None, 2),
    lambda x: smsm.Problem(smsm.ConcaveUtility(x, "exponential"), smsm.Uniform(0, 2), 2),
    lambda x: smsm.Problem(smsm.InformationGain(x), None, 2),
    lambda x: smsm.Problem(smsm.Influence(x), None, 2),
    lambda x: smsm.Problem(smsm.Influence(x, "lt"), None, 2),
    lambda x: smsm.Problem(F, smsm.Empirical(x), 2),
    lambda x: smsm.Problem(F, smsm.Scenarios(x), 2),
    lambda x: smsm.Problem(F, None, smsm.Transversal(x)),
    lambda x: smsm.Problem(F, None, smsm.LinearMatroid(x)),
]
OTHER_USES = [
    lambda x: smsm.Problem(x),
    lambda x: smsm.Problem(smsm.Linear(x), None, 2),
    lambda x: smsm.Problem(F * x, None, 2),
    lambda x: smsm.Problem(smsm.Coverage(np.eye(3), x), None, 2),
    lambda x: smsm.Problem(smsm.FacilityLocation.from_costs(np.eye(3), x), None, 2),
    lambda x: smsm.Problem(smsm.ConcaveUtility(np.eye(3), "sqrt", scale=x), None, 2),
    lambda x: smsm.Problem(smsm.ConcaveUtility(np.eye(3), "exponential", scale=x), None, 2),
    lambda x: smsm.Problem(smsm.InformationGain(np.eye(3), x), None, 2),
    lambda x: smsm.Problem(smsm.Influence(np.ones((3, 3)), probability=x), None, 2),
    lambda x: smsm.Problem(F, x, 2),
    lambda x: smsm.Problem(F, smsm.Bernoulli(x), 2),
    lambda x: smsm.Problem(F, smsm.Bernoulli(0.5, x), 2),
    lambda x: smsm.Problem(F, smsm.Discrete(x, [0.5, 0.25, 0.25]), 2),
    lambda x: smsm.Problem(F, smsm.Discrete([0, 1, 2], x), 2),
    lambda x: smsm.Problem(F, smsm.Uniform(0, x), 2),
    lambda x: smsm.Problem(F, smsm.Exponential(x), 2),
    lambda x: smsm.Problem(F, smsm.LogNormal(x, 1), 2),
    lambda x: smsm.Problem(F, smsm.LogNormal(0, x), 2),
    lambda x: smsm.Problem(F, smsm.Scenarios(np.eye(3), x), 2),
    lambda x: smsm.Problem(F, None, x),
    lambda x: smsm.Problem(F, None, smsm.Partition(x)),
    lambda x: smsm.Problem(F, None, smsm.Partition([0, 0, 1], x)),
    lambda x: smsm.Problem(F, None, smsm.Laminar(x, [1, 1, 1])),
    lambda x: smsm.Problem(F, None, smsm.Laminar([[0], [1], [0, 1]], x)),
    lambda x: smsm.Problem(F, None, smsm.Graphic(x)),
    lambda x: smsm.Problem(F, None, smsm.Budget(x, 1)),
    lambda x: smsm.Problem(F, None, smsm.Budget([1e300, 1, 0], x)),
    lambda x: smsm.Problem(F, None, smsm.LinearMatroid(np.ones((3, 2)), tolerance=x)),
    lambda x: smsm.Problem(F, None, 2, labels=x),
    lambda x: smsm.Problem(F, None, 2, include=x),
    lambda x: smsm.Problem(F, None, 2, exclude=x),
    lambda x: smsm.Problem(F, None, 2, repeats=x),
    lambda x: smsm.welfare(x),
]
CALLS = [
    F,
    lambda x: smsm.evaluate(PLAIN, x).value,
    lambda x: smsm.multilinear(PLAIN, x).value,
    lambda x: smsm.certify(PLAIN, x).value,
    lambda x: smsm.pipage_round(PLAIN, x).value,
    lambda x: smsm.solve(PLAIN, x).value,
    lambda x: smsm.solve(PLAIN, seed=x).value,
    lambda x: smsm.solve(PLAIN, time_limit=x).value,
    lambda x: smsm.continuous_greedy(PLAIN, epsilon=x).value,
    lambda x: F.assignment(x).max() + 1,
]


def assert_refused_or_solved(use, value):
    try:
        plan = smsm.solve(use(value), samples=8)
    except (ValueError, TypeError):
        return
    assert 0 <= plan.value <= plan.bound
    assert np.isfinite([plan.value, plan.gap, *plan.gains]).all()
    assert plan.stderr >= 0


@given(JUNK)
def test_a_malformed_part_is_refused_or_solved(value):
    for use in MATRIX_USES + OTHER_USES:
        assert_refused_or_solved(use, value)


@given(JUNK)
def test_a_malformed_argument_is_refused_or_answered(value):
    for call in CALLS:
        try:
            answer = call(value)
        except (ValueError, TypeError):
            continue
        assert 0 <= answer < np.inf


PARTS = {
    "csr": ["data", "indices", "indptr"],
    "csc": ["data", "indices", "indptr"],
    "bsr": ["data", "indices", "indptr"],
    "coo": ["data", "row", "col"],
    "dia": ["data", "offsets"],
}


@pytest.mark.parametrize("layout", PARTS)
@settings(max_examples=rounds(50))
@given(st.sampled_from(MATRIX_USES), st.data())
def test_a_corrupt_sparse_matrix_is_refused_or_solved(layout, use, data):
    matrix = scipy.sparse.coo_array((np.eye(3) + 1) / 4).asformat(layout)
    name = data.draw(st.sampled_from(PARTS[layout]))
    part = getattr(matrix, name).copy()
    damage = data.draw(st.sampled_from(["entry", "entry", "short", "long", "wide", "reversed"]))
    if damage == "entry":
        value = data.draw(st.sampled_from([-1, 0, 2, 3, 10, 2**31 - 1, -(2**31)]))
        part.flat[data.draw(st.integers(0, part.size - 1))] = value
    elif damage == "wide":
        part = part.astype(np.int64) + 2**32
    else:
        part = {"short": part[:-1], "long": np.r_[part, part], "reversed": part[::-1]}[damage]
    setattr(matrix, name, part)
    assert_refused_or_solved(use, matrix)
