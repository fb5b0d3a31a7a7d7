"""A lock on a file across processes, which ends with its holder and leaves nothing behind."""

import contextlib
import os
import threading
import time
from collections.abc import Iterator

from .atomic import naming

_SECONDS_BETWEEN_TRIES = 0.002

_held: set[tuple[int, int, str]] = set()  # By process, thread and path.


@contextlib.contextmanager
def locked(path: str) -> Iterator[str]:
    """Waits for the lock, and gives the name of a temporary file that is the holder's alone.

    What a killed holder left under either name is gone once the next one is done.
    """
    folder, name = os.path.split(os.path.realpath(path))
    lock, temporary = (os.path.join(folder, f".{name}.smsm-{use}") for use in ("lock", "tmp"))
    holder = (os.getpid(), threading.get_ident(), lock)
    if holder in _held:
        raise RuntimeError(f"this thread has {path} open already, and would wait for itself")
    with contextlib.ExitStack() as stack:
        with naming(path):
            while not _try_lock(lock, stack):
                time.sleep(_SECONDS_BETWEEN_TRIES)
        stack.callback(_held.discard, holder)
        _held.add(holder)
        _remove(temporary)
        yield temporary


def _try_lock(lock: str, stack: contextlib.ExitStack) -> bool:
    """A holder removes the file before it lets go, so a lock counts only on the file in place."""
    try:
        from filelock import lock_descriptor, unlock_descriptor
    except ImportError as error:
        raise ImportError('AdaptivePolicy.open needs: pip install "filelock>=3.30"') from error

    with contextlib.ExitStack() as attempt:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
        attempt.callback(os.close, descriptor)
        if not lock_descriptor(descriptor, blocking=False):
            return False
        attempt.callback(unlock_descriptor, descriptor)  # A forked child may keep it open.
        try:
            if not os.path.samestat(os.fstat(descriptor), os.stat(lock)):
                return False
        except FileNotFoundError:
            return False
        attempt.callback(_remove, lock)
        stack.push(attempt.pop_all())
        return True


def _remove(path: str) -> None:
    """Windows cannot remove an open file, so there the empty file of the lock stays."""
    with contextlib.suppress(OSError):
        os.unlink(path)
