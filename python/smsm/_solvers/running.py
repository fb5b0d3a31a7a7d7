"""A plan's running totals, for its tables and pictures."""

from typing import Any

import numpy as np

from .._data.arrays import Floats
from .results import Plan


def running_values(plan: Plan) -> Floats:
    """The value before the first pick, and after each."""
    sums = np.r_[0, np.cumsum(plan.gains)]
    start = plan.value - sums[-1]
    # Sums in another order differ by rounding, which must not show as a value of no picks.
    return np.append(sums[:-1] + start * (abs(start) > 1e-9 * abs(plan.value)), plan.value)


def running_totals(plan: Plan) -> Floats:
    return np.asarray(in_own_terms(plan, running_values(plan)))


def in_own_terms(plan: Plan, value: Any) -> Any:
    """A value as it is, or as a cost if that is what the plan minimizes."""
    return value if plan.cost is None else plan.cost + (plan.value - value)
