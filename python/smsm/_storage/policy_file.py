"""The saved form of a policy, and its JSON file. docs/adaptive.md describes the format."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from .._model.problem import Problem
from .saved_labels import is_label, saved_labels

NEWEST_VERSION = 3

_FORMAT = "smsm-policy"
_MOST_BYTES = 1 << 30


class History(NamedTuple):
    seed: int
    samples: int | None
    observations: list[tuple[int, float]]
    skips: list[tuple[int, int]]  # Each item, and how many observations came before.
    pending: list[int]
    # Version 1 lacks the rest.
    method: str = "greedy"
    effort: float | None = None
    # Each item that became pending, and how many observations and skips came before.
    batches: Sequence[tuple[int, int, int]] = ()

    def items(self) -> set[int]:
        """All that it names."""
        rows = (*self.observations, *self.skips, *self.batches)
        return {*self.pending, *(int(row[0]) for row in rows)}


def oldest_version(history: History, problem: Problem) -> int:
    """That can hold it without labels, so that earlier releases read what they can."""
    from .fingerprint import has_later_parts

    return 3 if has_later_parts(problem) else 1 if history.method == "greedy" else 2


def as_state(history: History, problem: Problem, version: int) -> dict[str, Any]:
    """Only what JSON holds as it is."""
    from .fingerprint import fingerprint

    values = history._asdict()
    values["skips"] = sorted(history.skips) if version == 1 else history.skips
    for rows in "observations", "skips", "batches":
        values[rows] = list(map(list, values[rows]))
    state = {"format": _FORMAT, "version": version, "problem": fingerprint(problem)}
    state |= {name: value for name, value in values.items() if name in _FIELDS[version]}
    if version >= 3:
        state["labels"] = saved_labels(problem, history.items())
    return state | {"checksum": _checksum(state)}


def as_history(state: Mapping[str, Any]) -> History:
    """Of a state that has passed `require_whole`."""
    fields = _FIELDS[state["version"]]
    return History(**{field: state[field] for field in History._fields if field in fields})


def write_state(path: str, state: dict[str, Any], temporary: str | None = None) -> None:
    import json

    from .atomic import write_atomically

    lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in state.items()]
    data = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    write_atomically({path: data}, None if temporary is None else {path: temporary})


def read_state(path: str) -> Any:
    """Whatever the file holds."""
    import json

    with open(path, "rb") as file:
        data = file.read(min(os.fstat(file.fileno()).st_size, _MOST_BYTES))
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: it is not JSON ({error})") from None


def require_whole(name: str, state: Any) -> None:
    """Raises ValueError unless this is a saved policy, as it was saved."""
    if not isinstance(state, Mapping) or state.get("format") != _FORMAT:
        raise ValueError(f"{name} is damaged, or is not a saved smsm policy")
    version = state.get("version")
    if _is_count(version) and state["version"] > NEWEST_VERSION:
        raise ValueError(
            f"{name} has format version {version}, which is newer than this smsm's "
            f"{NEWEST_VERSION}; upgrade smsm to load it"
        )
    for field, is_valid in _FIELDS[state["version"] if version in (2, 3) else 1].items():
        if field not in state or not is_valid(state[field]):
            raise ValueError(f'{name} is damaged: its "{field}" is missing or malformed')
    if state["checksum"] != _checksum(state):
        raise ValueError(f"{name} is damaged: its content does not match its checksum")


def _checksum(state: Mapping[str, Any]) -> str:
    """It goes by the values, so a file may be reformatted or re-encoded."""
    import json
    import zlib

    values = {field: state[field] for field in _FIELDS[state["version"]] if field != "checksum"}
    values["observations"] = [[item, float(x).hex()] for item, x in state["observations"]]
    if values.get("effort") is not None:
        values["effort"] = float(values["effort"]).hex()
    return f"{zlib.crc32(json.dumps(values, sort_keys=True).encode()):08x}"


def _is_count(value: object) -> bool:
    return type(value) is int and 0 <= value < 2**64


def _is_number(value: object) -> bool:
    return type(value) is float or _is_count(value)


def _are_rows(value: object, *checks: Callable[[object], bool]) -> bool:
    return isinstance(value, list) and all(
        isinstance(row, list)
        and len(row) == len(checks)
        and all(is_valid(entry) for is_valid, entry in zip(checks, row, strict=True))
        for row in value
    )


def _is_effort(value: Any) -> bool:
    return value is None or (type(value) in (int, float) and 0 < value <= sys.float_info.max)


_VERSION_1: dict[str, Any] = {
    "version": lambda value: _is_count(value) and value in _FIELDS,
    "problem": lambda value: (
        isinstance(value, dict) and all(type(v) is str for v in value.values())
    ),
    "seed": _is_count,
    "samples": lambda value: value is None or _is_count(value),
    "observations": lambda value: _are_rows(value, _is_count, _is_number),
    "skips": lambda value: _are_rows(value, _is_count, _is_count),
    "pending": lambda value: isinstance(value, list) and all(map(_is_count, value)),
    "checksum": lambda value: isinstance(value, str),
}
_VERSION_2: dict[str, Any] = {
    **_VERSION_1,
    "method": lambda value: value == "replan",
    "effort": _is_effort,
    "batches": lambda value: _are_rows(value, _is_count, _is_count, _is_count),
}
_VERSION_3: dict[str, Any] = {
    **_VERSION_2,
    "method": lambda value: value in ("greedy", "replan"),
    "labels": lambda value: value is None or _are_rows(value, _is_count, is_label),
}
_FIELDS: dict[int, dict[str, Any]] = {1: _VERSION_1, 2: _VERSION_2, 3: _VERSION_3}
