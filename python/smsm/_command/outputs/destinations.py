"""Where the results are to go."""

import errno
import os
from argparse import Namespace

from ..options import UsageError


def check_destinations(options: Namespace) -> None:
    """Fails before the work does, and protects the inputs."""
    taken = {options.items: "the --items file", options.targets: "the --targets file"}
    taken[options.file] = "the input"
    results = [("--output", path) for path in options.output]
    for flag, path in (*results, ("--report", options.report), ("--plot", options.plot)):
        if path is None:
            continue
        for other, role in taken.items():
            if other is not None and _is_same_file(path, other):
                raise UsageError(f"{flag} {path} would overwrite {role}; choose another name")
        taken[path] = f"the {flag} file"
        folder = os.path.dirname(os.path.realpath(path))
        if os.path.isdir(path):
            raise OSError(errno.EISDIR, f"{flag} needs a file, and this is a folder", path)
        if os.path.exists(path) and not os.path.isfile(path):
            continue
        if not os.path.isdir(folder):
            raise OSError(errno.ENOENT, "its folder does not exist", path)
        if not os.access(folder, os.W_OK) or (
            os.path.exists(path) and not os.access(path, os.W_OK)
        ):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES), path)


def _is_same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
