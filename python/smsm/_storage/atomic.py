"""Writing files so that a reader, or a crash, sees either all of each or none."""

import contextlib
import os
import stat
from collections.abc import Iterator, Mapping
from typing import TypeVar

_Path = TypeVar("_Path", bound=str | os.PathLike[str])


def write_atomically(
    files: Mapping[_Path, bytes], by_way_of: Mapping[_Path, str] | None = None
) -> None:
    """Writes each beside its path, and then renames all. So a full disk replaces none of them.

    Links and permissions are kept. Temporary files have random names, or those of `by_way_of`.
    """
    temporaries: dict[_Path, str] = {}
    devices = [path for path in files if os.path.exists(path) and not os.path.isfile(path)]
    try:
        for path in (path for path in files if path not in devices):
            folder = os.path.dirname(os.path.realpath(os.fsdecode(path)))
            random = os.path.join(folder, f".smsm-{os.urandom(8).hex()}.tmp")
            temporaries[path] = by_way_of[path] if by_way_of else random
            with naming(path), open(temporaries[path], "xb") as file:
                with contextlib.suppress(FileNotFoundError):
                    os.chmod(temporaries[path], stat.S_IMODE(os.stat(path).st_mode))
                file.write(files[path])
                file.flush()
                os.fsync(file.fileno())
        for path in devices:  # A device or a pipe must not be replaced.
            with naming(path), open(path, "wb") as device:
                device.write(files[path])
        for path, temporary in temporaries.items():
            with naming(path):
                os.replace(temporary, os.path.realpath(os.fsdecode(path)))
    except BaseException:
        for temporary in temporaries.values():
            with contextlib.suppress(OSError):
                os.unlink(temporary)
        raise
    for folder in set(map(os.path.dirname, temporaries.values())):
        _sync(folder)


@contextlib.contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """An error of the system within names this path, which is the one that the user knows."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _sync(folder: str) -> None:
    """A rename survives a power cut only once its folder is on disk. Windows cannot sync one."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
