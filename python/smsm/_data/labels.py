"""Matching pandas objects and mappings to items and targets by label, never by position."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import is_mapping, shown
from .foreign import is_from

Labels = Sequence[Any]

# difflib takes about 20 microseconds for each.
_MOST_COMPARED = 20_000


def row_labels(value: Any) -> list[Any] | None:
    """The index of a Series or DataFrame, or the keys of a mapping."""
    if is_mapping(value):
        return list(value)
    return list(value.index.to_list()) if is_from("pandas", value, "Series", "DataFrame") else None


def column_labels(value: Any) -> list[Any] | None:
    """The columns of a DataFrame."""
    if is_from("pandas", value, "DataFrame"):
        return list(value.columns.to_list())
    return list(value.columns) if is_from("polars", value, "DataFrame") else None


def positions(
    name: str, own: Labels, wanted: Labels, what: str, *, more: bool = False
) -> NDArray[np.intp]:
    """Where each wanted label stands among an argument's own.

    With `more`, the argument may have other labels too, unless the wanted ones are mere positions.
    """
    if list(own) == list(wanted):
        return np.arange(len(own))
    place = {label: position for position, label in enumerate(own)}
    known = set(wanted)
    missing = [label for label in wanted if label not in place]
    extra = [label for label in own if label not in known]
    if missing or (extra and (not more or isinstance(wanted, range))):
        problems = [f"lacks {shown(missing)}"] * bool(missing)
        problems += [f"has the unknown {shown(extra)}"] * bool(extra)
        raise ValueError(
            f"{name} is matched to the {what} by label, but it {' and '.join(problems)}; "
            "to match by position, pass a plain array, such as its .to_numpy()"
        )
    if len(own) - len(extra) != len(known) or len(known) != len(wanted):
        raise ValueError(f"{name} cannot be matched to the {what} by label, since a label repeats")
    return np.array([place[label] for label in wanted], np.intp)


def aligned(name: str, value: Any, wanted: Labels, what: str, *, more: bool = False) -> Any:
    """A Series, a frame or a mapping's values in the order of `wanted`. Anything else stays."""
    own = row_labels(value)
    if own is None:
        return value
    order = positions(name, own, wanted, what, more=more)
    if is_mapping(value):
        return list(map(list(value.values()).__getitem__, order.tolist()))
    return value.iloc[order]


def column_order(name: str, own: Labels | None, wanted: Labels | None, what: str) -> Any:
    """An index that puts columns in the order of another table's, unless no name would move."""
    if own is None or wanted is None:
        return slice(None)
    place = {label: position for position, label in enumerate(wanted)}
    if all(place.get(label, position) == position for position, label in enumerate(own)):
        return slice(None)
    return positions(name, own, wanted, what)


def further_labels(known: Labels, *side_data: Any) -> list[Any]:
    """The labels that Series and mappings list beyond those `known`, in order of appearance."""
    listed = [own for own in map(row_labels, side_data) if own and len(own) > len(known)]
    if not listed or isinstance(known, range):
        return []
    seen = set(known)
    return list(dict.fromkeys(label for own in listed for label in own if label not in seen))


def nearest(label: object, labels: Labels) -> list[Any]:
    """Up to three labels that are spelled much like one that was not found."""
    import difflib

    spelled = {str(known).casefold(): known for known in labels}
    wanted = str(label).casefold()
    likely = sorted(spelled, key=lambda known: known[:3] != wanted[:3])[:_MOST_COMPARED]
    return [spelled[match] for match in difflib.get_close_matches(wanted, likely)]
