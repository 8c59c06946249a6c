"""The symmetric travelling salesman problem, as a plugin for ilsrun."""
