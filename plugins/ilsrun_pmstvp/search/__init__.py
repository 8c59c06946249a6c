"""Constructors, operators, perturbations and repair solvers that run on the kernels."""
