"""Wording that the command's parts share."""

import re
import warnings


def note(message: str) -> None:
    """Tells the user of something that was assumed. `main` prints it if the run succeeds."""
    warnings.warn(message, UserWarning, stacklevel=2)


def printable(text: object) -> str:
    """Spells out control characters, so that a label cannot break a line or steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", lambda hit: repr(hit[0])[1:-1], str(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
