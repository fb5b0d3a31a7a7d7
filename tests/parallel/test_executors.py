"""An executor changes where a Python objective runs, and nothing else."""

import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import smsm

AMOUNTS = np.random.default_rng(0).random((14, 4))


def utility(x):
    return np.sqrt((x[..., None] * AMOUNTS).sum(axis=-2)).sum(axis=-1)


@pytest.fixture(scope="module")
def pool():
    with ThreadPoolExecutor(3) as executor:
        yield executor


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("outcomes", [None, smsm.Bernoulli(0.6), smsm.Uniform(0, 1)], ids=repr)
@pytest.mark.parametrize("method", ["greedy", "continuous", "auto"])
def test_plans_are_the_same_to_the_last_bit(pool, vectorized, outcomes, method):
    objective = smsm.CustomObjective(utility, 14, vectorized=vectorized) + smsm.Linear(
        AMOUNTS[:, 0]
    )
    problem = smsm.Problem(objective, outcomes, 3)
    assert smsm.solve(problem, method, samples=8, executor=pool) == smsm.solve(
        problem, method, samples=8
    )


def test_the_function_runs_on_the_executor(pool):
    threads = set()

    def watched(x):
        threads.add(threading.current_thread())
        return utility(x)

    smsm.solve(smsm.Problem(smsm.CustomObjective(watched, 14), constraint=3), executor=pool)
    assert threads
    assert threading.current_thread() not in threads


def test_a_failure_on_the_executor_reaches_the_caller(pool):
    problem = smsm.Problem(smsm.CustomObjective(lambda x: 1 / int(x[5] == 0), 14), constraint=3)
    with pytest.raises(ZeroDivisionError):
        smsm.solve(problem, executor=pool)
    with pytest.raises(TypeError, match="executor is 2"):
        smsm.solve(problem, executor=2)


@pytest.mark.process
def test_simulated_runs_are_the_same_in_other_processes():
    problem = smsm.Problem(smsm.Coverage(AMOUNTS), smsm.Bernoulli(0.5), 4)
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        spread = smsm.simulate(problem, runs=2500, executor=executor)
    assert spread.runs.tolist() == smsm.simulate(problem, runs=2500).runs.tolist()
