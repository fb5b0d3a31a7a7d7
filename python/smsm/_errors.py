"""What smsm raises and warns of, beyond ValueError and TypeError."""

import sys
import warnings


class AssumptionError(ValueError):
    """Something that the guarantees rest on does not hold. The message gives a witness.

    >>> smsm.check(smsm.Problem(smsm.CustomObjective(lambda x: -x.sum(), 1)))
    Traceback (most recent call last):
    smsm.AssumptionError: the objective is not monotone: at x = 0, raising x[0] to 1.0 lowers ...
    """


class TraceError(ValueError):
    """`trace` could not follow a step, or show it to be monotone and submodular.

    >>> smsm.trace(lambda x: x[0] * x[1], 2)
    Traceback (most recent call last):
    smsm.TraceError: this product is not ...
    """


class AssumptionWarning(UserWarning):
    """A custom objective was seen not to be monotone submodular, so bounds are withheld.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", smsm.AssumptionWarning)
    ...     print(smsm.solve(smsm.Problem(smsm.CustomObjective(lambda x: -x.sum(), 2))).bound)
    None
    """


class InputWarning(UserWarning):
    """Input was accepted but is probably not what was meant. The message says what was assumed.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", smsm.InputWarning)
    ...     smsm.Problem(smsm.Linear({1: 5, 2: 7}), include=[1])
    Traceback (most recent call last):
    smsm.InputWarning: 1 in include is taken as a position, the item labelled 2, ...
    """


def warn(message: str, kind: type[Warning] = InputWarning) -> None:
    """Warns at the line outside smsm that led here."""
    depth, frame = 1, sys._getframe()
    while frame.f_back and str(frame.f_globals.get("__name__")).partition(".")[0] == "smsm":
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, kind, stacklevel=depth)
