"""Giving goods to agents."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from .. import _core
from .._data.arrays import as_list, require_type
from .constraints import Partition
from .distributions import Distribution
from .objectives.base import Objective, Sum, common_labels, in_one_order
from .outcomes import as_distribution
from .part import rebuild
from .problem import Problem


class Repeated(Distribution):
    """The same goods, once for each agent."""

    def _build(self) -> None:
        base, size, period = self._arguments.values()
        self._native = _core.repeated(base._native, size, period)


def welfare(
    utilities: Iterable[Objective] | Mapping[Any, Objective], outcomes: Any = None
) -> Problem:
    """The problem of giving each good to at most one agent, for the highest total utility.

    `utilities` has an objective over the goods for each agent, or maps agents' names to those.
    `outcomes` is the distribution of the goods' quality. Item `agent * n_goods + good` is that
    gift, and its label is `(agent, good)`.

    >>> tastes = {"ann": smsm.Linear([3, 1]), "bo": smsm.Linear([2, 2])}
    >>> smsm.solve(smsm.welfare(tastes, smsm.Bernoulli(0.5))).labels
    [('ann', 0), ('bo', 1)]
    """
    if not isinstance(utilities, Mapping):
        utilities = dict(enumerate(as_list("utilities", utilities)))
    if not utilities:
        raise ValueError("utilities is empty; it needs an objective for each agent")
    parts = [
        require_type(f"utilities[{k!r}]", f, Objective, "an objective")
        for k, f in utilities.items()
    ]
    parts = in_one_order(parts)
    goods = common_labels(part._labels for part in parts) or range(parts[0].n_items)
    total = rebuild(Sum, {"parts": parts, "scales": [1.0] * len(parts), "side_by_side": True}, {})
    if outcomes is not None:
        base = as_distribution(outcomes, goods)
        outcomes = rebuild(
            Repeated, {"base": base, "size": total.n_items, "period": len(goods)}, {}
        )
    each_good_once = Partition(np.tile(np.arange(len(goods)), len(parts)))
    return Problem(total, outcomes, each_good_once, labels=list(product(utilities, goods)))
