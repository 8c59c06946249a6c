"""Simulated annealing of a heavily loaded shop, with moves that push other jobs aside.

A move puts a job somewhere and pushes all that is in its way, along machines and links. At given
prices a job's cost takes four look-ups, whatever its length.

A move that cannot be made feasible so is refused, and the packing is never lost. Only in a flow
shop may links be broken for a penalty, while it is hot, so that orders can pass each other. A push
does not go through resources. Only moves that pass the quick price are priced against solar power
and peaks. The part declines switching, a battery, exact time lags and a limit that the load may
reach.
"""
