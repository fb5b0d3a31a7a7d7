"""What runs on the workers of a sharded objective. Nothing here knows of Dask."""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._calls import Call
from .._data.arrays import Floats, require_type
from .._data.labels import Labels
from .._model.distributions import Distribution
from .._model.objectives.base import Objective
from .._model.problem import Problem

# A shard keeps the evaluators and bounds that were used last. Any other is rebuilt when needed.
_KEPT_SESSIONS = 6

_lock = threading.Lock()


class Description(NamedTuple):
    n_items: int
    labels: Labels | None
    max_outcome: float
    base_cost: float


class Drawing(NamedTuple):
    outcomes: Distribution | None
    repeats: int

    def problem(self, shard: Objective, most_draws: int | None = None) -> Problem:
        return Problem(shard, self.outcomes, most_draws, repeats=self.repeats)


@dataclass
class Request:
    """Changes to an evaluator that has had `applied` before, and then moves to weigh."""

    session: str
    applied: int
    changes: Floats
    questions: Floats
    drawing: Drawing | None  # Sent only to start anew.


def describe(shard: Objective) -> Description:
    native = require_type("a shard", shard, Objective, "an objective")._native
    if native.simulated:
        raise ValueError("a shard is simulated, as Influence is; such objectives cannot be sharded")
    return Description(shard.n_items, shard._labels, native.max_outcome, native.base_cost)


def has_closed_form(shard: Objective, drawing: Drawing) -> bool:
    return drawing.problem(shard)._native.has_closed_form()


def _take(shard: Objective, session: str) -> Any:
    """It is taken out while in use, so a task that is retried cannot apply its changes twice."""
    with _lock:
        return vars(shard).setdefault("_sessions", OrderedDict()).pop(session, None)


def _keep(shard: Objective, session: str, state: Any) -> None:
    with _lock:
        kept = vars(shard)["_sessions"]
        kept[session] = state
        while len(kept) > _KEPT_SESSIONS:
            kept.popitem(last=False)


def answer(shard: Objective, request: Request) -> Floats | None:
    """The gains and then the value, or `None` if this worker lacks the state to go on from."""
    problem, evaluator, applied = _take(shard, request.session) or (None, None, -1)
    if request.drawing is not None:
        problem, applied = request.drawing.problem(shard), 0
        evaluator = _core.ShardEvaluator(problem._native)
    if evaluator is None or applied != request.applied:
        return None
    with Call(progress=False) as call:
        numbers: Floats = evaluator.answer(request.changes, request.questions, call)
    _keep(shard, request.session, (problem, evaluator, applied + len(request.changes)))
    return numbers


class BoundRequest(NamedTuple):
    """A call of a shard's relaxation, and all that it takes to build that again."""

    session: str
    drawing: Drawing
    most_draws: int
    of_policies: bool
    plan: Any
    method: str
    argument: Any = None
    loaded: Floats | None = None


def bound(shard: Objective, request: BoundRequest) -> Any:
    with Call(progress=False) as call:
        if (state := _take(shard, request.session)) is None:
            problem = request.drawing.problem(shard, request.most_draws)
            state = problem, _core.ShardRelaxation(problem._native, request.of_policies)
            if request.plan is not None:
                state[1].fit(request.plan, call)
            if request.loaded is not None:
                state[1].load(request.loaded, call)
        arguments = () if request.argument is None else (request.argument, call)
        result = getattr(state[1], request.method)(*arguments)
    _keep(shard, request.session, state)
    return result


def values(shard: Objective, rows: Any) -> Floats:
    """The shard's value at each row of a sparse matrix of outcomes."""
    return np.array([shard(rows[[k]].toarray()[0]) for k in range(rows.shape[0])])
