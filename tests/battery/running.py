"""From a seed to its failures."""

import traceback
import warnings

import smsm
from rounds import generator

from . import policies, questions  # noqa: F401 (They add to the calls.)
from .calls import CALLS
from .trial import Trial


def failures(seed, names=None):
    """A description of each check that fails on this seed's problem."""
    trial = Trial(seed)
    for name in names or CALLS:
        trial.calls.clear()
        try:
            with warnings.catch_warnings():
                # That includes "internal error", since no problem here breaks an assumption.
                warnings.simplefilter("error", smsm.AssumptionWarning)
                warnings.simplefilter("ignore", smsm.InputWarning)
                if not trial.plans:
                    return check_refusal(trial)
                CALLS[name](trial, generator("battery", seed, name))
        except Exception as error:
            yield described(trial, name, error)


def check_refusal(trial):
    try:
        plan = trial.call("solve")
    except ValueError as error:
        if "minimum" not in str(error):
            raise
    else:
        raise AssertionError(f"no plan meets the minimums, but it gave {plan}")


def described(trial, name, error):
    lines = [
        f"seed {trial.seed}, {name}: {traceback.format_exception_only(error)[-1].strip()}",
        f"# {trial}",
        f"# python -m battery --seed {trial.seed} --cases 1 --checks {name}",
        f"problem = battery.trial.Trial({trial.seed}).problem",
        *trial.calls,
    ]
    return "\n    ".join(lines)
