"""What deciding one item at a time is worth."""

import math

import numpy as np

from ._calls import Call, Progress
from ._inputs import as_int
from ._problem import Problem, require_problem
from ._results import AdaptivityGap, Estimate
from ._solve import solve

MAX_RUNS = 10**8


def simulate(
    problem: Problem,
    *,
    runs: int = 1000,
    seed: int = 0,
    samples: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """The value of `AdaptivePolicy`, from independent runs. The options are those of `solve`.

    >>> either = smsm.Coverage([[1, 0], [1, 0], [0, 1], [0, 1]])
    >>> estimate = smsm.simulate(smsm.Problem(either, smsm.Bernoulli(0.5), 3), runs=20_000)
    >>> round(estimate.value, 1), len(estimate.runs)
    (1.4, 20000)
    """
    require_problem(problem)
    runs = as_int("runs", runs, 1, MAX_RUNS)
    with Call(seed=seed, samples=samples, threads=threads, progress=progress) as call:
        values = problem._native.simulate_runs(0, runs, call)
    return Estimate(*problem._native.summarize_runs(values), values)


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
        seed=seed,
        samples=samples,
        threads=threads,
        progress=progress,
    )
    adaptive = simulate(
        problem, runs=runs, seed=seed, samples=samples, threads=threads, progress=progress
    )
    least_policy = problem._native.least_mean_of_runs(np.asarray(adaptive.runs), 0.001)
    least_plan = Estimate(plan.value, plan.stderr).interval(0.998)[0]
    lower, upper = 1.0, math.inf
    if plan.bound:
        lower = max(least_policy / plan.bound, 1.0)
    if plan.adaptive_bound == plan.value:
        upper = 1.0
    elif plan.adaptive_bound is not None:
        upper = plan.adaptive_bound / least_plan if least_plan > 0 else math.inf
        if problem._native.is_matroid():
            upper = min(upper, math.e / (math.e - 1))  # Asadpour and Nazerzadeh's Theorem 1.
    return AdaptivityGap(plan, adaptive, min(lower, upper), upper)
