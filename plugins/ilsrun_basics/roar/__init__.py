"""Runs a model written for the ROAR-NET API (the package `roar-net-api`), unchanged.

The problem's operations become these parts:

- `random_solution`, `heuristic_solution`: `random-solution` and `heuristic-solution`, which ask
  until a solution is feasible.
- `empty_solution` with `construction_neighbourhood`: `greedy-construction`, which makes the move of
  least `lower_bound_increment`, and starts again with more random moves after a dead end.
- `empty_solution` alone: `empty-solution`. With a `lower_bound`, it also gives `empty-bound`.
- `local_neighbourhood`: the neighbourhood `local`, for the general searches and random kicks.
- `destruction_neighbourhood` with `construction_neighbourhood`: `random-destruction` and
  `greedy-repair`.

The search starts from the cheapest constructed solution. A neighbourhood needs one of `moves`,
`random_moves_without_replacement` and `random_move`. With either of the first two, a descent tries
every move and holds them in memory; with only the last, it samples. An increment or an objective of
None means infeasible. A move without an increment is tried on a copy, and a solution without
`copy_solution` is copied deeply; both are slow. The API does not say what a move touches, so there
are no don't-look bits, and tabu search forbids recent costs.

A run seeds the global generators of `random` and numpy, and restores them when it ends. Under an
iteration limit it repeats, unless another thread draws from them, or the model goes through a set
of strings or objects. There is one worker unless you ask for more, which share the problem.

A result holds the attributes of the model's solution: numbers, text, containers, arrays and objects
of the model's classes. Objects of the problem are stored as references, and nothing is unpickled. A
solution that holds anything else is refused when the run starts, unless `__getstate__` leaves that
out. An output in .sol or .txt is what `to_textio` gives, and cannot be read back. A solution of
another instance file is refused. If one was edited, a model that keeps its objective in the
solution gets a warning, as that may be the old one.

In Python, `ilsrun.solve(roar.Instance(problem), plugins=[...])` takes a problem that you have
built, and `result.solution.native` is the model's own solution.
"""

from ilsrun_basics.roar.adapter import adapt
from ilsrun_basics.roar.wrappers import Instance, Solution

__all__ = ["Instance", "Solution", "adapt"]
