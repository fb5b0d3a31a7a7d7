"""Digests of a problem's data, by which a saved policy knows its problem.

They are part of the stored format: a change here needs a new version and a migration.
"""

import hashlib
from typing import Any

import numpy as np

from .._data.matrix import Matrix
from .._model.part import Part
from .._model.problem import Problem
from .._pickling import is_built_in


def fingerprint(problem: Problem, *, released: bool = False) -> dict[str, str]:
    """A digest for each part. Labels do not count, and functions count only as being there.

    With `released`, it is what version 0.1.0 made of the same input.
    """
    known: dict[bool, dict[str, str]] = vars(problem).setdefault("_fingerprints", {})
    if released not in known:
        arguments = problem._arguments
        parts = {name: arguments[name] for name in ("objective", "outcomes", "constraint")}
        parts["rules"] = [
            arguments["include"],
            np.unique(arguments["exclude"]),
            arguments["repeats"],
        ]
        known[released] = {name: digest(part, released) for name, part in parts.items()}
    return known[released]


def digest(value: object, released: bool = False) -> str:
    hasher = hashlib.sha256()
    _feed(hasher, value, released)
    return hasher.hexdigest()[:16]


def _feed(hasher: Any, value: Any, released: bool) -> None:
    if isinstance(value, Part):
        hasher.update(f"<{_kind(value)}>".encode())
        _feed(hasher, value._released_identity() if released else value._identity(), released)
    elif isinstance(value, dict):
        given = {name: entry for name, entry in sorted(value.items()) if entry is not None}
        _feed(hasher, [[name, entry] for name, entry in given.items()], released)
    elif isinstance(value, list | tuple):
        hasher.update(f"[{len(value)}]".encode())
        for entry in value:
            _feed(hasher, entry, released)
    elif isinstance(value, str) or value is None:
        hasher.update(f"'{value}'".encode())
    elif isinstance(value, Matrix):
        _feed(hasher, [np.array(value.shape), value.digests(absent=0)], released)
    elif callable(value):
        hasher.update(b"function")
    else:
        numbers = np.asarray(value, "<f8") + 0.0  # Adding zero turns -0.0 into 0.0.
        hasher.update(f"{numbers.shape}".encode() + numbers.astype("<f8").tobytes())


def _kind(part: Part) -> str:
    """A user's subclass counts as the class of smsm that it extends."""
    return next(kind.__name__ for kind in type(part).__mro__ if is_built_in(kind))
