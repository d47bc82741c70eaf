"""Signals and conditions: a unit's columns of them, and the names that a fleet has in use."""
