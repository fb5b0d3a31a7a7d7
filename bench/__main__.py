"""Prints one Markdown table: smsm and each peer that can do the job, in one run. Linux only."""

import argparse
import os
import platform
from pathlib import Path

from . import (
    applications,
    growth,
    limits,
    offers,
    outcomes,
    plans,
    prototyping,
    published,
    serving,
    slates,
    spreading,
    warehouses,
    worst,
)
from .measure import HEADER, print_case
from .set_cover import set_cover

CASES = {
    **plans.CASES,
    **outcomes.CASES,
    **applications.CASES,
    **prototyping.CASES,
    **limits.CASES,
    **serving.CASES,
    **slates.CASES,
    **spreading.CASES,
    **offers.CASES,
    **warehouses.CASES,
    **worst.CASES,
    **growth.CASES,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help=f"by default all of: {', '.join(CASES)}"
    )
    parser.add_argument(
        "--or-library",
        type=Path,
        metavar="FOLDER",
        help="holds pmed1.txt to pmed40.txt and pmedopt.txt",
    )
    parser.add_argument(
        "--set-cover",
        type=Path,
        metavar="FOLDER",
        help="holds OR-Library's scp*.txt and rail*.txt, or some of them",
    )
    parser.add_argument(
        "--published",
        type=Path,
        metavar="FOLDER",
        help="holds some of the families that bench/published.py describes",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="with --published, draws quality against time"
    )
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")

    lines = Path("/proc/cpuinfo").read_text().splitlines()
    model = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")),
        platform.machine(),
    )
    print(
        f"{model}, {os.cpu_count()} cores, Python {platform.python_version()}\n\n{HEADER}",
        flush=True,
    )
    for name in options.cases or CASES:
        print_case(CASES[name])
    if options.or_library:
        print_case(lambda: plans.p_median(options.or_library))
    for family, case in (published.FAMILIES | worst.FAMILIES).items():
        if options.published and (options.published / family).is_dir():
            print_case(lambda case=case: case(options.published))
    if options.published and options.plot:
        published.draw_quality_against_time(options.published, options.plot)
    if options.set_cover:
        print_case(lambda: set_cover(options.set_cover))


if __name__ == "__main__":
    main()
