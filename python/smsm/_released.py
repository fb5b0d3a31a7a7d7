"""The modules that pickles of version 0.1.0 name, which are gone, and what stands in for them."""

import sys
from importlib import import_module
from types import ModuleType

# Each old module, with today's home of every name that its pickles ask for.
_MOVED = {
    "_concave_utility": {"_model.objectives.concave_utility": "ConcaveUtility"},
    "_constraints": {
        "_model.constraints": "Budget Cardinality CustomMatroid Graphic Intersection Laminar "
        "LinearMatroid Partition Transversal"
    },
    "_coverage": {"_model.objectives.coverage": "Coverage"},
    "_custom_objective": {"_model.objectives.custom": "CustomObjective"},
    "_distributions": {
        "_model.distributions": "Bernoulli CustomDistribution Discrete Empirical Exponential "
        "LogNormal Scenarios Uniform"
    },
    "_facility_location": {"_model.objectives.facility_location": "FacilityLocation"},
    "_influence": {"_model.objectives.influence": "Influence"},
    "_information_gain": {"_model.objectives.information_gain": "InformationGain"},
    "_linear": {"_model.objectives.linear": "Linear"},
    "_matrix": {"_data.matrix": "as_matrix"},
    "_objective": {"_model.objectives.base": "Sum"},
    "_outcomes": {"_model.outcomes": "PerItem", "_model.scipy_laws": "ScipyDistribution"},
    "_part": {"_model.part": "rebuild"},
    "_policy": {"_solvers.policy": "AdaptivePolicy _resume"},
    "_policy_file": {"_storage.policy_file": "History"},
    "_problem": {"_model.problem": "Problem"},
    "_results": {"_solvers.results": "AdaptivityGap Estimate Fractional Plan"},
    "_welfare": {"_model.welfare": "Repeated"},
}


def register_old_modules() -> None:
    """To import `smsm._part`, Python imports `smsm` and then looks in `sys.modules` again."""
    for old, homes in _MOVED.items():
        module = sys.modules[f"smsm.{old}"] = ModuleType(f"smsm.{old}")
        for home, names in homes.items():
            current = import_module(f"smsm.{home}")
            vars(module).update({name: getattr(current, name) for name in names.split()})
