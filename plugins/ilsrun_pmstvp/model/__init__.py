"""Instances, schedules, their cost and their validation, in plain numpy."""
