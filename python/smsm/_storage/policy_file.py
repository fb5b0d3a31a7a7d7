"""The JSON file of a saved policy. docs/adaptive.md describes the format."""

import os
from typing import Any, NamedTuple

from .._model.problem import Problem

_FORMAT = "smsm-policy"
_VERSION = 1
_MOST_BYTES = 1 << 30


class History(NamedTuple):
    seed: int
    samples: int | None
    observations: list[tuple[int, float]]
    skips: list[tuple[int, int]]  # Each item, and how many observations came before.
    pending: list[int]


def write_history(path: str | os.PathLike[str], history: History, problem: Problem) -> None:
    import json

    from .atomic import write_atomically
    from .fingerprint import fingerprint

    content = {
        "format": _FORMAT,
        "version": _VERSION,
        "problem": fingerprint(problem),
        **history._asdict(),
    }
    content["checksum"] = _checksum(content)
    lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in content.items()]
    write_atomically(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def read_history(path: str | os.PathLike[str], problem: Problem) -> History:
    import json

    from .fingerprint import fingerprint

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
    if _is_count(version) and version > _VERSION:  # type: ignore[operator]
        raise ValueError(
            f"{name} has format version {version}, which is newer than this smsm's {_VERSION}; "
            "upgrade smsm to load it"
        )
    for field, is_valid in _FIELDS.items():
        if field not in content or not is_valid(content[field]):
            raise ValueError(f'{name} is damaged: its "{field}" is missing or malformed')
    if content["checksum"] != _checksum(content):
        raise ValueError(f"{name} is damaged: its content does not match its checksum")
    for part, digest in fingerprint(problem).items():
        saved = content["problem"].get(part)
        if saved != digest and saved != fingerprint(problem, released=True)[part]:
            raise ValueError(f"{name} was saved for another problem: they differ in the {part}")
    return History(*(content[field] for field in History._fields))


def _checksum(content: dict[str, Any]) -> str:
    """It goes by the values, so a file may be reformatted or re-encoded."""
    import json
    import zlib

    values = {field: content[field] for field in _FIELDS if field != "checksum"}
    values["observations"] = [[item, float(x).hex()] for item, x in content["observations"]]
    return f"{zlib.crc32(json.dumps(values, sort_keys=True).encode()):08x}"


def _is_count(value: object) -> bool:
    return type(value) is int and 0 <= value < 2**64


def _are_pairs(value: object, second_is_valid: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(pair, list)
        and len(pair) == 2
        and _is_count(pair[0])
        and second_is_valid(pair[1])
        for pair in value
    )


_FIELDS: dict[str, Any] = {
    "version": lambda value: _is_count(value) and value == _VERSION,
    "problem": lambda value: (
        isinstance(value, dict) and all(type(v) is str for v in value.values())
    ),
    "seed": _is_count,
    "samples": lambda value: value is None or _is_count(value),
    "observations": lambda value: _are_pairs(value, lambda x: type(x) is float or _is_count(x)),
    "skips": lambda value: _are_pairs(value, _is_count),
    "pending": lambda value: isinstance(value, list) and all(map(_is_count, value)),
    "checksum": lambda value: isinstance(value, str),
}
