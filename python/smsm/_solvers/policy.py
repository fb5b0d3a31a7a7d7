"""The adaptive policy."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._calls import Call, Progress, as_samples, as_seed
from .._data.arrays import MAX_INDEX, Floats, as_float, as_int, shown
from .._data.naming import Position
from .._data.rounding import forgiven
from .._data.scalars import FloatLike, IntLike
from .._model.problem import Problem, require_problem
from .._pickling import Restorable
from .._storage.policy_file import History, read_history, write_history

PolicyMethod = Literal["greedy", "replan"]

# Both are in the order of the core's enumerations.
_METHODS = ("greedy", "replan")
_TELL, _SKIP, _HOLD = range(3)


def as_policy_method(method: object, effort: object) -> tuple[int, float | None]:
    """The method's number in the core, and the effort that goes with it."""
    if not isinstance(method, str) or method not in _METHODS:
        raise ValueError(f"method is {shown(method)}; it must be one of {_METHODS}")
    if effort is None:
        return _METHODS.index(method), None
    multiple = as_float("effort", effort)
    if not 0 < multiple < math.inf:
        raise ValueError(f"effort is {shown(effort)}; it must be a finite number above 0")
    if method == "greedy":
        raise ValueError('effort is for method="replan"; the greedy policy does not search')
    return _METHODS.index(method), multiple


