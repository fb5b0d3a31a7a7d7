"""What smsm raises and warns of, beyond ValueError and TypeError."""


class AssumptionError(ValueError):
    """Something that the guarantees rest on does not hold. The message gives a witness.

    >>> smsm.check(smsm.Problem(smsm.CustomObjective(lambda x: -x.sum(), 1)))
    Traceback (most recent call last):
    smsm.AssumptionError: the objective is not monotone: at x = 0, raising x[0] to 1.0 lowers ...
    """


class AssumptionWarning(UserWarning):
    """A custom objective was seen not to be monotone submodular, so bounds are withheld.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", smsm.AssumptionWarning)
    ...     print(smsm.solve(smsm.Problem(smsm.CustomObjective(lambda x: -x.sum(), 2))).bound)
    None
    """
