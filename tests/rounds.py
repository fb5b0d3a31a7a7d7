"""Seeded random instances. SMSM_TEST_ROUNDS multiplies how many of them each test takes."""

import math
import os
import zlib

import numpy as np


def rounds(count):
    return math.ceil(count * float(os.environ.get("SMSM_TEST_ROUNDS", "1")))


def generator(*keys):
    """The same keys give the same generator in every process."""
    return np.random.default_rng(zlib.crc32(repr(keys).encode()))


def generators(count, *keys):
    """Prints each generator's keys, so the last line that a failed test printed rebuilds it."""
    for number in range(rounds(count)):
        print(f"generator{(*keys, number)}")
        yield generator(*keys, number)


def pick(rng, options):
    options = list(options)
    return options[rng.integers(len(options))]
