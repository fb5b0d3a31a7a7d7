"""The adaptive policy."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._calls import Call, Progress, as_samples, as_seed
from .._data.arrays import MAX_INDEX, Floats, as_float, as_int
from .._data.naming import Position
from .._data.rounding import forgiven
from .._model.problem import Problem, require_problem
from .._pickling import Restorable
from .._storage.policy_file import History, read_history, write_history


class AdaptivePolicy(Restorable):
    """Picks one item at a time: the one with the highest expected gain, given the outcomes so far.

    Included items come first. A call that raises changes nothing, and calls from several threads
    take turns. The options are those of `solve`.

    >>> either = smsm.Coverage([[1, 0], [1, 0], [0, 1]], weights=[3, 2])
    >>> policy = smsm.AdaptivePolicy(smsm.Problem(either, smsm.Bernoulli(0.5), 2))
    >>> policy.ask()
    0
    >>> policy.tell(0, 1.0)
    >>> policy.ask(), policy.value
    (2, 3.0)
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int = 0,
        samples: int | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> None:
        self._problem = require_problem(problem)
        self._seed = as_seed(seed)
        self._samples = as_samples(samples) or None
        self._threads = threads
        self._progress = progress
        self._native = _core.AdaptivePolicy(problem._native, self._seed, self._samples or 0)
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
    def ask(self, count: int) -> list[int]: ...
    def ask(self, count: int | None = None) -> int | list[int] | None:
        """The next item, or `None` when nothing more fits. It stays the same until `tell`.

        With `count`, a list of up to that many items to try side by side, each chosen with the
        earlier ones still unknown. They stay `pending`, and head each later answer, until they are
        told or skipped. So `ask(5)` after two of five have come back gives three old and two new.
        A call that adds to the batch replays the history, so it costs more than `ask()`.

        >>> smsm.AdaptivePolicy(smsm.Problem(smsm.Linear([1, 3, 2]), constraint=2)).ask(5)
        [1, 2]
        """
        with self._turn() as call:
            if count is None:
                item = self._native.ask(call)
                return None if item is None else self._problem._names.give_one(item)
            batch = self._native.ask_batch(min(as_int("count", count, 0, None), MAX_INDEX), call)
            return list(map(self._problem._names.give_one, batch))

    def tell(self, item: Any, outcome: float) -> None:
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
        threads: int | None = None,
        progress: Progress = None,
    ) -> "AdaptivePolicy":
        """Resumes a saved policy with the same next choice. No code runs from the file.

        It raises `ValueError` for another problem, a newer format or a damaged file.
        """
        history = read_history(path, require_problem(problem))
        try:
            return _resume(cls, problem, history, threads, progress)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)} does not fit this problem: {error}") from error

    def _history(self) -> History:
        with self._turn():
            core = self._native
            return History(
                self._seed, self._samples, core.observations(), core.skips(), core.pending()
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
        return f"AdaptivePolicy({counts}, {len(history.skips)} skipped)"


def _resume(
    kind: type[AdaptivePolicy],
    problem: Problem,
    history: History,
    threads: int | None,
    progress: Progress,
) -> AdaptivePolicy:
    policy = kind(
        problem, seed=history.seed, samples=history.samples, threads=threads, progress=progress
    )
    skips = sorted(history.skips, key=lambda skip: skip[1], reverse=True)
    for told, (item, outcome) in enumerate(history.observations):
        while skips and skips[-1][1] <= told:
            policy.skip(Position(skips.pop()[0]))
        policy.tell(Position(item), outcome)
    for item, _ in skips:
        policy.skip(Position(item))
    with policy._turn() as call:
        pending = [policy._index(Position(item)) for item in history.pending]
        policy._native.set_pending(pending, call)
    return policy
