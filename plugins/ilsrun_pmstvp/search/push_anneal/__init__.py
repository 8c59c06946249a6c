"""Simulated annealing of a heavily loaded shop, with moves that push other jobs aside.

A move puts a job somewhere and pushes all that is in its way, along machines and links. At given
prices a job's cost takes four look-ups, whatever its length.

A move is refused if pushing does not make it feasible, or if it overloads a resource. Only in a
flow shop may links be broken for a penalty, in the first part of a round, so that orders can pass
each other. A move is first priced at marginal prices, and only if it passes is it priced against
solar power and peaks. The part declines switching, a battery, exact time lags and a limit that the
load may reach.
"""
