"""From the rows of a long table to a sparse matrix of items x targets."""

import math
from typing import Any

import numpy as np

from ..arrays import Floats, as_float, as_list, shown, without_keys
from ..labels import further_labels, positions, row_labels
from .frames import as_table
from .table import Codes, Table


def require_one_measure(value: object, distance: object, **with_distance: object) -> None:
    """A table gives values or distances, and some arguments make sense only with distances."""
    if value is not None and distance is not None:
        raise ValueError("value and distance are both given; name one of them")
    for name, argument in with_distance.items():
        if argument is not None and distance is None:
            raise ValueError(f"{name} needs distance, the name of the column of distances")


def distinct_rows(
    table: Table,
    ends: tuple[Codes, Codes],
    names: tuple[list[Any], list[Any]],
    column: object,
    values: Floats,
) -> Codes:
    """One row for each pair, sorted by pair. A pair that repeats must repeat its value."""
    keys = ends[0].astype(np.int64) * len(names[1]) + ends[1]
    order = np.argsort(keys)
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    if len(repeats) == 0:
        return order
    order = np.argsort(keys, kind="stable")  # Slower, but it finds the first of the rows at fault.
    conflicts = repeats[values[order[repeats]] != values[order[repeats + 1]]]
    if len(conflicts):
        earliest = conflicts[order[conflicts + 1].argmin()]
        first, row = order[earliest : earliest + 2].tolist()
        pair = f"the pair {names[0][ends[0][row]]!r}, {names[1][ends[1][row]]!r}"
        table.refuse_two_values(pair, column, values, first, row)
    return np.delete(order, repeats + 1)


def _by_label(name: str, value: Any, labels: list[Any], noun: str) -> Any:
    if (own := row_labels(value)) is not None:
        entries = as_list(name, without_keys(value))
    elif np.ndim(value) == 0:
        return value
    else:
        raise TypeError(
            f"{name} has no labels to match the {noun}s by; it must be a column's name, "
            f"one number, or a pandas Series or a mapping from {noun} to number"
        )
    try:
        order = positions(name, own, labels, f"{noun}s", more=True)
    except ValueError as error:  # Its advice, to match by position, does not apply here.
        raise ValueError(str(error).partition("; to match by position")[0]) from None
    return list(map(entries.__getitem__, order.tolist()))


class Pairs:
    """A long table's items and targets, numbered in order of first appearance.

    Targets that only the `side_data` lists come last, and no item reaches them.
    """

    def __init__(self, table: Any, item: object, target: object, *side_data: Any) -> None:
        self._table = as_table(table)
        if self._table.position(item) == self._table.position(target):
            raise ValueError(f"the items and the targets are both the column {item!r}")
        if self._table.n_rows == 0:
            raise ValueError(f"{self._table.source} has no rows")
        self._item_codes, self.items = self._table.names(item)
        self._target_codes, listed = self._table.names(target)
        self._further = further_labels(listed, *side_data)
        self.targets = listed + self._further

    def values(self, column: object, most: float = math.inf) -> Any:
        """A matrix of a column's numbers, or of 1 for each pair if there is no column."""
        if column is None:
            return self._matrix(column, np.ones(self._table.n_rows))
        matrix = self._matrix(column, self._table.numbers(column, most=most))
        matrix.eliminate_zeros()
        return matrix

    def distances(self, column: object) -> Any:
        """A matrix that stores its zeros, since an absent entry is out of reach."""
        return self._matrix(column, self._table.distances(column))

    def within(self, column: object, radius: object) -> Any:
        """A matrix of 1 for each pair that is at most `radius` apart."""
        if radius is None:
            raise ValueError("distance needs radius, the greatest distance that counts as covered")
        limit = as_float("radius", radius)
        if not limit >= 0:
            raise ValueError(f"radius is {limit}; it must be at least 0")
        if self._table.is_float32(column) and limit < 1e38:
            limit = max(limit, float(np.float32(limit)))  # A distance on the radius rounded so too.
        matrix = self.distances(column)
        matrix.data = ((matrix.data <= limit) & np.isfinite(matrix.data)).astype(np.float32)
        matrix.eliminate_zeros()
        return matrix

    def largest(self, distances: Any) -> float:
        finite = distances.data[np.isfinite(distances.data)]
        if len(finite) == 0:
            raise ValueError(f"{self._table.source} has no finite distance")
        return float(finite.max())

    def for_targets(self, name: str, value: Any, unlisted: float | None = None) -> Any:
        """From a column's name, a Series or a mapping by target, or one number for all.

        A column has nothing for the targets that the table lacks, which then take `unlisted`.
        """
        if isinstance(value, str):
            numbers = self._table.numbers(value)
            numbers = self._table.one_for_each(value, numbers, self._target_codes, self.targets)
            if self._further and unlisted is None:
                raise ValueError(
                    f"{name} is a column, so it has no value for the targets that the table lacks, "
                    f"{shown(self._further)}; pass one number, or a Series or a mapping"
                )
            return np.append(numbers, [unlisted] * len(self._further))
        return _by_label(name, value, self.targets, "target")

    def for_items(self, name: str, value: Any) -> Any:
        """The same by item."""
        if isinstance(value, str):
            numbers = self._table.numbers(value)
            return self._table.one_for_each(value, numbers, self._item_codes, self.items)
        return _by_label(name, value, self.items, "item")

    def _matrix(self, column: object, values: Floats) -> Any:
        import scipy.sparse

        ends = self._item_codes, self._target_codes
        rows = distinct_rows(self._table, ends, (self.items, self.targets), column, values)
        starts = np.r_[0, np.cumsum(np.bincount(self._item_codes[rows]))]
        shape = len(self.items), len(self.targets)
        return scipy.sparse.csr_array((values[rows], self._target_codes[rows], starts), shape=shape)
