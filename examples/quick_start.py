"""Forty depots that may be busy, among synthetic towns."""

import numpy as np
import smsm

rng = np.random.default_rng(0)
towns, people = rng.random((2000, 2)) * 1000, rng.integers(100, 9000, 2000)
reach = smsm.Coverage.from_points(towns, radius=80, weights=people)
problem = smsm.Problem(reach, outcomes=smsm.Bernoulli(0.8), constraint=40)
print(smsm.solve(problem))  # The picks, their value, and a proven gap of under 1%.

policy = smsm.AdaptivePolicy(problem)  # Or see each outcome before the next pick.
while (town := policy.ask()) is not None:
    policy.tell(town, rng.random() < 0.8)
print(f"One at a time: {policy.value:,.0f}")
