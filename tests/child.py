"""Running a script in a process of its own."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

PRELUDE = f"""
import os, sys, threading, time
import numpy as np
import smsm
sys.path.append({str(Path(__file__).parent)!r})

def status(field):
    with open("/proc/self/status") as file:
        return int(next(line for line in file if line.startswith(field + ":")).split()[1])

def megabytes(field):
    return status(field) * 1024 / 1e6
"""


def start(script, **environment):
    return subprocess.Popen(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(script)],
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def run(script, **environment):
    """What the script prints. It must end well, in time and with nothing on stderr."""
    with start(script, **environment) as process:
        try:
            printed, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert (process.returncode, errors) == (0, "")
    return printed
