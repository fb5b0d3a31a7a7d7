"""The JSON file of a saved policy. docs/adaptive.md describes the format."""

import os
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .._model.problem import Problem

_FORMAT = "smsm-policy"
_NEWEST_VERSION = 2
_MOST_BYTES = 1 << 30


class History(NamedTuple):
    seed: int
    samples: int | None
    observations: list[tuple[int, float]]
    skips: list[tuple[int, int]]  # Each item, and how many observations came before.
    pending: list[int]
    # The rest is for a replanning policy, and is in version 2 alone.
    method: str = "greedy"
    effort: float | None = None
    # Each item that became pending, and how many observations and skips came before.
    batches: Sequence[tuple[int, int, int]] = ()

    @property
    def version(self) -> int:
        """The oldest that can hold it, so that earlier releases read a greedy policy."""
        return 1 if self.method == "greedy" else 2

    def stored(self) -> dict[str, Any]:
        fields = _FIELDS[self.version]
        return {name: value for name, value in self._asdict().items() if name in fields}


def write_history(path: str | os.PathLike[str], history: History, problem: Problem) -> None:
    import json

    from .atomic import write_atomically
    from .fingerprint import fingerprint

    content = {
        "format": _FORMAT,
        "version": history.version,
        "problem": fingerprint(problem),
        **history.stored(),
    }
    content["checksum"] = _checksum(content)
    lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in content.items()]
    write_atomically({os.fspath(path): ("{\n" + ",\n".join(lines) + "\n}\n").encode()})


def read_history(path: str | os.PathLike[str], problem: Problem) -> History:
    import json

    from .fingerprint import require_same_problem

    name = os.fspath(path)
    with open(name, "rb") as file:
        data = file.read(min(os.fstat(file.fileno()).st_size, _MOST_BYTES))
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is damaged: it is not JSON ({error})") from None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise ValueError(f"{name} is damaged, or is not a saved smsm policy")
    version = content.get("version")
    if _is_count(version) and version > _NEWEST_VERSION:  # type: ignore[operator]
        raise ValueError(
            f"{name} has format version {version}, which is newer than this smsm's "
            f"{_NEWEST_VERSION}; upgrade smsm to load it"
        )
    fields = _FIELDS[2 if version == 2 else 1]
    for field, is_valid in fields.items():
        if field not in content or not is_valid(content[field]):
            raise ValueError(f'{name} is damaged: its "{field}" is missing or malformed')
    if content["checksum"] != _checksum(content):
        raise ValueError(f"{name} is damaged: its content does not match its checksum")
    require_same_problem(name, content["problem"], problem)
    return History(**{field: content[field] for field in History._fields if field in fields})


def _checksum(content: dict[str, Any]) -> str:
    """It goes by the values, so a file may be reformatted or re-encoded."""
    import json
    import zlib

    values = {field: content[field] for field in _FIELDS[content["version"]] if field != "checksum"}
    values["observations"] = [[item, float(x).hex()] for item, x in content["observations"]]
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
    "version": lambda value: _is_count(value) and value in (1, 2),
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
_FIELDS = {1: _VERSION_1, 2: _VERSION_2}
