"""Changing or freeing an input after construction."""

import gc

import numpy as np
import pytest
import scipy.sparse
import smsm
from child import run


def test_inputs_may_be_freed():
    size = (3, 200_000)
    problem = smsm.Problem(
        smsm.FacilityLocation(np.full(size, 2.0)) + smsm.Coverage(np.ones(size, np.float32)),
        smsm.Scenarios(np.ones((1, 3))),
        smsm.Transversal(np.ones(size)) & smsm.LinearMatroid(np.eye(*size)),
    )
    gc.collect()
    litter = [np.full(size, np.nan) for _ in range(5)]
    assert smsm.solve(problem, "greedy").value == 600_000
    del litter


def test_vectors_and_sparse_matrices_are_copied():
    matrix = scipy.sparse.csr_array(np.diag([1.0, 2, 3]))
    weights, p, costs, exclude = np.ones(3), np.full(3, 0.5), np.ones(3), np.array([2])
    problem = smsm.Problem(
        smsm.FacilityLocation(matrix, weights),
        smsm.Bernoulli(p),
        smsm.Budget(costs, 1),
        exclude=exclude,
    )
    for array in (matrix.data, matrix.indices, matrix.indptr, weights, p, costs, exclude):
        array[:] = -(10**9)
    plan = smsm.solve(problem)
    assert (plan.labels, plan.value) == ([1], 1)


def test_a_dense_input_stays_writable_but_cannot_be_resized_under_the_objective():
    b = np.ones((2, 3))
    objective = smsm.FacilityLocation(b)
    assert b.flags.writeable
    with pytest.raises(ValueError, match="resize"):
        b.resize((50, 50))
    assert objective([1, 0]) == 3


@pytest.mark.process
def test_spoiling_a_dense_input_gives_a_plan_or_an_error_and_never_a_crash():
    script = """
        rng, ended = np.random.default_rng(0), 0
        import warnings

        warnings.simplefilter("error", smsm.AssumptionWarning)
        builders = (
            lambda a: (smsm.Coverage(a), smsm.Bernoulli(0.5), 3),
            lambda a: (smsm.FacilityLocation(a), None, 3),
            lambda a: (smsm.FacilityLocation(a), smsm.Bernoulli(0.5), 3),
            lambda a: (smsm.FacilityLocation.from_costs(a, 2), smsm.Bernoulli(0.5), 3),
            lambda a: (smsm.ConcaveUtility(a, "sqrt"), smsm.Uniform(0, 1), 3),
            lambda a: (smsm.ConcaveUtility(a, "exponential"), smsm.Bernoulli(0.5), 3),
            lambda a: (smsm.InformationGain(a), smsm.Bernoulli(0.5), 3),
            lambda a: (smsm.Influence(a), None, 3),
            lambda a: (smsm.Coverage(a.copy()), smsm.Scenarios(a), 3),
            lambda a: (smsm.Coverage(a.copy()), smsm.Empirical(a), 3),
            lambda a: (smsm.Coverage(a.copy()), None, smsm.Transversal(a)),
            lambda a: (smsm.Coverage(a.copy()), None, smsm.LinearMatroid(a)),
        )
        for build in builders:
            for junk in (np.nan, np.inf, -np.inf, -1, 1e308, 0, 5):
                for call in (
                    lambda problem: smsm.solve(problem, samples=8),
                    lambda problem: smsm.solve(problem, "continuous", samples=8),
                    lambda problem: smsm.simulate(problem, runs=3, samples=8),
                ):
                    a = (np.eye(9) + 1) / 2
                    problem = smsm.Problem(*build(a))
                    a[rng.random(a.shape) < 0.3] = junk
                    try:
                        call(problem)
                    except (ValueError, smsm.AssumptionWarning):
                        pass
                    ended += 1
        print(ended)
    """
    assert run(script) == "252\n"


def test_vectors_that_start_at_an_odd_byte_are_read_rightly():
    def odd(values):
        return np.frombuffer(b"x" + np.array(values, float).tobytes(), offset=1)

    linear = smsm.Linear(odd([1, 5, 3]))
    custom = smsm.CustomObjective(lambda rows: odd(rows @ [1, 5, 3]), 3, vectorized=True)
    for objective in linear, custom:
        assert objective(odd([1, 0.5, 0])) == 3.5
        problem = smsm.Problem(objective, smsm.Bernoulli(odd([1, 0, 1])), 1)
        assert smsm.solve(problem, "greedy").labels == [2]
