"""Lists of pairs, such as a graph's edges."""

from collections.abc import Set
from typing import Any

import numpy as np

from .arrays import as_list, shown, without_keys


def pair_ends(name: str, pairs: Any, expected: str) -> Any:
    """Both entries of each pair in turn: an array if the pairs come as one, and else a list."""
    table: Any = pairs.to_numpy() if hasattr(pairs, "to_numpy") else without_keys(pairs)
    if isinstance(table, np.ndarray) and table.shape[1:] == (2,):
        return table.ravel()
    ends = []
    for position, pair in enumerate(as_list(name, table)):
        ends += list(pair) if isinstance(pair, Set) else as_list(f"{name}[{position}]", pair)
        if len(ends) != 2 * position + 2:
            raise ValueError(f"{name}[{position}] is {shown(pair)}; it must be {expected}")
    return ends
