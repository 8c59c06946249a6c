"""The parts that search instances with rules of the shop."""
