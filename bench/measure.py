"""Timing, memory, and the rows of the table."""

import ctypes
import multiprocessing
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

HEADER = """| Case | Solver | Seconds | Times smsm's | Quality | Peak MB | Note |
|---|---|--:|--:|--:|--:|---|"""

_ENOUGH_SECONDS = 1.5


@dataclass
class Entry:
    """One solver's attempt. smsm comes first in each case, and builds its problem within `run`."""

    solver: str
    run: Callable
    needs: str = ""  # A package, without which the entry is skipped.
    compile: Callable | None = None  # A tiny run whose time is all compilation, and is taken off.
    note: Callable | None = None  # From the result and the seconds.
    once: bool = False


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def _status(key):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(key)) / 1000


def resident_megabytes():
    return _status("RssAnon") + _status("RssFile") + _status("RssShmem")


def in_own_process(work):
    """A fork shares the data, and keeps one solver's memory and threads from another's."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=lambda: sender.send(work()))
    process.start()
    sender.close()
    try:
        return receiver.recv()
    finally:
        process.join()


def measure(entry, quality=None):
    """The median seconds, the memory beyond the input, the quality and the note."""

    def work():
        if entry.needs:
            __import__(entry.needs)
        compiling = [timed(entry.compile)[1] for _ in range(2)] if entry.compile else [0, 0]
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
        before = resident_megabytes()
        result, seconds = timed(entry.run)
        megabytes, times = _status("VmHWM") - before, [seconds]
        while not entry.once and (
            sum(times) < _ENOUGH_SECONDS or (len(times) < 3 and sum(times) < 10)
        ):
            times.append(timed(entry.run)[1])
        seconds = statistics.median(times) - compiling[1]
        notes = [f"compiles for {compiling[0]:.1f} s more"] if entry.compile else []
        notes += [entry.note(result, seconds)] if entry.note else []
        return seconds, megabytes, quality(result) if quality else None, "; ".join(notes)

    return in_own_process(work)


def print_row(case, solver, seconds=None, ratio="", quality="", megabytes="", note=""):
    time_taken = "" if seconds is None else f"{seconds:.3g}"
    cells = case, solver, time_taken, ratio, quality, megabytes, note
    print("| " + " | ".join(cells) + " |", flush=True)


def compare(title, entries, quality=None):
    """Quality is each result's value by the same independent formula, as a share of smsm's."""
    first = None
    for entry in entries:
        if entry.needs and find_spec(entry.needs.split(".")[0]) is None:
            print_row("", entry.solver, note="not installed")
            continue
        seconds, megabytes, value, note = measure(entry, quality)
        ratio = f"{seconds / first[0]:.1f}" if first else ""
        name, first = "" if first else title, first or (seconds, value)
        share = f"{value / first[1]:.2%}" if quality else ""
        print_row(name, entry.solver, seconds, ratio, share, f"{megabytes:.0f}", note)


def print_case(case):
    in_own_process(case)
