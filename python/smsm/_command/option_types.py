"""What the words after each flag may be."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable

_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")
_NOT_TEXT = ("xlsm", "xls", "ods", "parquet", "gz", "zip", *_PICTURES)


def _as_number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None


def whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    def convert(word: str) -> int:
        if not (word.strip().isdecimal() and least <= int(word) <= most):
            allowed = f"at least {least}" if most == math.inf else f"from {least} to {most:,}"
            raise ArgumentTypeError(f"{word!r} is not a whole number, {allowed}")
        return int(word)

    return convert


def amount(word: str) -> float:
    value = _as_number(word)
    if value is None or not 0 <= value < math.inf:
        raise ArgumentTypeError(f"{word!r} is not a number, at least 0, such as 2500 or 0.5")
    return value


def any_number(word: str) -> float:
    value = _as_number(word)
    if value is None or not math.isfinite(value):
        raise ArgumentTypeError(f"{word!r} is not a number, such as 7 or 3.5")
    return value


def distance(word: str) -> float:
    """A time is in minutes, as it is in a table."""
    clock = re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", word)
    if clock is None:
        return amount(word)
    hours, minutes, seconds = map(int, clock.groups())
    return (3600 * hours + 60 * minutes + seconds) / 60


def share(word: str) -> float:
    try:
        return probability(word)
    except ArgumentTypeError:
        raise ArgumentTypeError(
            f"{word!r} is not a share from 0 to 1, such as 0.95 or 95%"
        ) from None


def probability(word: str) -> float:
    value = _as_number(word.removesuffix("%").replace(",", "."))
    if value is not None and word.endswith("%"):
        value /= 100
    if value is None or not 0 <= value <= 1:
        raise ArgumentTypeError(f"{word!r} is not a probability from 0 to 1, such as 0.8 or 80%")
    return value


def or_column(convert: Callable[[str], float]) -> Callable[[str], float | str]:
    """A word that looks like a number must be a valid one. Any other names a column."""

    def either(word: str) -> float | str:
        is_name = _as_number(word.removesuffix("%").replace(",", "").replace(":", "")) is None
        return column(word) if is_name else convert(word)

    return either


def column(word: str) -> str:
    if not word.strip():
        raise ArgumentTypeError("the column's name is empty")
    return word


def arc_probability(word: str) -> float | str:
    return word if word == "in-degree" else probability(word)


def capacities(word: str) -> int | dict[str, int]:
    if "=" not in word:
        return whole(0)(word)
    entries = [entry.rpartition("=") for entry in word.split(",")]
    limits = {group.strip(): whole(0)(most) for group, _, most in entries}
    if len(limits) < len(entries):
        raise ArgumentTypeError(f"{word!r} names a group twice")
    return limits


def decimal_mark(word: str) -> str:
    marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
    if word not in marks:
        raise ArgumentTypeError(f"{word!r} is neither point nor comma")
    return marks[word]


def encoding(word: str) -> str:
    try:
        b"name".decode(word, "ignore")
    except (LookupError, UnicodeError):
        raise ArgumentTypeError(f"{word!r} is not an encoding such as cp1251 or utf-8") from None
    return word


def picture_path(word: str) -> str:
    if "." not in word or word.rpartition(".")[2].lower() not in _PICTURES:
        raise ArgumentTypeError(f"{word!r} must end in .png, .svg, .pdf or .jpg")
    return word


def page_path(word: str) -> str:
    if not word.lower().endswith((".html", ".htm")):
        raise ArgumentTypeError(f"{word!r} must end in .html")
    return word


def table_path(word: str) -> str:
    if word in ("", "-") or word.rpartition(".")[2].lower() in _NOT_TEXT:
        raise ArgumentTypeError(f"{word!r} must be a .csv, .tsv, .xlsx, .json or .geojson file")
    return word
