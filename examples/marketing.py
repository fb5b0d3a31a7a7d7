"""Viral marketing: who gets the five coupons, when half of those asked decline?

The network is the co-appearances in Les Misérables (Knuth, 1993), which networkx ships.
"""

import networkx as nx
import smsm

word_of_mouth = smsm.Influence(nx.les_miserables_graph(), probability="in-degree")
problem = smsm.Problem(word_of_mouth, smsm.Bernoulli(0.5), constraint=5)

print(smsm.solve(problem))
print("Asking one at a time reaches", smsm.simulate(problem, runs=2000))