class AdaptivePolicy(Restorable):
    """Picks one item at a time, given the outcomes so far.

    `method="greedy"` offers the item with the highest expected gain. `"replan"` starts from the
    plan of `solve` and mends it after each surprise. With exact expectations it is worth at least
    that plan. A whole run costs up to three solves, times `effort`.

    Included items come first. A call that raises changes nothing, and calls from several threads
    take turns. The other options are those of `solve`.

    >>> either = smsm.Coverage([[1, 0], [1, 0], [0, 1]], weights=[3, 2])
    >>> policy = smsm.AdaptivePolicy(smsm.Problem(either, smsm.Bernoulli(0.5), 2))
    >>> policy.ask()
    0
    >>> policy.tell(0, 1.0)
    >>> policy.ask(), policy.value
    (2, 3.0)

    Greedy takes the largest item, which the best pair does not hold:

    >>> halves = smsm.Coverage([[0, 1, 1, 0], [1, 1, 0, 0], [0, 0, 1, 1]], weights=[2, 3, 3, 2])
    >>> problem = smsm.Problem(halves, smsm.Bernoulli(0.9), 2)
    >>> smsm.AdaptivePolicy(problem).ask(), smsm.AdaptivePolicy(problem, method="replan").ask()
    (0, 1)
    """

    def __init__(
        self,
        problem: Problem,
        *,
        method: PolicyMethod = "greedy",
        effort: FloatLike | None = None,
        seed: IntLike = 0,
        samples: IntLike | None = None,
        threads: IntLike | None = None,
        progress: Progress = None,
    ) -> None:
        self._problem = require_problem(problem)
        number, self._effort = as_policy_method(method, effort)
        self._method = _METHODS[number]
        self._seed = as_seed(seed)
        self._samples = as_samples(samples) or None
        self._threads = threads
        self._progress = progress
        self._native = _core.AdaptivePolicy(
            problem._native, self._seed, self._samples or 0, number, self._effort
        )
        self._lock = threading.RLock()
        self._busy = False
        Call(threads=threads, progress=progress)  # Checks them now, not at the first `ask`.

    @contextmanager
    def _turn(self) -> Iterator[_core.Call]:
        with self._lock:
            if self._busy:
                raise RuntimeError("a policy cannot be used from one of its own callbacks")
            try:
                self._busy = True
                with Call(threads=self._threads, progress=self._progress) as call:
                    yield call
            finally:
                self._busy = False

    def _index(self, item: object) -> int:
        return self._problem._names.read_one("item", item)

    @overload
    def ask(self) -> int | None: ...
    @overload
    def ask(self, count: IntLike) -> list[int]: ...
    def ask(self, count: IntLike | None = None) -> int | list[int] | None:
        """The next item, or `None` when nothing more fits. It stays the same until `tell`.

        With `count`, a list of up to that many items to try side by side, each chosen with the
        earlier ones still unknown. They stay `pending`, and head each later answer, until they are
        told or skipped. So `ask(5)` after two of five have come back gives three old and two new.

        >>> smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 3, 2]), constraint=2)).ask(5)
        [1, 2]
        """
        with self._turn() as call:
            if count is None:
                item = self._native.ask(call)
                return None if item is None else self._problem._names.give_one(item)
            batch = self._native.ask_batch(min(as_int("count", count, 0, None), MAX_INDEX), call)
            return list(map(self._problem._names.give_one, batch))

    def tell(self, item: Any, outcome: FloatLike | np.bool_) -> None:
        """Records how an item, given by its label or position, turned out.

        Any feasible item will do, asked for or not. Pending items that no longer fit are released.
        """
        told, highest = as_float("outcome", outcome), self._problem.objective._native.max_outcome
        if not 0 <= told <= highest:
            told = float(forgiven(np.array(told), highest))
        with self._turn() as call:
            self._native.tell(self._index(item), told, call)

    def skip(self, item: Any) -> None:
        """Drops an item that has become unavailable, even an included one. It uses no capacity.

        >>> policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 3, 2]), constraint=1))
        >>> policy.skip(1)
        >>> policy.ask()
        2
        """
        with self._turn() as call:
            self._native.skip(self._index(item), call)

    def gains(self) -> Floats:
        """Each item's expected gain if it came next, or 0 if it cannot. Pending items are ignored.

        >>> smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 3]), smsm.Bernoulli(0.5))).gains()
        array([0.5, 1.5])
        """
        with self._turn() as call:
            return self._native.gains(call)

    @property
    def value(self) -> float:
        """The objective at the outcomes told so far."""
        with self._turn() as call:
            return self._native.value(call)

    @property
    def items(self) -> NDArray[np.intp]:
        """The items told so far, in order."""
        return self._problem._names.give([item for item, _ in self._history().observations])

    @property
    def pending(self) -> list[int]:
        """The items from `ask(count)` that have been neither told nor skipped."""
        with self._turn():
            return list(map(self._problem._names.give_one, self._native.pending()))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the policy's history as JSON. If the process dies, the old or the new file stays.

        >>> problem = smsm.Problem(smsm.Linear([1, 3, 2]), constraint=2)
        >>> policy = smsm.AdaptivePolicy(problem)
        >>> policy.tell(1, 1.0)
        >>> policy.save("policy.json")
        >>> smsm.AdaptivePolicy.load("policy.json", problem).ask()
        2
        """
        with self._lock:
            write_history(path, self._history(), self._problem)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        problem: Problem,
        *,
        threads: IntLike | None = None,
        progress: Progress = None,
    ) -> "AdaptivePolicy":
        """Resumes a saved policy, with the same method and the same next choice.

        No code runs from the file. It raises `ValueError` for another problem, a newer format or a
        damaged file.
        """
        history = read_history(path, require_problem(problem))
        try:
            return _resume(cls, problem, history, threads, progress)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)} does not fit this problem: {error}") from error

    def _history(self) -> History:
        with self._turn():
            events, pending = self._native.events(), self._native.pending()
        observations: list[tuple[int, float]] = []
        skips: list[tuple[int, int]] = []
        batches = []
        for kind, item, outcome in events:
            if kind == _TELL:
                observations.append((item, outcome))
            elif kind == _SKIP:
                skips.append((item, len(observations)))
            elif kind == _HOLD:
                batches.append((item, len(observations), len(skips)))
        if self._method == "greedy":
            return History(self._seed, self._samples, observations, sorted(skips), pending)
        return History(
            self._seed,
            self._samples,
            observations,
            skips,
            pending,
            self._method,
            self._effort,
            batches,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        progress = None if callable(self._progress) else self._progress
        return self._reduced(self._problem, self._history().stored(), self._threads, progress)

    @classmethod
    def _restored(cls, *state: Any) -> "AdaptivePolicy":
        problem, history, threads, progress = state
        return _resume(cls, problem, History(**history), threads, progress)

    def __repr__(self) -> str:
        history = self._history()
        counts = f"{len(history.observations)} told, {len(history.pending)} pending"
        if history.method != "greedy":
            counts = f"{history.method}, {counts}"
        return f"AdaptivePolicy({counts}, {len(history.skips)} skipped)"


def _resume(
    kind: type[AdaptivePolicy],
    problem: Problem,
    history: History,
    threads: IntLike | None,
    progress: Progress,
) -> AdaptivePolicy:
    options: dict[str, Any] = {"seed": history.seed, "samples": history.samples}
    if history.method != "greedy":  # A subclass may be older than these two options.
        options |= {"method": history.method, "effort": history.effort}
    policy = kind(problem, threads=threads, progress=progress, **options)

    def set_pending(kept: list[int], added: list[int]) -> None:
        with policy._turn() as call:
            checked = [policy._index(Position(item)) for item in added]
            policy._native.set_pending(kept + checked, call)

    for event, steps in groupby(_events(history), key=lambda step: step[0]):
        if event == _TELL:
            for _, item, outcome in steps:
                policy.tell(Position(item), outcome)
        elif event == _SKIP:
            for _, item, _ in steps:
                policy.skip(Position(item))
        else:
            set_pending(policy._native.pending(), [item for _, item, _ in steps])
    if policy._native.pending() != list(history.pending):
        set_pending([], history.pending)
    return policy


def _events(history: History) -> list[tuple[int, int, float]]:
    """What happened, in order. Releases are left out, since they follow from the rest."""
    skips = sorted(history.skips, key=lambda skip: skip[1])
    timed = [
        ((told, math.inf), (_TELL, item, x)) for told, (item, x) in enumerate(history.observations)
    ]
    timed += [((told, k + 0.5), (_SKIP, item, 0.0)) for k, (item, told) in enumerate(skips)]
    timed += [((told, skipped), (_HOLD, item, 0.0)) for item, told, skipped in history.batches]
    return [event for _, event in sorted(timed, key=lambda entry: entry[0])]
