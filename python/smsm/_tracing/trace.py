"""The public call: follow the function, build the objective, and compare the two."""

from collections.abc import Callable, Iterable
from numbers import Number
from typing import Any

import numpy as np

from .._data.arrays import MAX_INDEX, Floats, as_int, as_list, require_callable, shown
from .._data.labels import Labels
from .._data.scalars import IntLike
from .._errors import TraceError
from .._model.objectives.base import Objective
from .affine import Affine, as_affine
from .assembly import assembled
from .follower import Traced, opened
from .graph import CURRENT, Graph
from .lines import Line, first_line, line_of
from .rules import decomposed
from .stand_ins import standing_in

# The two may differ by this share of what the picks add, as a table does, and of the whole value.
_TABLE_ERROR, _ROUNDING_ERROR = 2e-6, 1e-11


def trace(function: Callable[[Floats], Any], items: IntLike | Iterable[Any]) -> Objective:
    """Turns a NumPy `function` of the outcome vector into a native objective that equals it.

    `items` is their number, or their labels. The result is as quick as a built-in objective, gets
    the same tight bounds, prints as the families that were found, and never calls `function` again.
    A step that cannot be followed, or shown to be monotone and submodular, raises `TraceError`.

    >>> pull, people = np.array([[4, 0], [3, 1], [0, 2]]), np.array([900, 700])
    >>> def customers(x):
    ...     ours = x @ pull
    ...     return np.sum(people * ours / (2 + ours))
    >>> smsm.solve(smsm.Problem(smsm.trace(customers, ["Mill", "Quay", "Park"]), None, 2)).labels
    ['Quay', 'Park']
    """
    require_callable("function", function)
    labels = None if isinstance(items, Number) else tuple(as_list("items", items))
    n_items = as_int("items", items, 0, MAX_INDEX - 1) if labels is None else len(labels)
    namespaces: dict[int, dict[str, Any]] = {}
    with np.errstate(all="ignore"):
        empty = _value(function, np.zeros(n_items))
        while True:
            graph = Graph(n_items, first_line(function))
            try:
                with standing_in(namespaces.values()):
                    result = _followed(function, graph)
                objective = _built(graph, result, labels)
                _require_equal(function, objective, empty)
                return objective
            except TraceError:
                if graph.namespaces.keys() <= namespaces.keys():
                    raise
                namespaces |= graph.namespaces


def _value(function: Callable[[Floats], Any], x: Floats) -> float:
    """What the function raises on ordinary input reaches the user as it is."""
    returned = function(x.copy())
    if not isinstance(returned, Number | np.ndarray) or getattr(returned, "size", 1) != 1:
        what = (
            f"an array of shape {returned.shape}" if hasattr(returned, "shape") else shown(returned)
        )
        raise first_line(function).refusal(f"the function returns {what}, and not one number")
    value = np.asarray(returned).item()
    if isinstance(value, complex) or not np.isfinite(value):
        at = "when nothing is picked" if not x.any() else f"at x = {shown(x.tolist())}"
        raise first_line(function).refusal(
            f"the function is {value} {at}; it must be a finite number"
        )
    return float(value)


def _followed(function: Callable[[Any], Any], graph: Graph) -> Affine:
    if hasattr(function, "__globals__"):
        graph.namespaces[id(function.__globals__)] = function.__globals__
    token = CURRENT.set(graph)
    try:
        returned, line = function(Traced(graph.outcomes)), graph.line
        result = as_affine(opened(returned)).moved(np.ravel).at(0)
    except Exception as error:
        if graph.refusal is None and isinstance(error, TraceError | MemoryError):
            raise
        reason = f"this step could not be followed: {type(error).__name__}: {error}"
        raise graph.refusal or line_of(error, graph.line).refusal(reason) from None
    finally:
        CURRENT.reset(token)
    if graph.refusal:
        raise graph.refusal
    graph.line = line
    return result


def _built(graph: Graph, result: Affine, labels: Labels | None) -> Objective:
    parts = decomposed(graph, int(result.source), float(result.factor), graph.line)
    parts.add_constant(result.constant)
    if not np.isfinite(parts.constant):
        raise graph.line.refusal("this step gives a value that is not finite")
    return assembled(parts, labels)


def _test_points(n_items: int, highest: float) -> Iterable[Floats]:
    """Few picks and many, with whole outcomes, small ones, and ones above 1 where those can be."""
    rng = np.random.default_rng(0)
    for count, top in (1, 0.01), (2, 1), (3, 4), (8, 0), (8, 1), (20, 1), (n_items, 1):
        x = np.zeros(n_items)
        picked = rng.permutation(n_items)[:count]
        x[picked] = np.minimum(top * rng.random(len(picked)) if top else 1, highest)
        yield x


def _require_equal(function: Callable[[Floats], Any], objective: Objective, empty: float) -> None:
    line: Line = first_line(function)
    points = [np.zeros(objective.n_items)]
    for x in _test_points(objective.n_items, objective._native.max_outcome):
        # A function of chances need not be defined above 1.
        if x.max(initial=0) <= 1 or np.isfinite(function(x.copy())):
            points.append(x)
    values = [empty, *(_value(function, x) for x in points[1:])]
    rounding = _ROUNDING_ERROR * max(map(abs, values))
    if any(abs(_value(function, points[k]) - values[k]) > rounding / 100 for k in (0, -1)):
        raise line.refusal("the function gives different values for one x, so it depends on chance")
    for x, value in zip(points, values, strict=True):
        if not abs((found := objective(x)) - value) <= _TABLE_ERROR * abs(value - empty) + rounding:
            raise line.refusal(
                f"the function is {value:.10g} at x = {shown(x.round(4).tolist())}, but the steps "
                f"that could be followed give {found:.10g}. It may write to a plain array or a "
                "view in place, align by labels, or depend on chance"
            )
