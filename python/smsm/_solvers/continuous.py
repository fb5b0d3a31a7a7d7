"""Continuous greedy and its rounding."""

from functools import partial
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._calls import Call, Progress
from .._data.arrays import NO_FLOATS, as_float, as_int, as_list, as_vector
from .._data.labels import aligned
from .._data.rounding import forgiven
from .._data.scalars import FloatLike, IntLike
from .._model.problem import Problem, require_problem
from .._parallel.executor import spread_over
from .results import Fractional, Plan
from .search import run_search

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_STEPS = 10**6


def continuous_greedy(
    problem: Problem,
    *,
    steps: IntLike | None = None,
    epsilon: FloatLike | None = None,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> Fractional:
    """A fractional point worth about 1 - 1/e of the best policy or more, on one matroid.

    By default it takes 100 steps, and more if an exact run finds that it has missed its guarantee.
    `epsilon` selects the weights, steps and samples of Asadpour and Nazerzadeh's Figure 2 instead,
    and refuses at once if those cost too much. The other options are those of `solve`.

    >>> problem = smsm.Problem(smsm.Coverage([[1, 0], [0.5, 0], [0, 2 / 3]]), constraint=2)
    >>> smsm.continuous_greedy(problem).y.tolist()
    [1.0, 0.0, 1.0]
    """
    problem = spread_over(require_problem(problem), executor)
    count = 0 if steps is None else as_int("steps", steps, 1, MAX_STEPS)
    precision = 0.0 if epsilon is None else as_float("epsilon", epsilon)
    if epsilon is not None and not 0 < precision <= 1:
        raise ValueError(f"epsilon is {precision}; it must be above 0 and at most 1")
    with Call(seed=seed, samples=samples, threads=threads, progress=progress) as call:
        point = problem._native.continuous_greedy(count, precision, call)
    bases = tuple(map(problem._names.give, point.sets))
    worth = point.worth
    return Fractional(point.y, bases, point.weights, worth.value, len(bases), worth.stderr)


def pipage_round(
    problem: Problem,
    point: Fractional | ArrayLike,
    *,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> Plan:
    """Rounds a point to a plan. With a closed form, the plan is never worth less than the point.

    `point` is a `Fractional`, for any matroid, or a plain vector, for cardinality, partition and
    laminar limits. The options are those of `solve`.

    >>> smsm.pipage_round(smsm.Problem(smsm.Linear([1, 2]), constraint=1), [0.5, 0.5]).labels
    [1]
    """
    require_problem(problem)
    if isinstance(point, Fractional):
        y, weights = as_vector("point.y", point.y), as_vector("point.weights", point.weights)
        given = as_list("point.sets", point.sets)
        sets = [problem._items(f"point.sets[{k}]", basis) for k, basis in enumerate(given)]
    else:
        y = as_vector("point", aligned("point", point, problem._keys, "items"))
        y = forgiven(y, problem._arguments["repeats"])
        sets, weights = [], NO_FLOATS
    rounding = partial(problem._native.pipage_round, y, sets, weights)
    return run_search(
        problem,
        "pipage",
        rounding,
        Call(seed=seed, samples=samples, threads=threads, progress=progress),
    )
