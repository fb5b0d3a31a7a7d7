"""What deciding one item at a time is worth."""

import math
import time
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from .. import _core
from .._calls import Call, Progress
from .._data.arrays import Floats, as_float, as_int, shown
from .._data.scalars import FloatLike, IntLike
from .._model.problem import Problem, require_problem
from .._parallel.executor import gather, worker_count
from .policy import PolicyMethod, as_policy_method
from .results import AdaptivityGap, Estimate, Plan, as_estimate
from .solve import solve

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_RUNS = 10**8

_RISK = 0.001  # That a policy is worth less than `adaptivity_gap` takes it to be.
_NUMBERS_PER_RUN = 4  # From the core. The first is the run's value.


class _Job(NamedTuple):
    """What a simulation's result depends on."""

    problem: Problem
    method: int
    effort: float | None
    seed: IntLike
    samples: IntLike | None


def simulate(
    problem: Problem,
    *,
    method: PolicyMethod = "greedy",
    runs: IntLike = 1000,
    effort: FloatLike | None = None,
    time_limit: FloatLike | None = None,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> Estimate:
    """The value of `AdaptivePolicy` with this `method` and `effort`, from independent runs.

    A run of `"replan"` can cost as much as a solve. With exact expectations, control variates take
    most of the luck out of its `value`, so a few dozen runs are often enough. That value is then
    not the mean of `runs`.

    At `time_limit` the runs so far count, and there are at least two. An `executor` gets ranges of
    runs, and changes no result. The other options are those of `solve`.

    >>> either = smsm.Coverage([[1, 0], [1, 0], [0, 1], [0, 1]])
    >>> problem = smsm.Problem(either, smsm.Bernoulli(0.5), 3)
    >>> estimate = smsm.simulate(problem, runs=20_000)
    >>> round(estimate.value, 1), len(estimate.runs)
    (1.4, 20000)
    >>> round(smsm.simulate(problem, method="replan", runs=20).value, 6)
    1.375
    """
    job = _Job(require_problem(problem), *as_policy_method(method, effort), seed, samples)
    runs = as_int("runs", runs, 1, MAX_RUNS)
    return _simulated(job, runs, time_limit, executor, threads, progress)[0]


def _simulated(
    job: _Job,
    runs: int,
    time_limit: FloatLike | None,
    executor: "Executor | None",
    threads: IntLike | None,
    progress: Progress,
) -> tuple[Estimate, float]:
    """The estimate, and a value that the policy is worth at least, but for `_RISK`."""
    seconds = _as_seconds(time_limit)
    native = job.problem._native
    settings = Call(
        seed=job.seed, samples=job.samples, threads=threads, time_limit=seconds, progress=progress
    )
    with settings as call:
        if executor is None:
            numbers = _core.simulate_policy(native, job.method, job.effort, 0, runs, call)
        else:
            # Each range of a replanning policy begins with a solve, and each outlasts a deadline.
            pieces = min(
                runs, worker_count(executor) * (1 if job.method or seconds < math.inf else 4)
            )
            ends = pairwise(runs * piece // pieces for piece in range(pieces + 1))
            deadline = time.time() + seconds
            numbers = gather(
                executor,
                _run_range,
                ((job, first, last, deadline, threads or 1) for first, last in ends),
                lambda done: settings.report("simulation", done, pieces),
            )
        worth, least = _core.summarize_policy(native, numbers, _RISK, call)
        return as_estimate(worth, numbers[::_NUMBERS_PER_RUN].copy()), least


def _as_seconds(time_limit: object) -> float:
    seconds = math.inf if time_limit is None else as_float("time_limit", time_limit)
    if not seconds >= 0:
        raise ValueError(f"time_limit is {shown(time_limit)}; it must be at least 0 seconds")
    return seconds


def _run_range(job: _Job, first: int, last: int, deadline: float, threads: int) -> Floats:
    seconds = max(deadline - time.time(), 0.0)
    settings = Call(
        seed=job.seed, samples=job.samples, threads=threads, time_limit=seconds, progress=False
    )
    with settings as call:
        native = job.problem._native
        return _core.simulate_policy(native, job.method, job.effort, first, last - first, call)


def optimal_adaptive_value(
    problem: Problem,
    *,
    seed: IntLike = 0,
    threads: IntLike | None = None,
    progress: Progress = None,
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
    method: PolicyMethod = "greedy",
    runs: IntLike = 1000,
    effort: FloatLike | None = None,
    time_limit: FloatLike | None = None,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> AdaptivityGap:
    """Brackets the ratio of the best policy's value to the best fixed plan's.

    `lower` sets the simulated policy, less its error at 99.9% confidence, against the bound on
    fixed plans. `upper` sets the bound on policies against the plan found. The search for that plan
    gets up to half of `time_limit`, and the simulation the rest. The options are those of
    `simulate`; `method="replan"` gives the narrower bracket, and from fewer runs.

    >>> print(smsm.adaptivity_gap(smsm.Problem(smsm.Linear([1, 2, 3]), constraint=2)))
    Deciding one item at a time gains 0% to 0% over the best fixed plan
      fixed plan       5
      adaptive greedy  5
    """
    job = _Job(require_problem(problem), *as_policy_method(method, effort), seed, samples)
    runs = as_int("runs", runs, 2, MAX_RUNS)
    seconds, began = _as_seconds(time_limit), time.monotonic()
    plan = solve(
        problem,
        effort=effort,
        time_limit=seconds / 2,
        executor=executor,
        seed=seed,
        samples=samples,
        threads=threads,
        progress=progress,
    )
    left = max(seconds - (time.monotonic() - began), 0.0)
    return _bracket(
        problem, plan, method, *_simulated(job, runs, left, executor, threads, progress)
    )


def gap_of_policy(
    problem: Problem,
    plan: Plan,
    method: PolicyMethod,
    runs: int,
    effort: float | None,
    time_limit: float,
    seed: int,
    threads: int | None,
) -> AdaptivityGap:
    """As `adaptivity_gap`, beside a plan that is made already."""
    job = _Job(problem, *as_policy_method(method, effort), seed, None)
    return _bracket(problem, plan, method, *_simulated(job, runs, time_limit, None, threads, None))


def _bracket(
    problem: Problem, plan: Plan, method: PolicyMethod, adaptive: Estimate, least_policy: float
) -> AdaptivityGap:
    least_plan = Estimate(plan.value, plan.stderr).interval(0.998)[0]
    lower, upper = 1.0, math.inf
    if plan.bound is not None and plan.bound > 0:
        lower = max(least_policy / plan.bound, 1.0)
    if plan.adaptive_bound == plan.value and plan.stderr == 0:
        upper = 1.0
    elif plan.adaptive_bound is not None:
        upper = plan.adaptive_bound / least_plan if least_plan > 0 else math.inf
        as_in_the_paper = problem.fixed_costs is None and problem.successes is None
        if as_in_the_paper and problem._native.is_matroid():
            upper = min(upper, math.e / (math.e - 1))  # Asadpour and Nazerzadeh's Theorem 1.
    return AdaptivityGap(plan, adaptive, min(lower, upper), upper, method)
