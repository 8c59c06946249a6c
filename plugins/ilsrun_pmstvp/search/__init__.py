"""Constructors, operators, perturbations and repair solvers that run on the kernels.

A *kernel* is a function compiled by numba. Its argument `counter` seeds a counter-based random
generator, whose bits it splits into several draws: so chances are given as "of 256".

The model's *time lags* are the *links* of the manual, and a maximum time lag is a *longest wait*.
A *round* is one cooling from hot to cold, and a *sweep* is the proposals between two updates of the
penalty weights. A *corner* is a breakpoint of a meter period's piecewise linear cost curve. A
search that is *seeking* stops at its first feasible schedule.

`grid` and `anneal` work on instances without rules of the shop. Most other folders read the tables
of `shop.kernels.plant`.
"""
