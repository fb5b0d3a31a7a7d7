"""Tables whose items and targets are one set of places, and which leave out what that implies."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._data.tables.table import listed
from ..files.numbers import NUMBER
from ..messages import note
from .pairs import PairTable, sparse_pairs

# One set of places lists at least this share of its pairs both ways, even if it was cut off.
_LEAST_SYMMETRY = 0.8


class _Square:
    """The pairs, with both ends numbered among all the names."""

    def __init__(self, pairs: PairTable) -> None:
        self.shared = set(pairs.items) & set(pairs.targets)
        self.names = list(dict.fromkeys([*pairs.items, *pairs.targets]))
        place = {name: k for k, name in enumerate(self.names)}
        entries = pairs.matrix.tocoo()
        self.targets = np.array([place[name] for name in pairs.targets], np.int64)
        self.rows, self.columns = entries.row.astype(np.int64), self.targets[entries.col]
        self.values = entries.data
        self.is_shared = np.array([name in self.shared for name in self.names])
        # Site 7 need not be town 7, but two places called Ash are one.
        self.is_numbered = all(map(NUMBER.fullmatch, self.shared))

    def has_diagonal(self) -> bool:
        return bool((self.rows == self.columns).any())

    def has_reverse(self, among: Any) -> Any:
        rows, columns, size = self.rows[among], self.columns[among], len(self.names)
        return np.isin(columns * size + rows, rows * size + columns)

    def is_one_set(self) -> bool:
        among = self.is_shared[self.rows] & self.is_shared[self.columns]
        return not self.is_numbered or (
            among.any() and self.has_reverse(among).mean() >= _LEAST_SYMMETRY
        )

    def triangle(self, n_items: int, n_targets: int) -> Any:
        """Which entries form one triangle of the table, if there is no more to it."""
        size, apart = len(self.names), self.rows != self.columns
        every_pair = size * (size - 1) // 2
        given = apart & (self.values > 0)
        # A spreadsheet may fill the other triangle with zeros.
        if not (apart.sum() == 2 * given.sum() == 2 * every_pair > 2):
            given = apart
        if not given.any() or (self.values[~apart] > 0).any():
            return None
        is_whole = given.sum() == every_pair
        overlaps = 2 * len(self.shared) > max(n_items, n_targets)
        if self.is_numbered and not is_whole:
            ranks = np.argsort(np.argsort([name.zfill(40) for name in self.names]))
            rises = ranks[self.rows[given]] < ranks[self.columns[given]]
            overlaps = overlaps and rises.all() == rises.any()
        return given if (is_whole or overlaps) and not self.has_reverse(given).any() else None


def with_implied_pairs(pairs: PairTable) -> PairTable:
    """A place is at distance 0 from itself, and one triangle stands for both."""
    if set(pairs.items).isdisjoint(pairs.targets):
        return pairs
    square = _Square(pairs)
    # Most tables are whole, and then nothing needs sorting.
    if pairs.matrix.nnz == np.prod(pairs.matrix.shape) and 3 * (square.values == 0).sum() < len(
        square.values
    ):
        return pairs
    given = square.triangle(*pairs.matrix.shape)
    if given is not None:
        return _mirrored(pairs, square, given)
    if square.has_diagonal():
        return pairs
    if not square.is_one_set():
        note_missing_diagonal(pairs)
        return pairs
    note(f"{pairs.source} has no distance from a place to itself; that is taken to be 0")
    own = np.flatnonzero(square.is_shared[square.targets])
    entries = pairs.matrix.tocoo()
    rows, columns = np.r_[entries.row, square.targets[own]], np.r_[entries.col, own]
    values = np.r_[entries.data, np.zeros(len(own))]
    return replace(pairs, matrix=_in_order(rows, columns, values, pairs.matrix.shape))


def note_missing_diagonal(pairs: PairTable) -> None:
    shared = set(pairs.items) & set(pairs.targets)
    if 2 * len(shared) > max(pairs.matrix.shape) and not _Square(pairs).has_diagonal():
        note(
            f"{pairs.source}: items and targets have the same names, but none is listed with "
            "itself; if a pick serves its own place, add those pairs"
        )


def _mirrored(pairs: PairTable, square: _Square, given: Any) -> PairTable:
    names = square.names
    if pairs.per_target and len(pairs.targets) < len(names):
        lacking = sorted(set(names) - set(pairs.targets), key=names.index)
        raise ValueError(
            f"{pairs.source} lists each pair of places one way, so it has no "
            f"{next(iter(pairs.per_target))!r} for {listed(lacking)}; give that column in --targets"
        )
    note(
        f"{pairs.source} lists each pair of places one way; the way back is taken to be as long, "
        "and a place to be at 0 from itself"
    )
    own, one, other = np.arange(len(names)), square.rows[given], square.columns[given]
    values = np.r_[square.values[given], square.values[given], np.zeros(len(own))]
    matrix = _in_order(np.r_[one, other, own], np.r_[other, one, own], values, (len(own), len(own)))
    return replace(pairs.with_names(names, names), matrix=matrix)


def _in_order(rows: Any, columns: Any, values: Any, shape: tuple[int, int]) -> Any:
    order = np.lexsort((columns, rows))
    return sparse_pairs(rows[order], columns[order], values[order], shape)
