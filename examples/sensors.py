"""Sensor placement: twelve thermometers in a hall, when those near the door often fail.

The hall and its temperature field are synthetic.
"""

import numpy as np
import smsm
from scipy.spatial.distance import cdist

spots = [(x, y) for x in range(0, 40, 2) for y in range(0, 20, 2)]
covariance = 4 * np.exp(-cdist(spots, spots, "sqeuclidean") / (2 * 6**2))
works = [0.6 if x < 10 else 0.95 for x, _ in spots]

field = smsm.InformationGain(covariance, noise=0.25)
problem = smsm.Problem(field, smsm.Bernoulli(works), constraint=12, labels=spots)

print(smsm.solve(problem))
careless = smsm.solve(smsm.Problem(field, constraint=12))
print("A plan that ignores failures gives", smsm.evaluate(problem, careless.items))
