"""Digests of a problem's data, by which a saved policy knows its problem.

They are part of the stored format. A digest may be added, since readers pass over those that they
do not know, but a change to one needs a new version and a migration.
"""

import hashlib
from typing import Any, Literal

import numpy as np

from .._data.arrays import Floats
from .._data.matrix import CostEntries, Matrix
from .._errors import warn
from .._model.part import Part
from .._model.problem import Problem
from .._pickling import is_built_in

# "released" is what version 0.1.0 made of the same input. "rounded" hides the last bits, in which
# the results of functions such as `numpy.exp` differ from one processor to another.
Style = Literal["exact", "released", "rounded"]

_PARTS = ("objective", "outcomes", "constraint", "rules")
# These have a digest only where they are given, so a problem without them keeps its fingerprint.
_LATER_PARTS = ("fixed_costs", "successes")
_HIDDEN_BITS = 29  # A float32 has this many fewer.


def fingerprint(problem: Problem) -> dict[str, str]:
    """Two digests for each part. Labels do not count, and functions count only as being there."""
    rounded = {f"{part}_rounded": text for part, text in _digests(problem, "rounded").items()}
    return _digests(problem, "exact") | rounded


def has_later_parts(problem: Problem) -> bool:
    """Whether it has parts that a reader of versions 1 and 2 of the policy file would pass over."""
    return any(problem._arguments.get(part) is not None for part in _LATER_PARTS)


def differing_parts(saved: dict[str, str], problem: Problem) -> list[str]:
    return [part for part in _PARTS + _LATER_PARTS if not _matches(saved, problem, part)]


def require_same_problem(name: str, saved: dict[str, str], problem: Problem) -> None:
    """Raises ValueError unless `saved`, from the named file, is the problem's fingerprint."""
    differing = differing_parts(saved, problem)
    outcomes = problem._arguments["outcomes"]
    if differing == ["outcomes"] and "outcomes_rounded" not in saved and _is_computed(outcomes):
        warn(
            f"{name} has no rounded fingerprint, and its outcomes are not these to the last bit. "
            "They are taken to be the same, since scipy's probabilities differ that much between "
            "processors. Make sure that they are, and save the policy again"
        )
    elif differing:
        raise another_problem(name, differing[0])


def another_problem(name: str, part: str) -> ValueError:
    return ValueError(
        f"{name} was saved for another problem: they differ in the {part}. "
        "To carry its history onto a changed problem, pass strict=False"
    )


def _matches(saved: dict[str, str], problem: Problem, part: str) -> bool:
    if part not in _digests(problem, "exact"):
        return part not in saved
    keys: dict[Style, str] = {"exact": part, "rounded": f"{part}_rounded", "released": part}
    return any(
        key in saved and saved[key] == _digests(problem, style)[part] for style, key in keys.items()
    )


def _is_computed(outcomes: Any) -> bool:
    parts = outcomes._arguments.get("parts", ()) if isinstance(outcomes, Part) else ()
    return getattr(outcomes, "_from_scipy", False) or any(map(_is_computed, parts))


def _digests(problem: Problem, style: Style) -> dict[str, str]:
    known: dict[Style, dict[str, str]] = vars(problem).setdefault("_fingerprints", {})
    if style not in known:
        arguments = problem._arguments
        rules = [arguments["include"], np.unique(arguments["exclude"]), arguments["repeats"]]
        parts = {**arguments, "rules": rules}
        given = [*_PARTS, *(part for part in _LATER_PARTS if parts.get(part) is not None)]
        known[style] = {part: _part_digest(parts[part], style) for part in given}
    return known[style]


def _part_digest(part: object, style: Style) -> str:
    """A part remembers its own, since a server may derive a problem from it for each request."""
    if not isinstance(part, Part):
        return digest(part, style)
    arguments, known = vars(part).get("_digests", (None, {}))
    if arguments is not part._arguments:  # A part that is made from another copies its attributes.
        vars(part)["_digests"] = part._arguments, (known := {})
    if style not in known:
        known[style] = digest(part, style)
    return str(known[style])


def digest(value: object, style: Style = "exact") -> str:
    hasher = hashlib.sha256()
    _feed(hasher, value, style)
    return hasher.hexdigest()[:16]


def _feed(hasher: Any, value: Any, style: Style) -> None:
    if isinstance(value, Part):
        hasher.update(f"<{_kind(value)}>".encode())
        identity = value._released_identity() if style == "released" else value._identity()
        _feed(hasher, identity, style)
    elif isinstance(value, dict):
        given = {name: entry for name, entry in sorted(value.items()) if entry is not None}
        _feed(hasher, [[name, entry] for name, entry in given.items()], style)
    elif isinstance(value, list | tuple):
        hasher.update(f"[{len(value)}]".encode())
        for entry in value:
            _feed(hasher, entry, style)
    elif isinstance(value, str) or value is None:
        hasher.update(f"'{value}'".encode())
    elif isinstance(value, Matrix):
        _feed(hasher, _entries(value, 0, style), style)
    elif isinstance(value, CostEntries):
        _feed(hasher, _entries(value.matrix, np.inf, style), style)
    elif callable(value):
        hasher.update(b"function")
    else:
        numbers = np.asarray(value, np.float64)
        hasher.update(f"{numbers.shape}".encode() + _bytes(numbers, style))


def _entries(matrix: Matrix, absent: float, style: Style) -> list[Any]:
    """The shape, and digests of the entries other than `absent`, whatever the storage."""
    places, numbers, row = hashlib.sha256(), hashlib.sha256(), 0
    for sizes, columns, values in matrix.blocks():
        rows = np.repeat(np.arange(row, row + len(sizes), dtype=np.int64), sizes)
        kept = values != absent
        places.update((rows * matrix.shape[1] + columns)[kept].astype("<i8").tobytes())
        numbers.update(_bytes(values[kept], style))
        row += len(sizes)
    return [np.array(matrix.shape), [places.hexdigest(), numbers.hexdigest()]]


def _bytes(numbers: Floats, style: Style) -> bytes:
    numbers = np.ravel(numbers) + 0.0  # Adding zero turns -0.0 into 0.0.
    if style == "rounded":
        # Unlike a cast to float32, this keeps the range. Whole numbers may be counts or items.
        bits = (numbers.view(np.int64) + (1 << _HIDDEN_BITS - 1)) >> _HIDDEN_BITS << _HIDDEN_BITS
        numbers = np.where(numbers == np.floor(numbers), numbers, bits.view(np.float64))
    return numbers.astype("<f8").tobytes()


def _kind(part: Part) -> str:
    """A user's subclass counts as the class of smsm that it extends."""
    return next(kind.__name__ for kind in type(part).__mro__ if is_built_in(kind))
