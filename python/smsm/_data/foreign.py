"""Recognises other libraries' objects without importing those libraries."""

import sys
from typing import Any


def loaded(module: str, name: str) -> Any:
    """That name in a module, or None while no thread has finished importing it."""
    return getattr(sys.modules.get(module), name, None)


def is_from(module: str, value: object, *kinds: str) -> bool:
    """Whoever holds an object of one of these classes has imported their module."""
    return isinstance(value, tuple(filter(None, (loaded(module, kind) for kind in kinds))))
