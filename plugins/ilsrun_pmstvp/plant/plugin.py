"""Registers this package's parts."""
