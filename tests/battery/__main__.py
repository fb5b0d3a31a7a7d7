"""Runs the battery for a time, and prints how to repeat each failure. Run it from `tests`."""

import argparse
import faulthandler
import itertools
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from .running import CALLS, failures

HANG_SECONDS = 300


def run(seed, names):
    """In another process, so that a crash or a hang is one more failure."""
    faulthandler.enable()
    faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
    began = time.process_time()
    found = list(failures(seed, names))
    faulthandler.cancel_dump_traceback_later()
    return found, time.process_time() - began


def main():
    parser = argparse.ArgumentParser(prog="python -m battery", description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first case; the rest follow")
    parser.add_argument("--seconds", type=float, default=60, help="of processor time")
    parser.add_argument("--cases", type=int, help="stop after so many")
    parser.add_argument("--checks", nargs="+", choices=CALLS, help="by default, all")
    options = parser.parse_args()
    worker, cases, failed, seconds = ProcessPoolExecutor(1), 0, 0, 0.0
    try:
        for seed in itertools.islice(itertools.count(options.seed), options.cases):
            try:
                found, spent = worker.submit(run, seed, options.checks).result()
            except BrokenProcessPool:
                again = f"python -m battery --seed {seed} --cases 1"
                found, spent = [f"seed {seed}: it crashed or hung\n    # {again}"], 1
                worker = ProcessPoolExecutor(1)
            for failure in found:
                print(failure, flush=True)
            cases, failed, seconds = cases + 1, failed + len(found), seconds + spent
            if seconds >= options.seconds:
                break
    finally:
        print(f"{failed} failures in {cases} cases from seed {options.seed}, in {seconds:.0f} s")
    return failed > 0


if __name__ == "__main__":
    sys.exit(main())
