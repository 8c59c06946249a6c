"""Tuning a configuration: Optuna proposes, and the runs go the way of any experiment's."""
