"""The settings that every long call shares, its progress bar and its warnings."""

import math
import sys
import time
import weakref
from collections.abc import Callable
from types import TracebackType
from typing import Any

from . import _core
from ._data.arrays import as_float, as_int, as_plain, shown
from ._data.foreign import loaded
from ._data.scalars import BoolLike, FloatLike, IntLike
from ._errors import AssumptionWarning, warn
from ._swallowed import listen

Progress = Callable[[str, float, float], object] | BoolLike | None

MAX_SAMPLES = 10**9
_SECONDS_BEFORE_A_BAR = 1.0


def as_seed(seed: object) -> int:
    return as_int("seed", seed, 0, 2**64 - 1)


def as_samples(samples: object) -> int:
    """The core takes 0 to mean that it chooses."""
    return 0 if samples is None else as_int("samples", samples, 2, MAX_SAMPLES)


class Call:
    """A context for one call into the core."""

    def __init__(
        self,
        *,
        seed: IntLike = 0,
        samples: IntLike | None = None,
        threads: IntLike | None = None,
        time_limit: FloatLike | None = None,
        progress: Progress = None,
    ) -> None:
        progress = as_plain(progress)
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError(
                f"progress is {shown(progress)}; it must be None, True, False or a function"
            )
        self._callback = progress if callable(progress) else None
        self._bar = _Bar(bool(progress)) if progress is None or progress is True else None
        self._listener = self._bar if self._callback is None else self._callback
        self._native = _core.Call(
            as_seed(seed),
            as_samples(samples),
            0 if threads is None else as_int("threads", threads, 1, 1024),
            math.inf if time_limit is None else as_float("time_limit", time_limit),
            self._listener,
        )
        if self._bar is not None:
            self._bar.call = weakref.ref(self._native)

    def report(self, stage: str, done: float, total: float) -> None:
        """For progress that is made outside the core."""
        if self._listener is not None:
            self._listener(stage, done, total)

    def __enter__(self) -> _core.Call:
        listen()
        return self._native

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if self._bar is not None:
            self._bar.close()
        if error is not None:
            return
        if self._callback is not None:
            self._callback("done", 1.0, 1.0)
        if self._native.violation:
            message = f"{self._native.violation}. No guarantee holds, and bounds are withheld"
            warn(message, AssumptionWarning)


class _Bar:
    """Unless it is forced, it appears only after a second, and only where someone is watching."""

    def __init__(self, forced: bool) -> None:
        self._forced = forced
        self._began = time.monotonic()
        self._stage = ""
        self._bar: Any = None
        self.call: Callable[[], _core.Call | None] = lambda: None

    def __call__(self, stage: str, done: float, total: float) -> None:
        if self._bar is None:
            waited = time.monotonic() - self._began >= _SECONDS_BEFORE_A_BAR
            if not (self._forced or (waited and _is_watched())):
                return
            from tqdm.auto import tqdm

            self._bar = tqdm(desc="smsm", leave=False, bar_format=_BAR_FORMAT)
        if stage != self._stage or done < self._bar.n:
            self._stage = stage
            self._bar.set_description_str(stage or "smsm", refresh=False)
            self._bar.bar_format = _BAR_FORMAT if total else "{desc} [{elapsed}{postfix}]"
            self._bar.total = total or None
            self._bar.reset()
        self._bar.n = min(done, total) if total else done
        call = self.call()
        if call is not None and math.isfinite(call.gap):
            self._bar.set_postfix_str(f"gap {call.gap:.3%}", refresh=False)
        self._bar.refresh()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


_BAR_FORMAT = "{l_bar}{bar}| [{elapsed}<{remaining}{postfix}]"


def _is_watched() -> bool:
    get_shell = loaded("IPython", "get_ipython")
    if get_shell is not None and hasattr(get_shell(), "kernel"):
        return True
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
