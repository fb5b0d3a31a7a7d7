"""Margins for statistical tests, which correct code exceeds about once in a billion seeds."""

from scipy import stats

SIGMAS = 6.5


def most_misses(trials, risk):
    """How many of `trials` may fail if each fails with the probability `risk`."""
    return int(stats.binom.isf(1e-9, trials, risk))


def assert_estimates(estimate, truth, rel=1e-9):
    """An estimate that claims to be exact must be so, and any other must be within its error."""
    margin = SIGMAS * estimate.stderr + rel * abs(truth) + 1e-300
    assert abs(estimate.value - truth) <= margin, (estimate.value, estimate.stderr, truth)
