"""Parts that prove things: bounds, optimality and infeasibility."""
