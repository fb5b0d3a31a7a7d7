"""Spreading work over a `concurrent.futures.Executor`."""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.arrays import Floats, shown
from .._model.problem import Problem

if TYPE_CHECKING:
    from concurrent.futures import Executor


def spread_over(problem: Problem, executor: "Executor | None") -> Problem:
    """The same problem, with its Python objectives running on an executor."""
    return problem if executor is None else problem._spread_over(_Pool(executor))


class _Pool:
    def __init__(self, executor: "Executor") -> None:
        self._executor = executor
        self.count = worker_count(executor)

    def gather(
        self, task: Callable[..., Floats], argument_lists: Iterable[tuple[Any, ...]]
    ) -> Floats:
        return gather(self._executor, task, argument_lists)


def worker_count(executor: "Executor") -> int:
    """The interface does not say, so this knows the standard pools and Dask's."""
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor is {shown(executor)}; it must be a concurrent.futures.Executor, "
            "such as a ProcessPoolExecutor or a Dask client's get_executor()"
        )
    client = getattr(executor, "_client", executor)
    if hasattr(client, "nthreads"):
        return max(int(sum(client.nthreads().values())), 1)
    return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)


def gather(
    executor: "Executor",
    task: Callable[..., Floats],
    argument_lists: Iterable[tuple[Any, ...]],
    on_done: Callable[[int], object] = lambda count: None,
) -> Floats:
    """The tasks' results, joined in order. If one fails, those not yet started are cancelled."""
    futures = []
    try:
        for arguments in argument_lists:
            futures.append(executor.submit(task, *arguments))
        results = []
        for future in futures:
            results.append(future.result())
            on_done(len(results))
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return np.concatenate(results)
