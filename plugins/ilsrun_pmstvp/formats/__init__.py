"""The files that hold instances and schedules in slots."""
