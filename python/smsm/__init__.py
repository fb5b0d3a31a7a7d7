"""Stochastic monotone submodular maximization.

Pick a limited set of items whose outcomes are uncertain and whose returns diminish, all at once or
one at a time, with a proof of how near the best the choice is.

>>> import smsm
>>> reach = [[1, 1, 0], [0, 1, 1], [0, 0, 1]]
>>> problem = smsm.Problem(smsm.Coverage(reach), smsm.Bernoulli(0.5), constraint=2)
>>> plan = smsm.solve(problem)
>>> plan.labels, plan.value
([0, 1], 1.75)
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from ._concave_utility import ConcaveUtility
from ._constraints import (
    Budget,
    Cardinality,
    Constraint,
    CustomMatroid,
    Graphic,
    Laminar,
    LinearMatroid,
    Partition,
    Transversal,
)
from ._continuous import continuous_greedy, pipage_round
from ._coverage import Coverage
from ._custom_objective import CustomObjective
from ._distributions import (
    Bernoulli,
    CustomDistribution,
    Discrete,
    Distribution,
    Empirical,
    Exponential,
    LogNormal,
    Scenarios,
    Uniform,
)
from ._errors import AssumptionError, AssumptionWarning
from ._evaluate import check, evaluate, multilinear
from ._facility_location import FacilityLocation
from ._influence import Influence
from ._information_gain import InformationGain
from ._linear import Linear
from ._objective import Objective
from ._policy import AdaptivePolicy
from ._problem import Problem
from ._results import AdaptivityGap, Estimate, Fractional, Plan
from ._simulate import adaptivity_gap, optimal_adaptive_value, simulate
from ._solve import certify, solve
from ._welfare import welfare

__version__ = "0.1.0"

__all__ = [
    "AdaptivePolicy",
    "AdaptivityGap",
    "AssumptionError",
    "AssumptionWarning",
    "Bernoulli",
    "Budget",
    "Cardinality",
    "ConcaveUtility",
    "Constraint",
    "Coverage",
    "CustomDistribution",
    "CustomMatroid",
    "CustomObjective",
    "Discrete",
    "Distribution",
    "Empirical",
    "Estimate",
    "Exponential",
    "FacilityLocation",
    "Fractional",
    "Graphic",
    "Influence",
    "InformationGain",
    "Laminar",
    "Linear",
    "LinearMatroid",
    "LogNormal",
    "Objective",
    "Partition",
    "Plan",
    "Problem",
    "Scenarios",
    "Transversal",
    "Uniform",
    "adaptivity_gap",
    "certify",
    "check",
    "continuous_greedy",
    "evaluate",
    "multilinear",
    "optimal_adaptive_value",
    "pipage_round",
    "simulate",
    "solve",
    "welfare",
]


def __getattr__(name: str) -> _ModuleType:
    # These two need libraries that are slow to import, so they wait until they are used.
    if name in ("dask", "plot"):
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
