"""The search loop, its steps, the workers and the state that they share."""
