"""The user's lines, and the errors that point to them."""

import linecache
import sys
import traceback
from types import FrameType
from typing import Any, NamedTuple

from .._errors import TraceError

_LIBRARIES = ("smsm", "numpy", "scipy", "pandas")


class Line(NamedTuple):
    file: str
    number: int

    def refusal(self, reason: str) -> TraceError:
        text = linecache.getline(self.file, self.number).strip()
        where = f'\n  File "{self.file}", line {self.number}' if self.file else ""
        source = f"\n    {text}" if text else ""
        return TraceError(
            f"{reason}{where}{source}\nIf the function is monotone and submodular as it stands, "
            "give it to smsm.CustomObjective, which is slower and proves less."
        )


def library_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def users_frame() -> FrameType:
    frame = sys._getframe()
    while frame.f_back and library_of(frame) in _LIBRARIES:
        frame = frame.f_back
    return frame


def first_line(function: Any) -> Line:
    code = getattr(getattr(function, "func", function), "__code__", None)
    return Line(code.co_filename, code.co_firstlineno) if code else Line("", 0)


def line_of(error: BaseException, default: Line) -> Line:
    for frame, number in traceback.walk_tb(error.__traceback__):
        if library_of(frame) not in _LIBRARIES:
            default = Line(frame.f_code.co_filename, number)
    return default
