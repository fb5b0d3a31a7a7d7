"""Items that exclude each other."""

from collections.abc import Hashable, Iterable, Iterator, Set
from typing import Any

import numpy as np
import scipy.sparse

from .. import _core
from .._data.arrays import MAX_INDEX, as_float, as_plain, frozen, shown
from .._data.ends import pair_ends
from .._data.labels import positions, row_labels
from .._data.naming import ByLabel, ItemNames, Position, Positions
from .._data.scalars import FloatLike
from .constraints import Constraint
from .part import rebuild

_ANY_SIZE = -1


class Conflicts(Constraint):
    """No two picks form one of the `pairs`. It is no matroid.

    A pair names its items as `include` does, in either order. An item never conflicts with itself,
    so with `repeats` it may be drawn again.

    >>> rivals = smsm.Conflicts([(0, 1), (0, 2)])
    >>> smsm.solve(smsm.Problem(smsm.Linear([4, 3, 2]), constraint=rivals)).labels
    [1, 2]
    """

    # The argument `pairs` holds positions: among the problem's items, or else among `named`, which
    # a problem has yet to resolve. `size` is the number of items, if that is known.

    def __init__(self, pairs: Iterable[Iterable[Any]]) -> None:
        ends = _ends_of(pairs)
        if isinstance(ends, np.ndarray):
            self._set_up(pairs=_as_pairs(ends), named=None, size=None)
            return
        numbers: dict[Hashable, int] = {}
        codes = [numbers.setdefault(end, len(numbers)) for end in ends]
        self._set_up(pairs=_as_pairs(codes), named=list(numbers), size=None)

    @classmethod
    def from_points(
        cls, points: Any, distance: FloatLike, *, metric: str = "euclidean"
    ) -> "Conflicts":
        """No two picks lie closer than `distance`. Exactly that far apart is allowed.

        `points` has a row for each item, and it and `metric` are as in `Coverage.from_points`.

        >>> apart = smsm.Conflicts.from_points([[0, 0], [0, 1], [0, 2]], 2)
        >>> smsm.solve(smsm.Problem(smsm.Linear([3, 4, 2]), constraint=apart)).labels
        [0, 2]
        """
        from .._data.points import Geometry

        if not (distance := as_float("distance", distance)) >= 0:
            raise ValueError(f"distance is {distance}; it must be at least 0")
        near = Geometry(points, None, metric).distances(distance, None).tocoo()
        # The slack allows a pair that lies at the distance, however that rounds.
        close = (near.row < near.col) & (near.data < distance * (1 - 1e-12))
        pairs = _as_pairs(np.column_stack([near.row[close], near.col[close]]))
        arguments = {"pairs": pairs.view(Positions), "named": None, "size": near.shape[0]}
        conflicts = rebuild(cls, arguments, {})
        conflicts._note_labels(points=row_labels(points))
        return conflicts

    def _build(self) -> None:
        pairs, named, size = self._arguments.values()
        known = np.asarray(pairs if named is None else pairs[:0], np.int32)
        self._native = _core.conflicts(known, _ANY_SIZE if size is None else size)

    def _resolved(self, names: ItemNames) -> Constraint:
        pairs, named, size = self._arguments.values()
        if self._indexed:
            order = positions("points", self._indexed["points"][1], names.keys, "items", more=True)
            if np.array_equal(order, np.arange(size)):
                return self
            items, size = np.full(size, -1), len(order)
            items[order] = np.arange(size)
        elif named is not None:
            items = _read(names, named, np.asarray(pairs))
        else:
            if not isinstance(pairs, Positions):
                distinct = np.unique(pairs)
                _read(names, distinct.tolist(), pairs)
            return self
        moved = items[np.asarray(pairs)]
        kept = _as_pairs(moved[(moved >= 0).all(axis=1)]).view(Positions)
        return rebuild(type(self), {"pairs": kept, "named": None, "size": size}, {})

    def _identity(self) -> dict[str, Any]:
        """The order of the pairs does not count, nor do repeats."""
        low, high = np.sort(np.asarray(self._arguments["pairs"], np.int64)).T
        return {"pairs": np.divmod(np.unique((low * MAX_INDEX + high)[low < high]), MAX_INDEX)}

    def __repr__(self) -> str:
        count = len(self._arguments["pairs"])
        return f"Conflicts(<{count:,} pair{'s' * (count != 1)}>)"


def _as_pairs(ends: Any) -> Any:
    return frozen(np.array(ends, np.int32, subok=True).reshape(-1, 2))


def _ends_of(pairs: Any) -> Any:
    """The items of each pair in turn: an array if all are positions, and else a list of names."""
    if scipy.sparse.issparse(pairs):
        raise TypeError("pairs is a sparse matrix; pass numpy.column_stack(pairs.nonzero())")
    if isinstance(pairs, ByLabel):
        return [ByLabel(end) for end in pair_ends("pairs", pairs.labels, "two items")]
    ends = pair_ends(
        "pairs", list(pairs) if isinstance(pairs, Set | Iterator) else pairs, "two items"
    )
    if isinstance(ends, np.ndarray) and ends.dtype.kind in "iu" and _are_indices(ends):
        return ends
    ends = [as_plain(end) for end in ends]
    for k, end in enumerate(ends):
        if isinstance(end, bool) or not isinstance(end, Hashable):
            raise TypeError(f"pairs[{k // 2}][{k % 2}] is {shown(end)}; it must name an item")
    kinds = set(map(type, ends))
    if not (kinds <= {int, Position} and _are_indices(np.array(ends))):
        return ends
    return np.array(ends).view(np.ndarray if int in kinds else Positions)


def _are_indices(numbers: Any) -> bool:
    """Larger numbers are more likely labels, and a problem can say so before memory is taken."""
    return bool(numbers.min(initial=0) >= 0 and numbers.max(initial=0) < 2**22 + numbers.size)


def _read(names: ItemNames, entries: list[Any], pairs: Any) -> Any:
    """The positions of distinct entries, which come in the order of their numbers in `pairs`."""
    try:
        return names.read("pairs", entries)
    except (TypeError, ValueError):
        pass
    # Reading them one at a time finds the place to name in the error.
    first = np.unique(pairs, return_index=True)[1]
    places = (f"pairs[{k // 2}][{k % 2}]" for k in first.tolist())
    return np.array(list(map(names.read_one, places, entries)), np.int32)
