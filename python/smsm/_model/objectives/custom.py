"""Objectives that are the user's own functions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ... import _core
from ..._data.arrays import (
    MAX_INDEX,
    Floats,
    as_array,
    as_int,
    as_plain,
    require_callable,
    require_type,
    shown,
)
from ..._data.scalars import BoolLike, IntLike
from ..._swallowed import expect_compiled_callbacks
from .base import Objective, Workers
from .compiled import compiled_addresses


class CustomObjective(Objective):
    """Any monotone submodular `function` of a vector of outcomes, in which an unpicked item is 0.

    Plain, it takes one vector and returns a float. With `vectorized=True` it takes rows x n_items
    and returns a value for each row, which is much faster. It is called on the calling thread
    only, and must give the same value for the same input. `smsm.check` tests it. For a NumPy
    formula, try `smsm.trace` first: it is far quicker, and proves more.

    It may also be compiled code, `double f(double *x, int64_t n, void *data)`, as a numba `cfunc`,
    a ctypes function or a `scipy.LowLevelCallable`. That runs on all threads without the GIL, so it
    must be thread-safe.

    >>> f = smsm.CustomObjective(lambda x: np.sqrt(x @ [9, 16, 1]), 3, vectorized=True)
    >>> plan = smsm.solve(smsm.Problem(f, constraint=2), "greedy")
    >>> plan.labels, plan.value
    ([1, 0], 5.0)
    """

    def __init__(
        self,
        function: Callable[[Floats], Any] | Any,
        n_items: IntLike,
        *,
        vectorized: BoolLike = False,
    ) -> None:
        vectorized = require_type("vectorized", as_plain(vectorized), bool, "True or False")
        if compiled_addresses(function) is None:
            require_callable("function", function)
        elif vectorized:
            raise ValueError("vectorized is True, but a compiled function takes one vector a call")
        self._set_up(
            function=function,
            n_items=as_int("n_items", n_items, 0, MAX_INDEX - 1),
            vectorized=vectorized,
        )

    def _build(self) -> None:
        function, n_items, vectorized = self._arguments.values()
        self._addresses = compiled_addresses(function)
        if self._addresses is not None:
            expect_compiled_callbacks()
            self._native = _core.compiled_objective(*self._addresses, n_items)
            return
        self._evaluate = partial(evaluate_rows, function, vectorized)
        self._native = _core.custom_objective(self._evaluate, n_items, vectorized, 1)

    def _calls_python(self) -> bool:
        return self._addresses is None

    def _identity(self) -> dict[str, Any]:
        # A LowLevelCallable is a tuple, and must count as a function like any other.
        return {**self._arguments, "function": evaluate_rows}

    def __reduce__(self) -> tuple[Any, ...]:
        if self._addresses is not None and not hasattr(self._arguments["function"], "address"):
            raise TypeError(
                "an objective that is a pointer to compiled code cannot be pickled; build it anew "
                "in each process"
            )
        return super().__reduce__()

    def _spread_over(self, workers: Workers) -> Objective:
        if self._addresses is not None:
            return self
        count = workers.count
        vectorized = self._arguments["vectorized"]
        task = self._evaluate

        def evaluate(rows: Floats) -> Floats:
            # Spare pieces even out the workers' loads, as long as each is still worth a task.
            pieces = min(len(rows), count * (1 if vectorized or len(rows) < 32 * count else 4))
            return workers.gather(task, ((piece,) for piece in np.array_split(rows, pieces)))

        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _evaluate=evaluate)
        twin._native = _core.custom_objective(evaluate, self.n_items, vectorized, max(count, 2))
        return twin


def evaluate_rows(function: Callable[[Floats], Any], vectorized: bool, rows: Floats) -> Floats:
    """A user's function at each row, checked."""
    if vectorized:
        returned = function(rows)
        values = as_values(returned, rows.shape[:1])
        if values is None:
            raise ValueError(
                f"the objective returned {described(returned)} for an input of the shape "
                f"{rows.shape}, whose first row is {_vector(rows[0])}; with vectorized=True it "
                f"must return a number for each row, in the shape {rows.shape[:1]}"
            )
    else:
        returned = [function(row) for row in rows]
        values = as_values(returned, rows.shape[:1])
        if values is None:
            k = next(k for k, value in enumerate(returned) if as_values(value, ()) is None)
            raise ValueError(
                f"the objective returned {described(returned[k])} for {_vector(rows[k])}; "
                "it must return one number"
            )
    if not np.isfinite(values).all():
        k = int(np.isfinite(values).argmin())
        raise ValueError(
            f"the objective returned {values[k]} for {_vector(rows[k])}; it must be finite"
        )
    return values


def as_values(returned: Any, shape: tuple[int, ...]) -> Floats | None:
    try:
        array = as_array("the result", returned)
        if array.dtype.kind == "O" and all(hasattr(value, "__float__") for value in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    if array.shape != shape or array.dtype.kind not in "biuf":
        return None
    return np.asarray(array, np.float64, order="C")


def described(returned: Any) -> str:
    shape = getattr(returned, "shape", ())
    return (
        f"an array of {getattr(returned, 'dtype', 'values')} in the shape {shape}"
        if shape
        else shown(returned)
    )


def _vector(row: Floats) -> str:
    if len(row) <= 12:
        return f"x = {row.tolist()}"
    picked = np.flatnonzero(row)
    entries = [f"x[{item}] = {row[item]}" for item in picked[:12]] + ["..."] * (len(picked) > 12)
    return f"{', '.join(entries)} and 0 elsewhere" if entries else f"x = zeros({len(row)})"
