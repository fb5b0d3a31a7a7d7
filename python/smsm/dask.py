"""Objectives whose targets are spread over a Dask cluster. It needs `smsm[dask]`."""

import math
import time
import uuid
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NoReturn

import numpy as np
import scipy.sparse

from . import _core
from ._data.arrays import Floats, as_list, require_type
from ._model.distributions import Distribution
from ._model.objectives.base import Objective, common_labels
from ._parallel import shards as _shards
from ._storage.fingerprint import digest

try:
    from distributed import Client, Future
except ImportError:
    raise ImportError(
        "smsm.dask needs the package distributed, from the extra smsm[dask]"
    ) from None

__all__ = ["ShardedObjective"]

# Long enough for a supervisor to restart a worker.
_SECONDS_WITHOUT_WORKERS = 15.0
_ROWS_AT_ONCE = 64


class ShardedObjective(Objective):
    """The sum of objectives that stay on a cluster's workers, each with a slice of the targets.

    `client` is a `distributed.Client`, and `shards` are its futures of objectives over the same
    items. Their data never travels: the distribution does, then item indices and gains, or else
    rows of outcomes if a shard has no closed form. If a worker dies, Dask recomputes its shards and
    their state is replayed; a shard that was scattered cannot be recomputed, and the call fails.

    >>> from distributed import Client
    >>> local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    >>> with Client(processes=False, **local) as client:
    ...     parts = [[[1, 0], [0, 3]], [[5], [1]]]
    ...     shards = [client.submit(smsm.FacilityLocation, part) for part in parts]
    ...     objective = smsm.dask.ShardedObjective(client, shards)
    ...     smsm.solve(smsm.Problem(objective, constraint=1), "greedy").value
    6.0
    """

    def __init__(self, client: Any, shards: Iterable[Any]) -> None:
        require_type("client", client, Client, "a distributed.Client")
        futures = as_list("shards", shards)
        for position, future in enumerate(futures):
            require_type(f"shards[{position}]", future, Future, "a future, as from client.submit")
        if not futures:
            raise ValueError("shards is empty; it needs at least one objective")
        self._cluster = _Cluster(client, futures)
        described = self._cluster.ask(_shards.describe)
        for position, shard in enumerate(described):
            if shard.n_items != described[0].n_items:
                raise ValueError(
                    f"shards[{position}] has {shard.n_items} items but shards[0] has "
                    f"{described[0].n_items}. Rows are items: split the columns"
                )
        self._labels = common_labels(shard.labels for shard in described)
        self._open_session: Callable[[], _Session] | None = None
        self._open_bound: Callable[[int, bool], _Bound | None] | None = None
        self._set_up(
            n_items=described[0].n_items,
            max_outcome=min(shard.max_outcome for shard in described),
            base_cost=math.fsum(shard.base_cost for shard in described),
        )

    def _build(self) -> None:
        n_items, max_outcome, base_cost = self._arguments.values()
        self._evaluate = self._cluster.values
        function = _core.custom_objective(self._evaluate, n_items, True, _ROWS_AT_ONCE)
        self._native = _core.remote_objective(
            function, self._open_session, self._open_bound, max_outcome, base_cost
        )

    def _for_drawing(self, outcomes: Distribution | None, repeats: int) -> Objective:
        drawing = _shards.Drawing(outcomes, repeats)
        bound = object.__new__(type(self))
        vars(bound).update(vars(self), _open_bound=partial(_Bound.opened, self._cluster, drawing))
        if all(self._cluster.ask(_shards.has_closed_form, drawing)):
            bound._open_session = partial(_Session, self._cluster, drawing)
        bound._build()
        return bound

    def _identity(self) -> dict[str, Any]:
        return {"shards": self._cluster.ask(digest)}

    def __reduce__(self) -> NoReturn:
        raise TypeError("a ShardedObjective belongs to its client, and cannot be pickled")

    def __repr__(self) -> str:
        return f"ShardedObjective({len(self._cluster.shards)} shards, {self.n_items} items)"


