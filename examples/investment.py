"""Capital budgeting: a risk-averse fund spreads 100 million over projects that may fail.

The projects are synthetic.
"""

import numpy as np
import smsm

rng = np.random.default_rng(1)
costs = rng.uniform(4, 25, 40).round(1)
success = rng.uniform(0.3, 0.95, 40)
payoffs = costs / success * rng.uniform(1.1, 1.6, 40)
sectors = rng.choice(["energy", "health", "transport", "water"], 40)

problem = smsm.Problem(
    smsm.ConcaveUtility(payoffs[:, None], "exponential", scale=80),
    outcomes=smsm.Bernoulli(success),
    constraint=smsm.Budget(costs, 100) & smsm.Partition(sectors, 3),
    labels=[f"{sector} {number}" for number, sector in enumerate(sectors)],
)
plan = smsm.solve(problem)

print(plan)
spent, expected = costs[plan.items].sum(), (payoffs * success)[plan.items].sum()
print(f"It spends {spent:.1f} and expects {expected:.1f},")
print(f"which the fund likes as much as a sure {-80 * np.log1p(-plan.value):.1f}.")
