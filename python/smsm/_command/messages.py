"""Wording that the command's parts share."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from .._data.labels import nearest
from .._errors import AssumptionWarning, InputWarning


def note(message: str) -> None:
    """Tells the user of something that was assumed. `main` prints it if the run succeeds."""
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def collecting_notes() -> Iterator[Callable[[], list[str]]]:
    """Holds back notes and the library's warnings. It gives a function that lists those so far."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield lambda: list(dict.fromkeys(filter(None, map(_worded, caught))))


def _worded(warning: warnings.WarningMessage) -> str | None:
    """What other packages tell their programmers is of no use to a planner."""
    text = str(warning.message)
    if text.startswith("Glyph "):  # matplotlib warns once for each letter.
        return "the picture's font lacks some letters; choose a font.family in matplotlibrc"
    return text if issubclass(warning.category, InputWarning | AssumptionWarning) else None


def printable(text: object) -> str:
    """Spells out control characters, so that a label cannot break a line or steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda hit: repr(hit[0])[1:-1], str(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


class Noun(NamedTuple):
    one: str
    many: str

    def counted(self, count: int) -> str:
        return f"{count:,} {self.one if count == 1 else self.many}"


def regular(word: str) -> Noun:
    if re.search("[^aeiou]y$", word):
        return Noun(word, word[:-1] + "ies")
    return Noun(word, word + ("es" if re.search("([sxz]|[cs]h)$", word) else "s"))


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it keeps the capitals in users' names."""
    return text[:1].upper() + text[1:]


def suggestion(name: str, names: Sequence[str]) -> str:
    """An ending for a message about a name that is not among `names`."""
    close = nearest(name, names)
    return f"; did you mean {close[0]!r}?" if close else ""


def share_of(part: float, whole: float) -> str:
    share = part / whole
    # Nearly all must not be rounded up to all.
    return f"{100 * (min(share, 0.999) if share < 1 - 1e-12 else share):.3g}%"
