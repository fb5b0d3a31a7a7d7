"""The adaptive policy."""

import math
import os
import re
import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._calls import Call, Progress, as_samples, as_seed
from .._data.arrays import MAX_INDEX, Floats, as_float, as_int, shown
from .._data.rounding import forgiven
from .._data.scalars import BoolLike, FloatLike, IntLike
from .._errors import warn
from .._model.problem import Problem, require_problem
from .._pickling import Restorable
from .._storage.events import joined_events, split_events
from .._storage.policy_file import (
    NEWEST_VERSION,
    History,
    as_state,
    oldest_version,
    read_state,
    write_state,
)

PolicyMethod = Literal["greedy", "replan"]

_METHODS = ("greedy", "replan")  # In the order of the core's enumeration.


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

    Under `successes`, both go by what a success is worth, less a price for the tries that it takes.
    Under `fixed_costs`, both stop when nothing more pays.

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
        self._least_version = 1  # For `save`, which must not drop the labels that a file had.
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
        """The next item, or `None` when nothing more fits or pays. It stays the same until `tell`.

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

    def reserve(self) -> int | None:
        """The next item that is not pending, which then is; or `None`. Each worker gets its own.

        >>> policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 3, 2]), constraint=2))
        >>> policy.reserve(), policy.reserve(), policy.reserve()
        (1, 2, None)
        """
        with self._turn() as call:
            item = self._native.reserve(call)
        return None if item is None else self._problem._names.give_one(item)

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

    def undo(self, item: Any) -> None:
        """Takes back the last word on an item: an outcome, a skip, or else that it is pending.

        An item that was pending before that word is pending again, if it still fits.

        >>> policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 3, 2]), constraint=2))
        >>> policy.tell(1, 0.0)
        >>> policy.undo(1)
        >>> policy.tell(1, 1.0)
        >>> policy.observations
        [(1, 1.0)]
        """
        with self._turn() as call:
            self._native.undo(self._index(item), call)

    def gains(self) -> Floats:
        """Each item's expected gain if it came next, or 0 if it cannot. Pending items are ignored.

        Gains are net of `fixed_costs`, and may then be negative.

        >>> smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 3]), smsm.Bernoulli(0.5))).gains()
        array([0.5, 1.5])
        """
        with self._turn() as call:
            return self._native.gains(call)

    @property
    def value(self) -> float:
        """The objective at the outcomes told so far, less the `fixed_costs` of those items."""
        with self._turn() as call:
            return self._native.value(call)

    @property
    def items(self) -> NDArray[np.intp]:
        """The items told so far, in order."""
        return self._problem._names.give([item for item, _ in self._history().observations])

    @property
    def observations(self) -> list[tuple[int, float]]:
        """Each item told, with its outcome, in order."""
        give = self._problem._names.give_one
        return [(give(item), outcome) for item, outcome in self._history().observations]

    @property
    def skipped(self) -> list[int]:
        """The items skipped, in order."""
        return [self._problem._names.give_one(item) for item, _ in self._history().skips]

    @property
    def pending(self) -> list[int]:
        """The items from `reserve` and `ask(count)` that have been neither told nor skipped."""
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
            history = self._history()
            version = max(oldest_version(history, self._problem), self._least_version)
            write_state(os.fspath(path), as_state(history, self._problem, version))

    def to_dict(self) -> dict[str, Any]:
        """The saved form, with the items' labels, as plain values that `json.dumps` takes."""
        return as_state(self._history(), self._problem, NEWEST_VERSION)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        problem: Problem,
        *,
        strict: BoolLike = True,
        threads: IntLike | None = None,
        progress: Progress = None,
    ) -> "AdaptivePolicy":
        """Resumes a saved policy, with the same method and the same next choice.

        No code runs from the file. It raises `ValueError` for another problem, a newer format or a
        damaged file. `strict` is as in `from_dict`.
        """
        name = os.fspath(path)
        return _from_state(cls, name, read_state(name), problem, strict, threads, progress)

    @classmethod
    def from_dict(
        cls,
        state: Mapping[str, Any],
        problem: Problem,
        *,
        strict: BoolLike = True,
        threads: IntLike | None = None,
        progress: Progress = None,
    ) -> "AdaptivePolicy":
        """Resumes a policy from what `to_dict` gave.

        With `strict=False` the problem may have other chances, limits or items, and the history
        goes over by label. What was told must still exist and fit. A pending item that does not is
        released, with a warning.

        >>> policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear({"a": 5, "b": 4})))
        >>> policy.tell("a", 1.0)
        >>> today = smsm.Problem(smsm.Linear({"new": 9, "b": 4, "a": 6}))
        >>> smsm.AdaptivePolicy.from_dict(policy.to_dict(), today, strict=False).observations
        [(2, 1.0)]
        """
        if not isinstance(state, Mapping):
            raise TypeError(f"state is {shown(state)}; it must be a dictionary from to_dict()")
        return _from_state(cls, "the state", state, problem, strict, threads, progress)

    @classmethod
    @contextmanager
    def open(
        cls,
        path: str | os.PathLike[str],
        problem: Problem,
        *,
        strict: BoolLike = True,
        threads: IntLike | None = None,
        progress: Progress = None,
        **options: Any,
    ) -> Iterator["AdaptivePolicy"]:
        """Locks a file against other threads and processes, and loads or starts its policy.

        It saves the policy at the end of the block, unless that raises. `options` are the
        constructor's, for a policy that is started. `strict` is as in `from_dict`.

        >>> problem = smsm.Problem(smsm.Linear([1, 3, 2]), constraint=2)
        >>> for _ in range(2):
        ...     with smsm.AdaptivePolicy.open("shared.json", problem) as policy:
        ...         print(policy.reserve())
        1
        2
        """
        from .._storage.lock import locked

        name, before = os.fspath(path), None
        policy = cls(problem, threads=threads, progress=progress, **options)
        policy._least_version = NEWEST_VERSION
        _require_flag(strict)
        with locked(name) as temporary:
            if os.path.exists(name):
                wanted, before = policy._history(), read_state(name)
                policy = _from_state(cls, name, before, problem, strict, threads, progress)
                for option in options.keys() & History._fields:
                    if (kept := getattr(policy, f"_{option}")) != getattr(wanted, option):
                        warn(f"{name} was started with {option}={kept!r}, and keeps that")
            yield policy
            if (after := policy.to_dict()) != before:
                write_state(name, after, temporary)

    def _history(self) -> History:
        with self._turn():
            events, pending = self._native.events(), self._native.pending()
        options: dict[str, Any] = {"method": self._method, "effort": self._effort}
        return History(
            self._seed, self._samples, pending=pending, **options, **split_events(events)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        progress = None if callable(self._progress) else self._progress
        return self._reduced(self._problem, self._history()._asdict(), self._threads, progress)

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


def _require_flag(strict: object) -> None:
    if not isinstance(strict, bool | np.bool_):
        raise TypeError(f"strict is {shown(strict)}; it must be True or False")


def _from_state(
    kind: type[AdaptivePolicy],
    name: str,
    state: Any,
    problem: Problem,
    strict: BoolLike,
    threads: IntLike | None,
    progress: Progress,
) -> AdaptivePolicy:
    from .._storage.carrying import history_for

    _require_flag(strict)
    history = history_for(name, state, require_problem(problem), bool(strict))
    Call(threads=threads, progress=progress)  # Their faults are not the history's.
    try:
        policy = _resume(kind, problem, history, threads, progress)
    except ValueError as error:
        why = _by_label(str(error), problem)
        raise ValueError(f"{name} does not fit this problem: {why}") from error
    for item in Counter(history.pending) - Counter(policy._native.pending()):
        label = shown(problem.labels[item])
        if strict:
            raise ValueError(f"{name} does not fit this problem: {label} cannot be pending")
        warn(f"{label} is pending in {name}, and is released: it does not fit this problem")
    if state["version"] == NEWEST_VERSION:
        policy._least_version = NEWEST_VERSION
    return policy


def _by_label(refusal: str, problem: Problem) -> str:
    """The core names an item by its position, which means little across two problems."""
    return re.sub(r"^item (\d+)", lambda at: f"item {shown(problem.labels[int(at[1])])}", refusal)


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
    if items := history.items():
        as_int("item", max(items), 0, problem.n_items - 1)
        with policy._turn() as call:
            policy._native.resume(joined_events(history), history.pending, call)
    return policy
