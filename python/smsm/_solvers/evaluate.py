"""The worth of given items, and tests of user code."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._calls import Call, Progress
from .._data.arrays import as_float, as_vector
from .._data.labels import aligned
from .._data.rounding import forgiven
from .._data.scalars import FloatLike, IntLike
from .._errors import AssumptionError
from .._model.problem import Problem, require_problem
from .._parallel.executor import spread_over
from .results import Estimate, as_confidence, as_estimate

if TYPE_CHECKING:
    from concurrent.futures import Executor


def evaluate(
    problem: Problem,
    items: Iterable[Any],
    *,
    tolerance: FloatLike | None = None,
    confidence: FloatLike = 0.95,
    executor: "Executor | None" = None,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> Estimate:
    """The expected value of picking `items` (labels, positions or a mask), feasible or not.

    It is exact where there is a closed form or the outcomes are few enough to list. Otherwise,
    given a `tolerance` in the objective's own unit, it samples until the error is at most that
    with probability `confidence`. The other options are those of `solve`.

    >>> smsm.evaluate(smsm.Problem(smsm.Coverage([[1], [1]]), smsm.Bernoulli(0.5)), [0, 1])
    Estimate(value=0.75, stderr=0.0)
    """
    problem = spread_over(require_problem(problem), executor)
    chosen, level = problem._items("items", items), as_confidence(confidence)
    with Call(seed=seed, samples=samples, threads=threads, progress=progress) as call:
        if tolerance is None:
            return as_estimate(problem._native.evaluate(chosen, call))
        allowed = as_float("tolerance", tolerance)
        return as_estimate(problem._native.evaluate_within(chosen, allowed, level, call))


def multilinear(
    problem: Problem,
    y: ArrayLike,
    *,
    seed: IntLike = 0,
    samples: IntLike | None = None,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> Estimate:
    """The expected value when each item j is picked independently with probability `y[j]`.

    With `repeats`, 2.25 means two draws, and a third with probability 0.25. The options are those
    of `solve`.

    >>> smsm.multilinear(smsm.Problem(smsm.Coverage([[1], [1]])), [0.5, 0.5]).value
    0.75
    """
    point = as_vector("y", aligned("y", y, require_problem(problem)._keys, "items"))
    point = forgiven(point, problem._arguments["repeats"])
    with Call(seed=seed, samples=samples, threads=threads, progress=progress) as call:
        return as_estimate(problem._native.multilinear(point, call))


def check(
    problem: Problem,
    *,
    seed: IntLike = 0,
    threads: IntLike | None = None,
    progress: Progress = None,
) -> None:
    """Raises `AssumptionError`, with a small witness, if it finds an assumption broken.

    It tests that a custom objective is monotone and submodular at outcomes that can occur, that a
    custom matroid is one, and that a covariance is positive semidefinite. The search is random,
    so passing is evidence and no proof.

    >>> smsm.check(smsm.Problem(smsm.CustomObjective(lambda x: x.sum() ** 2, 2)))
    Traceback (most recent call last):
    smsm.AssumptionError: the objective is not submodular: at x = 0, raising x[...] to 1.0 gains ...
    """
    with Call(seed=seed, threads=threads, progress=progress) as call:
        require_problem(problem)._native.check(call)
    if problem.constraint is not None and problem.constraint._rejects_the_empty_set():
        raise AssumptionError("the constraint is not a matroid: it does not allow the empty set []")
