"""Exceptions in compiled callbacks, which numba, ctypes and cffi only print."""

import re
import sys
from collections.abc import Callable
from typing import Any

from . import _core


class _Hook:
    """Fails the call of smsm's in which one arose, and passes on every other."""

    is_wanted = False

    def __init__(self, previous: Callable[[Any], object]) -> None:
        self._previous = previous

    def __call__(self, event: Any) -> None:
        origin = f"{event.err_msg} {event.object if isinstance(event.object, str) else ''}"
        cause = f"{event.exc_type.__name__}({str(event.exc_value or '')!r})"
        if not (re.search("numba|callback", origin, re.I) and _core.fail_compiled_call(cause)):
            self._previous(event)


def expect_compiled_callbacks() -> None:
    _Hook.is_wanted = True


def listen() -> None:
    """Before each call, since a notebook or a test runner may have set a hook of its own."""
    if _Hook.is_wanted and not isinstance(sys.unraisablehook, _Hook):
        sys.unraisablehook = _Hook(sys.unraisablehook)
