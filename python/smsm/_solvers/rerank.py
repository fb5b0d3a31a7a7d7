"""A diverse slate for each request."""

from typing import Any

import numpy as np

from .. import _core
from .._calls import Call
from .._data.arrays import (
    Indices,
    as_array,
    as_capacity,
    as_codes,
    as_float,
    as_vector,
    shown,
)
from .._data.labels import aligned, row_labels
from .._data.matrix import Matrix, as_matrix
from .._data.scalars import FloatLike, IntLike

_NO_GROUPS = (np.zeros(0, np.int32),) * 2


def rerank(
    embeddings: Any,
    scores: Any,
    k: IntLike,
    *,
    diversity: FloatLike = 0.5,
    groups: Any = None,
    capacity: Any = None,
    threads: IntLike | None = None,
) -> Any:
    """The row numbers of `k` candidates that score well and differ, or of all that fit.

    They are greedy's picks, in order, for (1 - diversity) * the sum of scores + diversity *
    ln det(I + 10 K) / ln 11, where K holds the picks' cosines. So a new direction adds 1 to the
    second part, and a duplicate 0.27. Ties go to the first candidate.

    Args:
        embeddings: Candidates x numbers, dense or sparse. A C-ordered float32 or float64 array is
            read in place. With a first axis of requests, or a list of matrices of any sizes, the
            requests spread over the threads, and the result is a list of slates.
        scores: One for each candidate, of any sign.
        k: The length of a slate.
        diversity: From 0, for the best scores, to 1, which ignores them.
        groups: Each candidate's category.
        capacity: The most picks from one category, or a mapping from some categories to theirs.
        threads: As in `solve`. It changes no result.

    >>> twins_and_one = [[1, 0], [1, 0], [0, 1]]
    >>> smsm.rerank(twins_and_one, [0.9, 0.8, 0.3], 2).tolist()
    [0, 2]
    >>> smsm.rerank(twins_and_one, [0.9, 0.8, 0.3], 2, diversity=0.1).tolist()
    [0, 1]
    """
    if (groups is None) != (capacity is None):
        raise ValueError("groups and capacity go together; pass both or neither")
    settings = as_capacity("k", k), as_float("diversity", diversity)
    with Call(threads=threads, progress=False) as call:
        if not _is_batch(embeddings):
            _viewed, request = _request(embeddings, scores, groups, capacity)
            return _core.rerank(request, *settings, call).astype(np.intp)
        batch = _requests(embeddings, scores, groups, capacity)
        slates = _core.rerank_each([request for _, request in batch], *settings, call)
        return [slate.astype(np.intp) for slate in slates]


def _is_batch(embeddings: Any) -> bool:
    if isinstance(embeddings, list | tuple) and embeddings:
        first = embeddings[0]
        return (
            len(first.shape if hasattr(first, "shape") else as_array("embeddings", first).shape)
            == 2
        )
    return len(getattr(embeddings, "shape", ())) == 3


def _requests(
    embeddings: Any, scores: Any, groups: Any, capacity: Any
) -> list[tuple[Matrix, _core.SlateRequest]]:
    matrices = _by_request("embeddings", embeddings, len(embeddings))
    count = len(matrices)
    names = [None] * count if groups is None else _by_request("groups", groups, count)
    requests: list[tuple[Matrix, _core.SlateRequest]] = []
    for parts in zip(matrices, _by_request("scores", scores, count), names, strict=True):
        try:
            requests.append(_request(*parts, capacity))
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"in request {len(requests)}, {error}") from None
    return requests


def _by_request(name: str, value: Any, count: int) -> Any:
    rows = value if isinstance(value, list | tuple) else np.atleast_1d(as_array(name, value))
    if len(rows) != count:
        raise ValueError(
            f"embeddings has {count} requests but {name} has {len(rows)} entries; "
            "it needs a row for each request"
        )
    return rows


def _request(
    embeddings: Any, scores: Any, groups: Any, capacity: Any
) -> tuple[Matrix, _core.SlateRequest]:
    """The matrix keeps alive what the core views. Labelled arguments follow the first of them."""
    labels = row_labels(embeddings)
    if labels is None:
        labels = row_labels(scores)
    else:
        scores = aligned("scores", scores, labels, "candidates", more=True)
    if labels is not None:
        groups = aligned("groups", groups, labels, "candidates", more=True)
    matrix = as_matrix("embeddings", embeddings, "candidates x numbers")
    numbers = as_vector("scores", scores)
    limits = _NO_GROUPS if capacity is None else _limits(groups, capacity, len(numbers))
    return matrix, _core.SlateRequest(matrix.core, numbers, *limits)


def _limits(groups: Any, capacity: Any, count: int) -> tuple[Indices, Indices]:
    """Unlike a `Partition`, a request may well lack some capped groups and have other ones."""
    codes, names = as_codes("groups", groups)
    if len(codes) != count:
        raise ValueError(f"there are {count} scores but {len(codes)} groups")
    if not hasattr(capacity, "keys"):
        return codes, np.full(len(names), as_capacity("capacity", capacity), np.int32)
    caps = {
        name: as_capacity(f"capacity[{shown(name)}]", cap)
        for name, cap in capacity.items()
        if cap is not None
    }
    return codes, np.array([caps.get(name, count) for name in names], np.int32)
