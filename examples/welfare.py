"""Welfare: donated machines of uncertain condition go to three clinics.

A clinic gains from each service that some working machine provides. The needs are synthetic.
"""

import numpy as np
import smsm

rng = np.random.default_rng(2)
provides = rng.random((12, 6)) < 0.3  # Machines x services.
clinics = {
    name: smsm.Coverage(provides, weights=rng.integers(10, 200, 6))
    for name in ("north", "harbour", "hills")
}
problem = smsm.welfare(clinics, smsm.Bernoulli(rng.uniform(0.5, 0.95, 12)))
plan = smsm.solve(problem)

print(plan)
for name in clinics:
    print(f"{name:8} gets machines", sorted(good for clinic, good in plan.labels if clinic == name))
