"""Where the results are to go."""

import errno
import os
from argparse import Namespace

from ..files.layers import SHAPEFILE_PARTS, gis_library
from ..option_types import ending_of, saves_layers
from ..options import UsageError


def check_destinations(options: Namespace) -> None:
    """Fails before the work does, and protects the inputs."""
    flags = ("items", "targets", "rivals", "boundaries")
    taken = {getattr(options, flag): f"the --{flag} file" for flag in flags}
    if len(options.current) == 1 and os.path.isfile(options.current[0]):
        taken[options.current[0]] = "the --current file"
    taken[options.file] = "the input"
    results = [("--output", path) for path in options.output]
    for path in options.output:
        if saves_layers(path) and ending_of(path) != "parquet":
            gis_library(f"writing {path}")
        if ending_of(path) == "shp":
            results += [("--output", path[:-3] + part) for part in SHAPEFILE_PARTS[1:]]
        # SQLite would apply the log of the old file to the new one.
        if ending_of(path) == "gpkg" and os.path.exists(f"{path}-wal"):
            raise OSError(errno.EBUSY, "it is open in another program; close it there first", path)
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
