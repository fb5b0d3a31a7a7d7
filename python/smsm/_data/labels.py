"""Matching pandas objects to items and targets by label, never by position."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import shown
from .foreign import is_from

Labels = Sequence[Any]


def row_labels(value: Any) -> list[Any] | None:
    """The index of a Series or DataFrame."""
    return list(value.index.to_list()) if is_from("pandas", value, "Series", "DataFrame") else None


def column_labels(value: Any) -> list[Any] | None:
    """The columns of a DataFrame."""
    if is_from("pandas", value, "DataFrame"):
        return list(value.columns.to_list())
    return list(value.columns) if is_from("polars", value, "DataFrame") else None


def positions(name: str, own: Labels, wanted: Labels, what: str) -> NDArray[np.intp]:
    """Where each wanted label stands among an argument's own. Both must hold the same labels."""
    if list(own) == list(wanted):
        return np.arange(len(own))
    place = {label: position for position, label in enumerate(own)}
    known = set(wanted)
    missing = [label for label in wanted if label not in place]
    extra = [label for label in own if label not in known]
    if missing or extra:
        problems = [f"lacks {shown(missing)}"] * bool(missing)
        problems += [f"has the unknown {shown(extra)}"] * bool(extra)
        raise ValueError(
            f"{name} is matched to the {what} by label, but it {' and '.join(problems)}; "
            "to match by position, pass its .to_numpy()"
        )
    if len(place) != len(own) or len(known) != len(wanted):
        raise ValueError(f"{name} cannot be matched to the {what} by label, since a label repeats")
    return np.array([place[label] for label in wanted], np.intp)


def aligned(name: str, value: Any, wanted: Labels, what: str) -> Any:
    """A Series in the order of `wanted`, and anything else as it is."""
    own = row_labels(value)
    return value if own is None else value.iloc[positions(name, own, wanted, what)]
