"""Labels as a saved policy holds them: JSON values that are the same in every process."""

import math
import re
from collections.abc import Hashable, Iterable, Set
from typing import Any

from .._data.arrays import as_plain
from .._model.problem import Problem

_DEEPEST = 32


def saved_labels(problem: Problem, items: Iterable[int]) -> list[list[Any]] | None:
    """`[item, label]` for each of the items, or `None` if positions are all that names them."""
    if isinstance(problem.labels, range) and problem.labels == range(problem.n_items):
        return None
    return [[item, saved_label(problem.labels[item])] for item in sorted(items)]


def saved_label(label: Any) -> Any:
    """Text and numbers stay, a tuple becomes a list, and anything else `{"text": ...}`."""
    if label is None or type(label) in (str, int):
        return label
    label = as_plain(label)
    if isinstance(label, str):
        return str.__str__(label)
    if isinstance(label, int):
        return int(label)
    if isinstance(label, float) and math.isfinite(label):
        return int(label) if label.is_integer() else float(label)
    if isinstance(label, tuple | list):
        return list(map(saved_label, label))
    text = str(sorted(map(str, label)) if isinstance(label, Set) else label)
    return {"text": re.sub(r" at 0x[0-9a-fA-F]+", "", text)}


def is_label(value: object, depth: int = 0) -> bool:
    if isinstance(value, list):
        return depth < _DEEPEST and all(is_label(entry, depth + 1) for entry in value)
    if isinstance(value, dict):
        return list(value) == ["text"] and type(value["text"]) is str
    return value is None or type(value) in (str, int, float)


def label_key(saved: Any) -> Hashable:
    """For a dictionary of saved labels."""
    if isinstance(saved, list):
        return tuple(map(label_key, saved))
    key: Hashable = frozenset(saved.values()) if isinstance(saved, dict) else saved
    return key


def shown_label(saved: Any) -> str:
    if isinstance(saved, list):
        return f"({', '.join(map(shown_label, saved))})"
    return str(saved["text"]) if isinstance(saved, dict) else repr(saved)
