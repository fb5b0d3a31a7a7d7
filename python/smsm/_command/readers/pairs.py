"""A number for each pair of an item and a target that can reach each other."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy.sparse

from ..._data.arrays import Floats
from ..._data.tables.table import Codes


@dataclass
class PairTable:
    """What a long table, a wide table or two lists of points say."""

    source: str
    items: list[str]
    targets: list[str]
    matrix: Any
    """Items x targets. It is dense only for all pairs of points; else CSR that stores its zeros."""
    per_target: dict[str, Floats] = field(default_factory=dict)
    """The columns, such as weights, that have one number for each target."""
    groups: dict[str, str] | None = None
    """Each target's group, by its name."""

    def with_names(self, items: list[str], targets: list[str]) -> "PairTable":
        """For these items and targets, in this order. New ones are in no pair, and weigh 0."""
        if items == self.items and targets == self.targets:
            return self
        matrix = self.matrix.copy()
        matrix.resize(len(self.items) + 1, len(self.targets) + 1)
        rows, columns = _positions(items, self.items), _positions(targets, self.targets)
        matrix = matrix[rows][:, columns]
        matrix.sort_indices()
        numbers = {name: np.r_[values, 0][columns] for name, values in self.per_target.items()}
        return replace(self, items=items, targets=targets, matrix=matrix, per_target=numbers)


def _positions(names: list[str], among: list[str]) -> Codes:
    """One past the end for a name that is not there."""
    place = {name: position for position, name in enumerate(among)}
    return np.array([place.get(name, len(among)) for name in names], np.intp)


def sparse_pairs(rows: Any, columns: Any, values: Floats, shape: tuple[int, int]) -> Any:
    """From entries in the order of rows and then columns. NaN is left out."""
    kept = ~np.isnan(values)
    if not kept.all():
        rows, columns, values = rows[kept], columns[kept], values[kept]
    starts = np.r_[0, np.cumsum(np.bincount(rows, minlength=shape[0]))]
    return scipy.sparse.csr_array((values, columns, starts), shape=shape)
