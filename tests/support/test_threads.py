import contextlib
import sys
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse
import smsm
from rounds import generator
from slow_calls import random_arcs


def threaded_problem(name):
    """Large enough that the core shares the work out."""
    rng = generator(name)
    if name == "dense":
        return smsm.Problem(smsm.FacilityLocation(rng.random((600, 700), np.float32)), None, 2)
    if name == "unreliable":
        outcomes = smsm.Bernoulli(rng.random(300))
        return smsm.Problem(smsm.FacilityLocation(rng.random((300, 1100))), outcomes, 5)
    if name == "sparse":
        objective = smsm.Coverage(random_arcs(rng, 4000, 200_000) / 2, rng.random(4000))
        return smsm.Problem(objective, smsm.Bernoulli(0.8), smsm.Partition(np.arange(4000) % 9))
    if name == "sampled":
        objective = smsm.ConcaveUtility(rng.random((40, 60)), "log")
        return smsm.Problem(objective, smsm.LogNormal(0, 1), 4, repeats=2)
    if name == "scenarios":
        objective = smsm.Coverage(scipy.sparse.csr_array(rng.random((60, 80)) < 0.2))
        return smsm.Problem(objective, smsm.Scenarios(rng.random((300, 60)) < 0.6), 4)
    if name == "information":
        return smsm.Problem(
            smsm.InformationGain(np.cov(rng.random((40, 90)))), smsm.Uniform(0, 1), 4
        )
    assert name == "influence"
    objective = smsm.Influence(random_arcs(rng, 200, 1000), probability=0.2)
    return smsm.Problem(objective, smsm.Bernoulli(0.7), 4)


@pytest.mark.parametrize(
    "name", ["dense", "unreliable", "sparse", "sampled", "scenarios", "information", "influence"]
)
def test_one_thread_and_two_give_the_same_bits(name):
    problem = threaded_problem(name)
    method = "auto" if name in ("dense", "information", "influence") else "greedy"

    def results(**options):
        point = smsm.continuous_greedy(problem, steps=4, **options)
        return (
            smsm.solve(problem, method, **options),
            point,
            smsm.pipage_round(problem, point, **options),
            smsm.multilinear(problem, np.full(problem.n_items, 0.1), **options),
            smsm.simulate(problem, runs=8, **options).runs.tolist(),
            smsm.AdaptivePolicy(problem, **options).gains().tolist(),
        )

    options = {"seed": 5, "samples": 1000 if name == "influence" else 200}
    assert results(threads=1, **options) == results(threads=2, **options)


@pytest.mark.parametrize("name", ["dense", "sampled", "influence"])
def test_one_problem_serves_many_python_threads(name):
    def work(problem, seed):
        return smsm.solve(problem, "greedy", seed=seed, samples=60, threads=2)

    shared = threaded_problem(name)
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(work, [shared] * 12, [0, 1, 2] * 4))
    assert together == [work(threaded_problem(name), seed) for seed in range(3)] * 4


def test_threads_that_race_on_one_policy_leave_it_consistent():
    b = generator().random((300, 200))
    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.FacilityLocation(b), smsm.Bernoulli(0.5), 100))

    def race(_):
        while (item := policy.ask()) is not None:
            policy.ask(2)
            with contextlib.suppress(ValueError):  # Another thread told it first.
                policy.tell(item, 1)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(race, range(4)))
    assert len(set(policy.items)) == len(policy.items) == 100
    assert policy.value == pytest.approx(b[policy.items].max(axis=0).sum())


@pytest.mark.parametrize("library", ["scipy.sparse", "pandas", "polars", "networkx", "IPython"])
def test_another_thread_may_be_half_way_through_an_import(library, monkeypatch):
    monkeypatch.setitem(sys.modules, library, types.ModuleType(library))
    chain = smsm.Influence([[0, 1], [0, 0]])
    assert smsm.solve(smsm.Problem(chain, constraint=1), "greedy").value == 2