class _Cluster:
    def __init__(self, client: Any, shards: list[Any]) -> None:
        self.client = client
        self.shards = shards

    def ask(
        self, task: Callable[..., Any], *arguments: Any, of: list[Any] | None = None
    ) -> list[Any]:
        """One round trip: `task(shard, *arguments)` beside each shard."""
        shards = self.shards if of is None else of
        return self.ask_each(task, shards, [arguments] * len(shards))

    def ask_each(
        self, task: Callable[..., Any], shards: list[Any], arguments: list[tuple[Any, ...]]
    ) -> list[Any]:
        # Inside a partial, the arguments are opaque to Dask, which would search them for keys.
        calls = [partial(_call, task, own) for own in arguments]
        # Each trip is a group of its own. Dask places the tasks of a large group with few inputs
        # without regard to where those are, and would move whole shards.
        group = f"smsm-{uuid.uuid4().hex}"
        keys = [(group, position) for position in range(len(shards))]
        try:
            futures = self.client.map(_apply, calls, shards, pure=False, key=keys)
            self._wait(futures)
            return list(self.client.gather(futures))
        except _cancellations() as error:
            raise RuntimeError(
                "a shard was lost with its worker or scheduler, and Dask cannot recompute it; "
                f"shards from client.submit survive a lost worker, scattered ones do not ({error})"
            ) from error

    def _wait(self, futures: list[Any]) -> None:
        """Dask would wait for ever for a worker to appear."""
        last_seen = time.monotonic()
        while True:
            try:
                # `distributed.wait` would go to the default client, which this need not be.
                for future in futures:
                    if not future.done() and future.exception(timeout=1) is not None:
                        break
                return
            except _timeouts():
                if self.client.nthreads():
                    last_seen = time.monotonic()
            if time.monotonic() - last_seen > _SECONDS_WITHOUT_WORKERS:
                self.client.cancel(futures)
                raise RuntimeError(
                    f"the cluster has had no workers for {_SECONDS_WITHOUT_WORKERS:g} seconds"
                )

    def values(self, rows: Floats) -> Floats:
        total: Floats = np.sum(self.ask(_shards.values, scipy.sparse.csr_array(rows)), axis=0)
        return total


def _call(task: Callable[..., Any], arguments: tuple[Any, ...], shard: Objective) -> Any:
    return task(shard, *arguments)


def _apply(call: Callable[[Objective], Any], shard: Objective) -> Any:
    return call(shard)


def _cancellations() -> tuple[type[BaseException], ...]:
    import asyncio
    import concurrent.futures

    return asyncio.CancelledError, concurrent.futures.CancelledError


def _timeouts() -> tuple[type[BaseException], ...]:
    import asyncio

    return TimeoutError, asyncio.TimeoutError


class _Session:
    """One evaluator on every shard, and the log of changes from which any can be rebuilt."""

    def __init__(self, cluster: _Cluster, drawing: _shards.Drawing) -> None:
        self._cluster = cluster
        self._drawing = drawing
        self._name = uuid.uuid4().hex
        self._log: list[Floats] = []
        self._applied = 0

    def __call__(self, changes: Floats, questions: Floats) -> Floats:
        shards = self._cluster.shards
        answers: list[Floats | None] = [None] * len(shards)
        if self._log:
            request = _shards.Request(self._name, self._applied, changes, questions, None)
            answers = self._cluster.ask(_shards.answer, request)
        self._log.append(changes)
        self._applied += len(changes)
        if lost := [position for position, answer in enumerate(answers) if answer is None]:
            replay = _shards.Request(
                self._name, 0, np.concatenate(self._log), questions, self._drawing
            )
            rebuilt = self._cluster.ask(_shards.answer, replay, of=[shards[k] for k in lost])
            for position, answer in zip(lost, rebuilt, strict=True):
                answers[position] = answer
        total: Floats = np.sum(np.array(answers), axis=0)
        return total


class _Bound:
    """A relaxation on every shard. Their linear bounds add up; each has its own multipliers."""

    ceilings: Floats

    def __init__(self, cluster: _Cluster, request: _shards.BoundRequest) -> None:
        self._cluster, self._request = cluster, request
        self._loaded: list[Any] = [None] * len(cluster.shards)
        self._ends: Any = None

    @classmethod
    def opened(
        cls, cluster: _Cluster, drawing: _shards.Drawing, most_draws: int, of_policies: bool
    ) -> "_Bound | None":
        name = uuid.uuid4().hex
        self = cls(cluster, _shards.BoundRequest(name, drawing, most_draws, of_policies, None, ""))
        ceilings = self._ask("ceilings", self._loaded)
        if any(own is None for own in ceilings):
            return None
        self.ceilings, self._ends = np.concatenate(ceilings), np.cumsum(list(map(len, ceilings)))
        return self

    def _ask(self, method: str, arguments: list[Any]) -> list[Any]:
        requests = [
            (self._request._replace(method=method, argument=own, loaded=loaded),)
            for own, loaded in zip(arguments, self._loaded, strict=True)
        ]
        return self._cluster.ask_each(_shards.bound, self._cluster.shards, requests)

    def fit(self, items: Floats) -> Floats:
        self._request = self._request._replace(plan=(plan := items.astype(np.int32)))
        return np.concatenate(self._ask("fit", [plan] * len(self._loaded)))

    def load(self, multipliers: Floats) -> Floats:
        self._loaded = [None] * len(self._loaded)
        answers = self._ask("load", np.split(multipliers, self._ends[:-1]))
        constants, weights, mended, steps = zip(*answers, strict=True)
        self._loaded = list(mended)
        return np.concatenate([[math.fsum(constants)], np.sum(weights, axis=0), *mended, *steps])

    def derivatives(self, draws: Floats) -> Floats:
        return np.concatenate(self._ask("derivatives", [draws] * len(self._loaded)))
