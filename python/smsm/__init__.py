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

from ._data.naming import by_label
from ._errors import AssumptionError, AssumptionWarning, InputWarning, TraceError
from ._model.conflicts import Conflicts
from ._model.constraints import (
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
from ._model.distributions import (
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
from ._model.objectives.base import Objective
from ._model.objectives.capacitated import CapacitatedFacilityLocation
from ._model.objectives.concave_of import concave
from ._model.objectives.concave_utility import ConcaveUtility
from ._model.objectives.coverage import Coverage
from ._model.objectives.custom import CustomObjective
from ._model.objectives.facility_location import FacilityLocation
from ._model.objectives.influence import Influence
from ._model.objectives.information_gain import InformationGain
from ._model.objectives.linear import Linear
from ._model.problem import Problem
from ._model.welfare import welfare
from ._pickling import _restore as _restore
from ._released import register_old_modules as _register_old_modules
from ._solvers.continuous import continuous_greedy, pipage_round
from ._solvers.evaluate import check, evaluate, multilinear
from ._solvers.policy import AdaptivePolicy
from ._solvers.questions import cheapest, frontier, risk
from ._solvers.rerank import rerank
from ._solvers.results import AdaptivityGap, Estimate, Fractional, Plan
from ._solvers.simulate import adaptivity_gap, optimal_adaptive_value, simulate
from ._solvers.solve import certify, solve
from ._solvers.variants import alternatives, replacements
from ._solvers.worst import maximin, risk_averse
from ._tracing import trace

__version__ = "0.1.0"

__all__ = [
    "AdaptivePolicy",
    "AdaptivityGap",
    "AssumptionError",
    "AssumptionWarning",
    "Bernoulli",
    "Budget",
    "CapacitatedFacilityLocation",
    "Cardinality",
    "ConcaveUtility",
    "Conflicts",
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
    "InputWarning",
    "Laminar",
    "Linear",
    "LinearMatroid",
    "LogNormal",
    "Objective",
    "Partition",
    "Plan",
    "Problem",
    "Scenarios",
    "TraceError",
    "Transversal",
    "Uniform",
    "adaptivity_gap",
    "alternatives",
    "by_label",
    "certify",
    "cheapest",
    "check",
    "concave",
    "continuous_greedy",
    "evaluate",
    "frontier",
    "maximin",
    "multilinear",
    "optimal_adaptive_value",
    "pipage_round",
    "replacements",
    "rerank",
    "risk",
    "risk_averse",
    "simulate",
    "solve",
    "trace",
    "welfare",
]

# Pickles, tracebacks and `help` show the public home of each name.
for _name in __all__:
    globals()[_name].__module__ = __name__
_register_old_modules()


def __getattr__(name: str) -> _ModuleType:
    # These two need libraries that are slow to import, so they wait until they are used.
    if name in ("dask", "plot"):
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
