"""What the words after each flag may be."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any

from .._data.projections import system_named
from .messages import Noun, regular

UNITS = ("km", "mi", "m", "min")

_MOST_SIZES = 200
_STEEPEST_DECAY = 20
_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")
_NOT_TEXT = ("xlsm", "xls", "ods", "gz", "zip", "kmz", "gdb", "dbf", "gml", *_PICTURES)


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


def sizes(word: str) -> tuple[int, int]:
    """The least and the most."""
    ends = re.fullmatch(r"\s*(\d+)\s*(?:[-\u2013]|\.\.)\s*(\d+)\s*", word)
    least, most = map(whole(0), ends.groups() if ends else (word, word))
    if not 0 <= most - least < _MOST_SIZES:
        raise ArgumentTypeError(f"{word!r} must rise, as 3-5 does, by less than {_MOST_SIZES}")
    return least, most


def amount(word: str) -> float:
    value = _as_number(word)
    if value is None or not 0 <= value < math.inf:
        raise ArgumentTypeError(f"{word!r} is not a number, at least 0, such as 2500 or 0.5")
    return value


def positive(word: str) -> float:
    if (value := distance(word)) == 0:
        raise ArgumentTypeError(f"{word!r} must be above 0")
    return value


def decay(word: str) -> float:
    if not 0 <= (value := any_number(word)) <= _STEEPEST_DECAY:
        raise ArgumentTypeError(f"{word!r} is not a power from 0 to {_STEEPEST_DECAY}, such as 2")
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


def text(word: str) -> str:
    if not word.strip():
        raise ArgumentTypeError("it is empty")
    return word.strip()


def noun(word: str) -> Noun:
    one, comma, many = word.partition(",")
    return Noun(text(one), text(many)) if comma else regular(text(one))


def axes(word: str) -> list[str]:
    names = [column(name).strip() for name in word.split(",")]
    if len(names) > 2 or len(set(names)) < len(names):
        raise ArgumentTypeError(f"{word!r} must name two columns, east and then north, as X,Y does")
    return names


def system(word: str) -> Any:
    found = system_named(f"EPSG:{word}" if word.isdecimal() else word)
    if found is None or not (found.is_geographic or found.is_projected):
        raise ArgumentTypeError(f"{word!r} is not a known system for maps, such as EPSG:25832")
    return found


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
    is_other = ending_of(word) in _NOT_TEXT and not word.lower().endswith(".shp.zip")
    if word in ("", "-") or is_other:
        raise ArgumentTypeError(
            f"{word!r} must be a .csv, .tsv, .xlsx, .json, .geojson or .gpkg file, "
            "or .geojsonl, .kml, .fgb, .shp, .shp.zip or .parquet"
        )
    return word


def ending_of(path: str) -> str:
    return path.rpartition(".")[2].lower() if "." in path else ""


def saves_layers(path: str) -> bool:
    return ending_of(path) in ("gpkg", "kml", "fgb", "shp", "zip", "parquet")


def saves_features(path: str) -> bool:
    return ending_of(path) in ("geojson", "geojsonl", "geojsons")
