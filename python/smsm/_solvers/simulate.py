"""What deciding one item at a time is worth."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from .._calls import Call, Progress
from .._data.arrays import Floats, as_int
from .._model.problem import Problem, require_problem
from .._parallel.executor import gather, worker_count
from .results import AdaptivityGap, Estimate, as_estimate
from .solve import solve

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_RUNS = 10**8


def simulate(
    problem: Problem,
    *,
    runs: int = 1000,
    executor: "Executor | None" = None,
    seed: int = 0,
    samples: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """The value of `AdaptivePolicy`, from independent runs.

    An `executor` gets ranges of runs, and changes no result. The options are those of `solve`.

    >>> either = smsm.Coverage([[1, 0], [1, 0], [0, 1], [0, 1]])
    >>> estimate = smsm.simulate(smsm.Problem(either, smsm.Bernoulli(0.5), 3), runs=20_000)
    >>> round(estimate.value, 1), len(estimate.runs)
    (1.4, 20000)
    """
    require_problem(problem)
    runs = as_int("runs", runs, 1, MAX_RUNS)
    settings = Call(seed=seed, samples=samples, threads=threads, progress=progress)
    with settings as call:
        if executor is None:
            values = problem._native.simulate_runs(0, runs, call)
        else:
            pieces = min(runs, 4 * worker_count(executor))
            ends = pairwise(runs * piece // pieces for piece in range(pieces + 1))
            tasks = ((problem, first, last, seed, samples, threads or 1) for first, last in ends)
            values = gather(
                executor,
                _run_range,
                tasks,
                lambda done: settings.report("simulation", done, pieces),
            )
        return as_estimate(problem._native.summarize_runs(values, call), values)


def _run_range(
    problem: Problem, first: int, last: int, seed: int, samples: int | None, threads: int
) -> Floats:
    with Call(seed=seed, samples=samples, threads=threads, progress=False) as call:
        return problem._native.simulate_runs(first, last - first, call)


def optimal_adaptive_value(
    problem: Problem, *, seed: int = 0, threads: int | None = None, progress: Progress = None
) -> float:
    """The exact value of the best policy, for a small instance with finitely many outcomes.

    It assumes nothing about the objective, and a policy may stop early. Past two million cases of
    a set and its outcomes it refuses at once. The options are those of `solve`.

    >>> either = smsm.Coverage([[1, 0], [1, 0], [0, 1], [0, 1]])
    >>> smsm.optimal_adaptive_value(smsm.Problem(either, smsm.Bernoulli(0.5), 3))
    1.375
    """
    with Call(seed=seed, threads=threads, progress=progress) as call:
        return require_problem(problem)._native.optimal_adaptive_value(call)


def adaptivity_gap(
    problem: Problem,
    *,
    runs: int = 1000,
    time_limit: float | None = None,
    executor: "Executor | None" = None,
    seed: int = 0,
    samples: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> AdaptivityGap:
    """Brackets the ratio of the best policy's value to the best fixed plan's.

    `lower` sets the simulated greedy policy, less its error at 99.9% confidence, against the bound
    on fixed plans. `upper` sets the bound on policies against the plan found. `time_limit` applies
    to the search for that plan; the other options are those of `solve`.

    >>> print(smsm.adaptivity_gap(smsm.Problem(smsm.Linear([1, 2, 3]), constraint=2)))
    Deciding one item at a time gains 0% to 0% over the best fixed plan
      fixed plan       5
      adaptive greedy  5
    """
    runs = as_int("runs", runs, 2, MAX_RUNS)
    plan = solve(
        problem,
        time_limit=time_limit,
        executor=executor,
        seed=seed,
        samples=samples,
        threads=threads,
        progress=progress,
    )
    adaptive = simulate(
        problem,
        runs=runs,
        executor=executor,
        seed=seed,
        samples=samples,
        threads=threads,
        progress=progress,
    )
    least_policy = problem._native.least_mean_of_runs(np.asarray(adaptive.runs), 0.001)
    least_plan = Estimate(plan.value, plan.stderr).interval(0.998)[0]
    lower, upper = 1.0, math.inf
    if plan.bound is not None and plan.bound > 0:
        lower = max(least_policy / plan.bound, 1.0)
    if plan.adaptive_bound == plan.value and plan.stderr == 0:
        upper = 1.0
    elif plan.adaptive_bound is not None:
        upper = plan.adaptive_bound / least_plan if least_plan > 0 else math.inf
        if problem._native.is_matroid():
            upper = min(upper, math.e / (math.e - 1))  # Asadpour and Nazerzadeh's Theorem 1.
    return AdaptivityGap(plan, adaptive, min(lower, upper), upper)
