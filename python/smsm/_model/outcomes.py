"""Everything that `Problem` takes as outcomes: lists and scipy.stats distributions too."""

from typing import Any

import numpy as np

from .. import _core
from .._data.arrays import shown
from .._data.labels import Labels, aligned
from .distributions import Distribution
from .part import rebuild
from .scipy_laws import from_scipy, is_scipy_law


class PerItem(Distribution):
    def _build(self) -> None:
        self._native = _core.per_item([part._native for part in self._arguments["parts"]])


def as_distribution(value: Any, labels: Labels, name: str = "outcomes") -> Distribution:
    if isinstance(value, Distribution):
        distribution = value._for_items(labels)
        distribution._require_length(len(labels))
        return distribution
    if is_scipy_law(value):
        return from_scipy(value, labels, name)
    value = aligned(name, value, labels, "items", more=True)
    if name == "outcomes" and (
        isinstance(value, list | tuple | np.ndarray) or hasattr(value, "iloc")
    ):
        given = list(value)
        built: dict[int, Distribution] = {}  # A law that is listed often is tabulated once.
        for k, part in enumerate(given):
            if id(part) not in built:
                built[id(part)] = as_distribution(part, range(1), f"outcomes[{k}]")
        return rebuild(PerItem, {"parts": [built[id(part)] for part in given]}, {})
    raise TypeError(
        f"{name} is {shown(value)}; it must be a distribution such as smsm.Bernoulli(0.8), "
        "a scipy.stats distribution, or a list with one for each item"
    )
