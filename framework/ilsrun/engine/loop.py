"""Iterated local search (Algorithm 1 of Mucciarini et al.), for any problem."""

from ilsrun.engine.steps import Steps


def search(steps: Steps) -> None:
    """Run one worker's search to its end. The best solution is left in the shared state."""
    current = steps.start()
    if current is None:
        return
    steps.descend(current)

    improved = True
    while steps.begin_iteration():
        candidate = steps.perturb_and_repair(current, steps.next_strength(improved))
        if candidate is not None:
            steps.descend(candidate)
        improved = steps.end_iteration(candidate, current)

        if candidate is not None and steps.accept(candidate, current):
            current = candidate
        current = steps.restart() or steps.better_from_another_worker() or current
