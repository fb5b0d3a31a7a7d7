"""Recognises other libraries' objects without importing those libraries."""

import sys
from typing import Any

import numpy as np

# Most arguments are of these, and small calls would spend much of their time on the question.
_PLAIN = frozenset([np.ndarray, list, tuple, int, float, type(None)])


def loaded(module: str, name: str) -> Any:
    """That name in a module, or None while no thread has finished importing it."""
    return getattr(sys.modules.get(module), name, None)


def is_from(module: str, value: object, *kinds: str) -> bool:
    """Whoever holds an object of one of these classes has imported their module."""
    if type(value) in _PLAIN:
        return False
    return isinstance(value, tuple(filter(None, (loaded(module, kind) for kind in kinds))))
