"""What is particular to each objective."""

import numpy as np
import pytest
import scipy.sparse
import smsm
from outcome_cases import FINITE
from rounds import generators


def test_each_targets_chance_of_being_covered_is_that_of_the_definition():
    for rng in generators(40, "chances"):
        a = rng.random((4, 3)) * (rng.random((4, 3)) < 0.7)
        law = FINITE[rng.choice(list(FINITE))](rng, 4, 1)
        expected = [
            law.world(lambda x, c=c: 1 - (1 - x * c).prod(axis=1)).value([1, 0, 1, 1]) for c in a.T
        ]
        found = smsm.Coverage(scipy.sparse.csr_array(a)).chances([0, 2, 3], law.outcomes)
        assert found == pytest.approx(expected, abs=1e-12)


def test_coverage_survives_a_product_that_underflows():
    problem = smsm.Problem(smsm.Coverage(np.ones((400, 1))), smsm.Bernoulli(1 - 1e-9), 300)
    for method in ("auto", "continuous"):
        assert smsm.solve(problem, method).value == 1


def test_each_target_is_assigned_its_cheapest_pick_within_reach():
    costs = [[5, 1, np.inf, 20], [0, 0, 0, 0], [2, 3, np.inf, 30]]
    assert smsm.FacilityLocation.from_costs(costs, 10).assignment([0, 2]).tolist() == [2, 0, -1, -1]
    assert smsm.FacilityLocation.from_costs(costs, 10).assignment([]).tolist() == [-1] * 4


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_a_stored_zero_is_a_cost_of_zero_and_an_absent_entry_is_out_of_reach(layout):
    costs = scipy.sparse.coo_array(([0.0, 3.0], ([0, 0], [0, 1])), shape=(1, 3)).asformat(layout)
    assert smsm.solve(smsm.Problem(smsm.FacilityLocation.from_costs(costs, 10))).cost == 13


def test_a_huge_unserved_does_not_flatter_the_gap():
    objective = smsm.FacilityLocation.from_costs([[1, 1], [2, 2]], 1e10)
    plan = smsm.certify(smsm.Problem(objective, None, 1), [1])
    assert (plan.cost, plan.stop_reason) == (4, "done")
    assert plan.gap == pytest.approx(0.5, abs=1e-3)


def test_float32_costs_keep_their_precision_beside_a_large_unserved():
    costs = np.float32([[1.25, 1.5], [1.25, 1.25]])
    plan = smsm.solve(smsm.Problem(smsm.FacilityLocation.from_costs(costs, 1e9), None, 1), "greedy")
    assert (plan.labels, plan.cost) == ([1], 2.5)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
@pytest.mark.parametrize("kind", [scipy.sparse.coo_array, scipy.sparse.coo_matrix])
def test_every_sparse_format_means_the_same_matrix(kind, layout):
    matrix = kind([[3, 0, 1, 0], [0, 2, 5, 0], [0, 0, 0, 0]]).asformat(layout)
    assert smsm.FacilityLocation(matrix, [1, 10, 100, 1000])([1, 0.5, 1]) == 263


def test_unsorted_and_repeated_sparse_entries_mean_what_scipy_means():
    matrix = scipy.sparse.csr_array(([1.0, 2, 4], [2, 0, 2], [0, 3]), shape=(1, 3))
    assert smsm.FacilityLocation(matrix)([1]) == 7
    assert matrix.indices.tolist() == [2, 0, 2]


@pytest.mark.parametrize("index_type", [np.int32, np.int64])
def test_one_repeated_entry_is_found_wherever_it_lies(index_type):
    sizes = [0, 3, 0, 0, 1, 130, 2, 0, 127, 1, 1, 4, 0]
    starts = np.cumsum([0, *sizes]).astype(index_type)
    targets = np.concatenate([np.arange(size) for size in sizes]).astype(index_type)
    for position in np.flatnonzero(targets):
        repeated = targets - (np.arange(len(targets)) == position).astype(index_type)
        matrix = scipy.sparse.csr_array((np.ones(len(targets)), repeated, starts), (13, 130))
        row = np.arange(13) == np.searchsorted(starts, position, "right") - 1
        assert smsm.FacilityLocation(matrix)(row * 1.0) == np.dot(row, sizes)


@pytest.mark.parametrize(
    "convert",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        lambda a: a.astype(">f8"),
        lambda a: a.astype(np.float16),
        lambda a: a.astype(np.uint8),
        lambda a: a.astype(np.longdouble),
        lambda a: a.astype(object),
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.repeat(2, axis=1)[:, ::2],
        lambda a: np.frombuffer(b"x" + a.tobytes(), offset=1).reshape(a.shape),
    ],
)
def test_every_dense_layout_means_the_same_matrix(convert):
    matrix = convert(np.array([[3.0, 0, 1], [0, 2, 5]]))
    assert smsm.FacilityLocation(matrix, [1, 10, 100])([1, 0.5]) == 263


def test_a_smooth_field_of_nearly_no_rank_gets_its_log_determinant():
    sites = np.linspace(0, 1, 80)
    covariance = np.exp(-(np.subtract.outer(sites, sites) ** 2) / 0.5)
    plan = smsm.solve(smsm.Problem(smsm.InformationGain(covariance, 1e-6), None, 40), "greedy")
    picked = covariance[np.ix_(plan.items, plan.items)]
    assert plan.value == pytest.approx(np.linalg.slogdet(np.eye(40) + picked / 1e-6)[1] / 2, 1e-6)


def test_an_indefinite_covariance_is_refused_when_a_pivot_shows_it():
    with pytest.raises(ValueError, match="semidefinite"):
        smsm.solve(smsm.Problem(smsm.InformationGain([[1, 3], [3, 1]])), "greedy")


def test_a_long_sum_of_objectives_is_their_total():
    total = sum(np.float64(k) * smsm.Linear([1, 2]) for k in range(300))
    assert smsm.solve(smsm.Problem(total, None, 1)).value == 299 * 300
